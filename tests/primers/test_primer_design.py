"""CODEHOP primers, checked against the genes that they are to amplify."""

import math
import random
import re
from itertools import product

import pytest
from Bio.Data.IUPACData import ambiguous_dna_values
from Bio.Seq import reverse_complement, translate
from Bio.SeqUtils import MeltingTemp, gc_fraction

import blocksdb
from blocksdb.primers.codon_usage import CODONS, count_codons
from blocksdb.primers.oligos import flaws, form_dimer

SYNONYMS = {
    letter: [c for c in CODONS if translate(c) == letter] for letter in "ACDEFGHIKLMNPQRSTVWY"
}


@pytest.fixture(scope="module")
def db(families_db):
    with blocksdb.open(families_db) as database:
        yield database


def gene(protein, choose=random.Random(0).choice):  # noqa: B008
    return "".join(choose(SYNONYMS[letter]) for letter in protein)


def core_end(primer, bases):
    """Where the primer's 3' end lies on the strand that it reads as, if its core is there."""
    strand = bases if primer.direction == "forward" else reverse_complement(bases)
    found = re.search("".join(f"[{ambiguous_dna_values[base]}]" for base in primer.core), strand)
    return found and found.end()


@pytest.mark.parametrize("name", ["DnaK", "Adk", "GrpE"])
def test_a_primer_is_what_its_row_says(db, name):
    primers, family = db.primers(name, subfamily=1), db.family(name).models[0]
    genes = [gene(member.residues.replace("X", "A")) for member in family.members]
    assert {primer.direction for primer in primers} == {"forward", "reverse"}
    for primer in primers:
        clamp, bases = primer.primer.removesuffix(primer.core), primer.primer
        assert re.fullmatch("[ACGT]{18,30}", clamp)
        assert re.fullmatch(".{10,11}[ACGT]", primer.core)
        assert primer.degeneracy == math.prod(len(ambiguous_dna_values[b]) for b in bases) <= 128
        variants = product(*(ambiguous_dna_values[base] for base in bases))
        assert primer.tm in {round(MeltingTemp.Tm_NN("".join(own)), 1) for own in variants}
        assert primer.tm >= 62 or len(clamp) > 27
        assert 4 <= primer.family_end - primer.family_start + 1 <= (len(bases) + 4) // 3
        fitting = sum(bool(core_end(primer, bases)) for bases in genes)
        assert fitting / len(genes) >= primer.coverage - 0.005
    assert primers[0].coverage > 0.7
    assert not primers[0].note


