from contextlib import closing

from blocksdb.store.backends.sqlite import UNSPILLED_PAGES
from blocksdb.store.location import source_at

from ..behind_the_scenes import saved
from ..random_families import random_family


def test_a_large_transaction_is_not_all_held_in_memory(tmp_path):
    backend = source_at(saved(tmp_path / "db", [random_family("F")]), 1)
    with closing(backend.connect()) as driver, backend.transaction(driver, write=True):
        assert driver.execute("PRAGMA cache_spill").fetchone() == (UNSPILLED_PAGES,)
