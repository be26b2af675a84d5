"""A file of several families is told from a file of one."""

import pytest

from blocksdb.builder.judging.relatedness import warn_if_unrelated
from blocksdb.core.errors import BlocksWarning
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.families.training import read_training_sets

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


@pytest.mark.parametrize(("families", "members"), [(2, 6), (5, 12), (12, 1)])
def test_only_a_mixture_gets_the_warning(families, members, fixtures):
    sets = read_training_sets([fixtures / "train.fa"], fixtures / "train.tsv")[:families]
    for one in sets:
        warn_if_unrelated([one._replace(records=(*one.records, Record("empty", "")))])
    mixed = TrainingSet("all", tuple(r for one in sets for r in one.records[:members]))
    warn_if_unrelated([mixed, sets[0]])
    with pytest.warns(BlocksWarning, match="all: many .* unrelated.*labels"):
        warn_if_unrelated([mixed])