def test_a_family_of_one_gets_primers_that_code_for_it(db, tmp_path):
    protein = db.family("DnaK").members[0].residues
    with blocksdb.open(tmp_path / "one.db", create=True) as other:
        other.build({"one": [("only", protein)]})
        primers = other.primers("one", max_degeneracy=16)
        columns = "".join(other.family("one").segments(b)[0][2] for b in other.family("one").blocks)
    assert len(primers) == 20
    for primer in primers:
        clamp = primer.primer.removesuffix(primer.core)
        coding = clamp[len(clamp) % 3 :] if primer.direction == "forward" else None
        coding = coding or reverse_complement(clamp)[12 - len(primer.core) :]
        peptide = translate(coding[: len(coding) // 3 * 3])
        assert peptide in columns[primer.family_start - 1 : primer.family_end]
        assert primer.degeneracy <= 16
        assert core_end(primer, gene(protein))


def test_members_that_start_inside_a_block_shape_its_clamp(db, tmp_path):
    with blocksdb.open(tmp_path / "one.db", create=True) as other:
        other.build({"Adk": db.family("Adk").members}, subfamilies="none")
        primers = other.primers("Adk")
    (primer,) = (p for p in primers if p.direction == "forward" and p.motif[-2:] == "GK")
    assert re.search("LG[LP]P$", translate(primer.primer[:-11][-12:]))


def test_a_pair_has_the_product_that_it_states(db):
    genes = [gene(member.residues) for member in db.family("DnaK").members]
    pairs = db.primer_pairs("DnaK", top=5)
    assert len(pairs) == 5
    for forward, reverse, usual, shortest, longest in pairs:
        assert abs(forward.tm - reverse.tm) <= 5
        inside = [
            len(bases) - core_end(forward, bases) - core_end(reverse, bases)
            for bases in genes
            if core_end(forward, bases) and core_end(reverse, bases)
        ]
        lengths = {own + len(forward.primer) + len(reverse.primer) for own in inside}
        assert {usual, shortest, longest} <= lengths
        assert usual >= 100


def test_the_clamp_follows_the_organisms_codons(db):
    proteins = [member.residues for member in db.family("DnaK").members]
    shares = []
    for pick in (min, max):
        genes = {n: gene(p, lambda own: pick(own, key=gc_fraction)) for n, p in enumerate(proteins)}  # noqa: B023
        primers = db.primers("DnaK", codons=genes)
        shares.append(gc_fraction("".join(one.primer.removesuffix(one.core) for one in primers)))
    assert shares[0] < 0.42 < 0.58 < shares[1]


def test_a_genome_is_counted_by_its_genes_on_both_strands(db):
    first, second = (gene(db.family(name).members[0].residues) for name in ("DnaK", "GAPDH"))
    genome = f"C{'TTAA' * 3}{first}TAAG{'TTAA' * 3}TTA{reverse_complement(second)}{'TTAA' * 3}"
    difference = count_codons(genome, 11) - count_codons(first, 11) - count_codons(second, 11)
    assert difference.min() == 0
    assert difference.sum() <= 8


@pytest.mark.parametrize(
    ("bases", "expected"),
    [
        ("ACAGATTACCGAACCAGTAGAC", []),
        ("ACAGATTACCGAAAAACAGTAG", ["a run of one base"]),
        ("AACGCGGCATTTTGCCGCGTAA", ["a hairpin"]),
        ("ACAGATTACCAAACCAGGATCC", ["a dimer with itself"]),
    ],
)
def test_flaws(bases, expected):
    assert [flaw.name for flaw in flaws(bases)] == expected


def test_two_primers_whose_ends_pair_form_a_dimer():
    first = "ACAGATTACCGAACCAGTAGAC"
    assert form_dimer(first, "AATAACAATAC" + reverse_complement(first[-7:]))
    assert not form_dimer(first, "AATAACAATACAACAAT")


@pytest.mark.parametrize("kind", ["classic", "hmm", "blocks"])
def test_every_kind_of_family_has_pairs(db, tmp_path, kind):
    members = db.family("DnaK").members
    with blocksdb.open(tmp_path / "new.db", create=True) as other:
        other.build({"DnaK": members}, method="classic" if kind == "classic" else "auto")
        if kind != "classic":
            other.export(tmp_path / "exported", kind)
            other.remove("DnaK")
            other.import_files(tmp_path / "exported")
        pair = other.primer_pairs("DnaK")[0]
    for primer in pair[:2]:
        assert sum(bool(core_end(primer, gene(one.residues))) for one in members) > len(members) / 2


def test_the_command_has_its_columns_and_refuses_clearly(run, families_db):
    flags = ("primers", "Adk", "--db", families_db)
    assert list(run(*flags).rows[0])[:8] == [
        *("family", "block", "direction", "primer", "degeneracy", "tm"),
        *("family_start", "family_end"),
    ]
    run(*flags, "--codons", "-", input=">p\nMKLEEFPQ\n", fails="these are proteins")
    run(*flags, "--codons", "-", input=">d\nACGTA\n", fails="no gene to count")
    run(*flags, "--tm", "300", fails="from 45 to 80")


@pytest.mark.parametrize("name", ["DnaK", "GrpE"])
def test_a_profile_gives_primers_that_fit_its_members(db, tmp_path, name):
    genes = [gene(member.residues.replace("X", "A")) for member in db.family(name).members]

    def fitting(primers):
        return sum(bool(core_end(one, bases)) for one in primers[:5] for bases in genes)

    with blocksdb.open(tmp_path / "profile.db", create=True) as other:
        other.build({name: db.family(name).members})
        other.export(tmp_path / "family.hmm", "hmm")
        other.remove(name)
        other.import_files(tmp_path / "family.hmm")
        assert fitting(other.primers(name)) >= 0.85 * fitting(db.primers(name)) > 0
