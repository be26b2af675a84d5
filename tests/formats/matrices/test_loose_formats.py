import pytest

from blocksdb import InputError, motifs

STAMP = (
    "DE\tOne\tbZIP\n0\t9\t0\t0\t1\tA\n1\t0\t9\t1\t0\tC\nXX\nDE Two\n0 0 0 9 1 G\n1 1 0 0 9 T\nXX\n"
)
ENERGIES = "".join(f"{letter}:\t-1.5\t2.5\n" for letter in "ACGT")
UNIPROBE = (
    f"1\tACGTAC\t0.49\n\nEnrichment score matrix\n\n{ENERGIES}\nEnergy matrix for enoLOGOS\n\n"
    f"PO\t1\t2\n{ENERGIES}\nProbability matrix\n\n"
    "A:\t0.7\t0.1\nC:\t0.1\t0.1\nG:\t0.1\t0.1\nT:\t0.1\t0.7\n\n"
)


def read(text):
    return [(one.name, one.description, one.consensus) for one in motifs.read(text.encode())]


def test_stamps_entries_are_named_by_their_descriptions():
    assert read(STAMP) == [("One", "bZIP", "AC"), ("Two", "", "GT")]


def test_uniprobes_motifs_are_its_probabilities():
    assert read(UNIPROBE * 2) == [("motif_1", "ACGTAC", "AT"), ("motif_2", "ACGTAC", "AT")]


@pytest.mark.parametrize("text", [STAMP[:-3], UNIPROBE[:-12], UNIPROBE + UNIPROBE[:60]])
def test_a_file_that_is_cut_short_is_refused(text):
    with pytest.raises(InputError, match="truncated"):
        read(text)
