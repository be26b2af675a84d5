import json
import random

import pytest
from Bio.Seq import reverse_complement

COLUMNS = "query target query_start query_end target_start target_end strand identity score evalue"


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder, text = tmp_path_factory.mktemp("pair"), "".join(random.Random(0).choices("ACGT", k=900))
    (folder / "q.fa").write_text(f">$q^$\n{text[100:400]}\n>r\n{reverse_complement(text[500:])}\n")
    (folder / "t.fa").write_text(f">t\n{text}\n")
    return folder / "q.fa", folder / "t.fa"


def test_rows_and_dot_plot(run, pair, tmp_path):
    rows = run("align", *pair, "--dotplot", tmp_path / "dots.svg").rows
    assert list(rows[0])[:10] == COLUMNS.split()
    assert [list(row.values())[:9] for row in rows] == [
        ["$q^$", "t", "1", "300", "101", "400", "+", "1", "600"],
        ["r", "t", "1", "400", "501", "900", "-", "1", "800"],
    ]
    plot = (tmp_path / "dots.svg").read_text()
    assert all(text in plot for text in ("$q^$", "same strand (1)", "opposite strands (1)"))


def test_text_and_json(run, pair, tmp_path):
    run("align", *pair, "--exact", "-o", tmp_path / "shown.txt")
    assert "r against t, reverse strand\nscore 800 " in (tmp_path / "shown.txt").read_text()
    done = run("align", "-", pair[1], "--format", "jsonl", input=pair[0].read_text())
    assert len(json.loads(done.stdout.splitlines()[0])["query_aligned"]) == 300


def test_designed_seeds_feed_the_other_commands(run, pair, tmp_path):
    seeds = tmp_path / "seeds.tsv"
    run("seeds", "design", "--weight", 6, "--count", 2, "--length", 20, "-o", seeds)
    header, *masks = seeds.read_text().split()
    assert (header, len(masks)) == ("seed", 2)
    assert run("seeds", "sensitivity", seeds).rows[0]["seeds"] == ",".join(masks)
    assert len(run("align", *pair, "--seed", seeds).rows) == 2
    rows = run("seeds", "sensitivity", "1" * 11, "111010010100110111", "--each").rows
    assert [row["sensitivity"] for row in rows] == ["0.300196", "0.467122"]


def test_mistakes_get_one_message(run, pair, fixtures, tmp_path):
    (tmp_path / "empty.fa").touch()
    assert not run("align", fixtures / "queries.fa", pair[1], fails="the query is protein").stdout
    run("align", pair[0], tmp_path / "empty.fa", fails="empty.fa: there are no target")
    run("align", *pair, "--dotplot", tmp_path / "dots.jpg", fails="ends in .svg")
    run("align", *pair, "--seed", pair[0], fails="q.fa, line 1")
    run("seeds", "sensitivity", "111", "--identity", 70, fails="such as 0.7")
    assert run("align", tmp_path / "empty.fa", pair[1]).rows == []


def test_blasts_table(run, pair):
    target = pair[1].read_text().split()[1]
    query = reverse_complement(target[100:200] + target[203:300])
    lines = run("align", "-", pair[1], "--format", "blast6", input=f">q\n{query}\n").stdout
    assert lines.split("\t")[:10] == ["q", "t", "98.500", "200", "0", "1", "1", "197", "300", "101"]
    assert len(lines.split("\t")) == 12
    run("align", *pair, "--exact", "--mode", "global", "--format", "blast6", fails="needs E-values")
