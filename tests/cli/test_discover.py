import random

import pytest

import blocksdb
import blocksdb.motifs


def fasta(path, word):
    rng = random.Random(0)
    flanks = ["".join(rng.choices("ACGT", k=120)) for _ in range(12)]
    path.write_text("".join(f">s{n}\n{f[:30]}{word}{f[30:]}\n" for n, f in enumerate(flanks)))
    return path


def test_sites_matrices_logo_and_database(run, tmp_path):
    meme, logo, db = (tmp_path / name for name in ("found.meme", "found.svg", "found.db"))
    peaks = fasta(tmp_path / "peaks.fa", "GATGAGCAAGT")
    done = run("discover", peaks, "--matrices", meme, "--logo", logo, "--db", db)
    assert [list(row.values())[:7] for row in done.rows] == [
        ["peaks_1", "GATGAGCAAGT", f"s{n}", "31", "41", "+", "GATGAGCAAGT"] for n in range(12)
    ]
    assert "12 sites" in done.stderr
    assert logo.read_text().startswith("<svg")
    with blocksdb.open(db) as database:
        for (motif,) in (database.motifs(), blocksdb.motifs.read(meme)):
            assert (motif.name, motif.consensus, motif.sites) == ("peaks_1", "GATGAGCAAGT", 12)
    assert run("discover", peaks, "--format", "jaspar").stdout.startswith(">motif_1")


def test_noise_gives_no_sites_unless_a_number_is_asked_for(run, tmp_path):
    noise = fasta(tmp_path / "noise.fa", "")
    done = run("discover", noise)
    assert (done.rows, "no significant motif" in done.stderr) == ([], True)
    rows = run("discover", noise, "--motifs", 2).rows
    assert {(r["motif"], r["significant"]) for r in rows} == {(f"motif_{n}", "false") for n in "12"}


def test_mistakes_get_one_line(run, tmp_path):
    peaks = fasta(tmp_path / "peaks.fa", "")
    run("discover", peaks, "--width", "wide", fails="--width wide")
    run("discover", peaks, "--matrices", peaks, fails="this command reads that file")
    run("discover", "-", input=">a\nACGTTGCATGCA\n", fails="too few sequences")


@pytest.mark.parametrize("method", ["auto", "classic"])
@pytest.mark.parametrize("finders", [["gibbs"], ["gibbs", "triplets", "alignment"]])
def test_the_sampler_finds_blocks_for_a_build(tmp_path, method, finders):
    rng, block = random.Random(0), "WCHKDEMFYPGNRW"
    members = [
        (f"m{n}", block.join("".join(rng.choices("ARNDQEGILKSTV", k=k)) for k in (20 + 7 * n, 40)))
        for n in range(8)
    ]
    with blocksdb.open(tmp_path / "families.db", create=True) as database:
        (result,) = database.build({"F": members}, method=method, finders=finders)
        assert (result.status, result.members) == ("built", 8)
        assert {one.finder for one in database.family("F").blocks} <= set(finders)
        assert [call.family for call in database.classify([("q", f"AAAA{block}AAAA")])] == ["F"]
