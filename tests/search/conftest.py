import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher

from ..invented import Inventor, built


@pytest.fixture(scope="session")
def ancestors():
    invent = Inventor(0)
    sizes = {"alpha": 150, "beta": 220, "repeat": 34, "long": 700}
    texts = {name: invent.protein(size) for name, size in sizes.items()}
    return texts | {"beta2": invent.relative(texts["beta"], changed=0.4)}


@pytest.fixture(scope="session")
def models(ancestors):
    """For each method, a family descended from each ancestor."""
    invent = Inventor(1)
    members = {name: [invent.relative(text) for _ in range(12)] for name, text in ancestors.items()}
    return {
        method: PackedFamilies.of(
            [built(texts, method, name) for name, texts in members.items()], "test", members=True
        )
        for method in ("auto", "classic")
    }


@pytest.fixture
def search(models):
    def search(*texts, method="auto", alphabet=PROTEIN, threads=1, evalue=1e-5, **settings):
        searcher = Searcher(models[method], SearchOptions(evalue=evalue, **settings))
        queries = [Record(f"q{index}", text) for index, text in enumerate(texts)]
        return [c for own in searcher.search(QueryBatch(queries, alphabet), threads) for c in own]

    return search


@pytest.fixture
def invent():
    return Inventor(2)
