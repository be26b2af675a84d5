from pathlib import Path

import pytest

from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.formats.files.limits import DEFAULT_LIMITS
from blocksdb.formats.sequences.named_inputs import (
    FOR_ANNOTATION,
    FOR_SEARCH,
    in_pairs,
    named_inputs,
)
from blocksdb.formats.sequences.sequence_input import read_sequences


@pytest.fixture
def made(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def made(names):
        for path in map(Path, names.split()):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("notes\n" if path.suffix == ".log" else ">a\nACGT\n")
        return names.split()

    return made


def found(*paths, preferred=FOR_SEARCH):
    return {one.name: " ".join(one.paths) for one in named_inputs(paths, preferred, DEFAULT_LIMITS)}


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("d/b.fna d/a.1.faa d/.hidden.fa d/no_ending", "a.1 b no_ending"),
        ("d/s1/spades/contigs.fa d/s2/spades/contigs.fa", "s1 s2"),
        ("d/x/bin1.fa d/x/bin2.fa d/y/bin1.fa", "x_bin1 bin2 y"),
        ("d/GCF_1.2_protein.faa", "GCF_1.2"),
    ],
)
def test_short_names(made, files, names):
    made(files)
    assert list(found("d")) == names.split()


def test_one_genome_in_several_forms_is_read_once(made):
    made("d/a.faa d/a.ffn d/a.fna d/a.gff d/a.log d/G_genomic.fna d/G_cds_from_genomic.fna")
    with pytest.warns(BlocksWarning) as warnings:
        assert found("d") == {"G": "d/G_genomic.fna", "a": "d/a.faa"}
    assert "left out: 1 (a.log)" in str(warnings[0].message)
    assert "4 files are left out" in str(warnings[1].message)
    with pytest.warns(BlocksWarning):
        assert found("d", preferred=FOR_ANNOTATION)["a"] == "d/a.gff d/a.fna"
    assert list(found("d/a.faa", "d/a.fna")) == ["a.faa", "a.fna"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_may_name_its_genomes(made, encoding):
    made("d/a.fa d/b.fa c.fa")
    Path("d/list.txt").write_text("# mine\n\na.fa\r\nmy b\td/b.fa\nc.fa\tthird\n", encoding)
    assert found("d/list.txt") == {"a": "d/a.fa", "my b": "d/b.fa", "third": "c.fa"}


def test_what_is_missing_is_named(made):
    made("a.fa d/run.log")
    for text, line in (("a.fa\ngone.fa\n", 2), ("gone.fa\n", 1), ("a.fa\ngone\n", 2)):
        Path("list").write_text(text)
        with pytest.raises(InputError, match=f"list, line {line}: there is no file gone"):
            found("list")
    with pytest.raises(InputError, match="d: no sequence files"):
        found("d")


def test_only_a_path_is_followed_as_a_list(made):
    made("binA.faa")
    with pytest.raises(InputError, match="but a list of files"):
        list(read_sequences(b"binA.faa\n"))
    Path("bare").write_text("MKVLA" * 100)
    assert found("bare") == {"bare": "bare"}


@pytest.mark.parametrize(
    ("files", "name"),
    [
        ("s_1.fq s_2.fq", "s"),
        ("R7.R1.fq R7.R2.fq", "R7"),
        ("AMR_f.fq AMR_r.fq", "AMR"),
        ("R1.fq R2.fq", "R1"),
    ],
)
def test_a_sample_has_the_name_that_its_mates_share(made, files, name):
    assert [
        one.name for one in in_pairs(named_inputs(made(files), FOR_SEARCH, DEFAULT_LIMITS))
    ] == [name]
