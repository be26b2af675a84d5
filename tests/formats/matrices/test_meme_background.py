"""A MEME background gives the same scores as its shares typed out."""

import pytest

from blocksdb import BlocksWarning, InputError
from blocksdb.discovery import discover
from blocksdb.motifs import Motif, scan

SHARES = {"A": 0.4, "C": 0.1, "G": 0.2, "T": 0.3}
SINGLE = "# order 0\n" + "".join(f"{a} {share:.3e}\n" for a, share in SHARES.items())
PAIRS = "".join(f"{a}{b} {SHARES[a] * SHARES[b]:.3e}\n" for a in SHARES for b in SHARES)


def hits(background):
    return list(scan(Motif.of_sites("m", ["GATC"]), {"s": "GATCC"}, top=2, background=background))


@pytest.mark.parametrize(
    "data",
    [
        SINGLE.encode(),
        SINGLE.lower().replace("t ", "u\t").replace("\n", "\r\n").encode("utf-16"),
        SINGLE.replace(" ", ";").replace(".", ",").encode(),
        b"T 0.3 G 0.2 C 0.1 A 0.4",
    ],
)
def test_single_letters(data, tmp_path):
    (path := tmp_path / "bg").write_bytes(data)
    assert hits(path) == hits(SHARES) != hits(None)


def test_pairs_serve_a_discovery_and_not_a_scan(tmp_path):
    (path := tmp_path / "bg").write_text(SINGLE + PAIRS)
    with pytest.warns(BlocksWarning, match="only the frequencies of single letters"):
        assert hits(path) == hits(SHARES)
    texts = {f"s{n}": "AT"[n % 2] * n + "GCCGTCGC" + "TA"[n % 2] * 3 for n in range(6)}
    (found,) = discover(texts, background=path, width=8, chains=1, strand="forward")
    assert found.motif.consensus == "GCCGTCGC"
    with pytest.raises(InputError, match="goes up to order 1"):
        discover(texts, background=path, order=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [(SINGLE + PAIRS[:-13], "truncated"), (SINGLE + "E 0.1\n", "line 6: expected a new word")],
)
def test_bad_files(text, message, tmp_path):
    (path := tmp_path / "bg").write_text(text)
    with pytest.raises(InputError, match=message):
        hits(path)
