import gzip
import re

import pytest
from pyhmmer import easel, hmmpress, plan7

from blocksdb import InputError
from blocksdb.formats.families.clan_table import read_clans
from blocksdb.formats.families.hmmer import parse_profile, read_profiles, to_binary
from blocksdb.formats.files.limits import DEFAULT_LIMITS
from blocksdb.formats.files.profile_signatures import is_library
from blocksdb.formats.files.source import Source

from ...profile_library import model, written

MODELS = [model("fn3"), model("globins")]
TEXT, BINARY = written(*MODELS), written(*MODELS, binary=True)
SECOND = written(MODELS[0]).count(b"\n") + 1
DNA = plan7.HMM.sample(easel.Alphabet.dna(), 10, easel.Randomness(1))


def read(content):
    source = Source.of(content)
    return list(read_profiles(source, source.content()))


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        BINARY,
        gzip.compress(TEXT),
        gzip.compress(BINARY),
        TEXT.replace(b"\n", b"\r\n"),
        TEXT.decode().encode("utf-16"),
        b"\xef\xbb\xbf\n# a comment\n" + TEXT.replace(b"//\n", b"// \n\n").rstrip(),
    ],
    ids=lambda value: type(value).__name__,
)
def test_each_form_comes_out_as_it_went_in(content):
    assert is_library(next(Source.of(content).content()))
    assert written(*(parse_profile(to_binary(one)) for one in read(content))) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT[:-3000], f"line {SECOND}: .* no `//` follows"),
        (TEXT.replace(b"LENG  149", b"LENG  150"), f"line {SECOND}: the model globins is damaged"),
        (TEXT.replace(b"//\n", b"", 1), "line 1: the model fn3 is damaged"),
        (TEXT.replace(b"//\n", b"//\nstray\n", 1), "must start with HMMER3, not 'stray"),
        (re.sub(rb"\n      5   \d", b"\n      5   0", TEXT), "fn3 is damaged: its probabilities"),
        (re.sub(rb"STATS.*\n", b"", TEXT), "fn3 has no STATS"),
        (TEXT.replace(b"HMMER3/f", b"HMMER2.0"), "HMMER 2"),
        (written(DNA), "DNA or RNA"),
        (TEXT + written(DNA), "DNA or RNA"),
        (BINARY + written(DNA, binary=True), "model 3: .*DNA or RNA"),
        (BINARY[:-3000], "model 2: it is damaged or cut short"),
        (BINARY + BINARY[:6], "model 3: it is damaged or cut short"),
        (gzip.compress(BINARY)[:-3000], "compressed file is truncated"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_fault_is_named_with_its_place(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("ending", ["h3f", "h3i", "h3p"])
def test_the_other_pressed_files_point_to_the_right_one(tmp_path, ending):
    hmmpress(MODELS, tmp_path / "library")
    with pytest.raises(InputError, match=r"ends in \.h3m"):
        read((tmp_path / f"library.{ending}").read_bytes())


def test_clans_are_read_from_pfams_table_and_from_no_other_without_a_header(tmp_path):
    table = tmp_path / "clans.tsv"
    table.write_text(
        "PF00041\tCL0159\tE-set\tfn3\tType III, a domain\nPF00004\t\t\tAAA\tAn ATPase\n"
    )
    assert [(row.keys, row.values["clan"]) for row in read_clans(table, DEFAULT_LIMITS).rows] == [
        (("PF00041", "fn3"), "CL0159"),
        (("PF00004", "AAA"), None),
    ]
    table.write_text("fn3\t25\n")
    with pytest.raises(InputError, match="line 1: no row of Pfam-A"):
        read_clans(table, DEFAULT_LIMITS)
