import io
import random

import pytest

import blocksdb

from ...profile_library import members, model, mutated, saved

KINASE, FN3 = members("kinase")[0], members("fn3")
INSERTED = [("long", KINASE[:130] + mutated("A" * 200, 1, random.Random(1)) + KINASE[130:])]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    with blocksdb.open(folder / "library.db", create=True) as db:
        db.import_files(saved(folder / "a.hmm", model("fn3", (25, 25)), model("kinase", (25, 25))))
        yield db


def lines(db, queries, format, **options):
    db.report(queries, out := io.StringIO(), format=format, **options)
    return [line for line in out.getvalue().splitlines() if not line.startswith("#")]


def test_the_parts_of_a_domain_count_once_and_repeats_each(db):
    queries = [*INSERTED, ("repeats", "GSGS".join(FN3[:3]))]
    assert len(list(db.classify(queries))) == 5
    assert lines(db, queries, "counts")[1:] == ["fn3\t3", "kinase\t1"]


def test_the_best_call_spans_all_its_parts(db):
    parts = list(db.classify(INSERTED))
    (best,) = db.classify(INSERTED, best=True)
    assert (best.start, best.end) == (min(c.start for c in parts), max(c.end for c in parts))
    assert max(c.bits for c in parts) < best.bits <= sum(c.bits for c in parts)
    assert lines(db, INSERTED, "domtblout", best=True) == lines(db, INSERTED, "domtblout")


def test_the_parts_are_one_row_of_an_alignment(db):
    (row,) = db.msa("kinase", INSERTED).rows
    assert KINASE[20:-20] in row.aligned.replace("-", "").upper().replace(
        INSERTED[0][1][130:330], ""
    )
