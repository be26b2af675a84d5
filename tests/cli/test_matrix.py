import json
import subprocess

import numpy as np
import pytest

from blocksdb import motifs

SITES = "ACAATG\nTCAATC\nACAAGC\nAGAATC\nACCATC\n"
COLUMNS = ["motif", "sequence", "start", "end", "strand", "score", "pvalue", "qvalue", "match"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BLOCKSDB", raising=False)
    (tmp_path / "sites.txt").write_text(SITES)
    (tmp_path / "two.fa").write_text('>"a;b\nttACAATCtt\n>c\nNNGATTGT\n')
    return tmp_path


def write_random(path, count, length, site=""):
    random = np.random.default_rng(count)
    texts = ("".join(random.choice(list("ACGT"), length)) + site for _ in range(count))
    path.write_text("".join(f">s{number}\n{text}\n" for number, text in enumerate(texts)))


def test_make_and_convert(run, folder):
    assert run("matrix", "make", "sites.txt", "--to", "consensus").rows == [
        {"motif": "sites", "consensus": "ACAATC"}
    ]
    run("matrix", "make", "-", "--name", "mine", "-o", "m.meme", input=SITES)
    assert (folder / "m.meme").read_text().startswith("MEME version")
    first = run("matrix", "convert", "m.meme", "--to", "frequencies", "--pseudocount", 0).rows[0]
    assert list(first.values()) == ["mine", "1", "0.8", "0", "0", "0.2", ""]
    assert run("matrix", "convert", "m.meme", "--to", "information").rows[3]["information"] == "2"
    assert run("matrix", "convert", "m.meme", "--to", "jaspar").stdout.startswith(">mine\nA [ 4 ")


def test_log_odds_that_are_written_score_the_same(run):
    run("matrix", "make", "sites.txt", "--to", "log-odds", "-o", "scores.csv")
    direct, again = (
        run("matrix", "scan", m, "two.fa", "--top", 3) for m in ("sites.txt", "scores.csv")
    )
    assert direct.stdout == again.stdout


def test_scan_in_each_format(run):
    def scan(format):
        return run("matrix", "scan", "sites.txt", "two.fa", "--pvalue", 1e-3, "--format", format)

    rows = scan("tsv").rows
    assert list(rows[0]) == COLUMNS
    assert [list(row.values()) for row in rows] == [
        ["sites", '"a;b', "3", "8", "+", "9.317", "0.000244141", "0.00146484", "ACAATC"],
        ["sites", "c", "3", "8", "-", "9.317", "0.000244141", "0.00146484", "ACAATC"],
    ]
    lines = map(json.loads, scan("jsonl").stdout.splitlines())
    assert [{key: str(value) for key, value in line.items()} for line in lines] == rows
    assert scan("bed").stdout == '"a;b\t2\t8\tsites\t93\t+\nc\t2\t8\tsites\t93\t-\n'
    assert scan("gff3").stdout.splitlines()[1] == (
        "%22a%3Bb\tblocksdb\tnucleotide_motif\t3\t8\t9.317\t+\t.\t"
        "Name=sites;pvalue=0.000244141;qvalue=0.00146484;match=ACAATC"
    )


def test_no_hit_is_a_header_and_a_warning(run):
    done = run("matrix", "scan", "sites.txt", "two.fa")
    assert (done.stdout.split(), "cannot reach" in done.stderr) == (COLUMNS, True)
    done = run("matrix", "scan", "GATGAG", "-", input="")
    assert (done.stdout.split(), "no sequence" in done.stderr) == (COLUMNS, True)


def test_threads_and_a_closed_pipe(run, command, folder):
    write_random(folder / "many.fa", 3, 300_000)
    arguments = ("matrix", "scan", "sites.txt", "many.fa", "--pvalue", "0.005")
    one, three = (run(*arguments, "--threads", threads).stdout for threads in (1, 3))
    assert one == three
    with subprocess.Popen([command, *arguments], stdout=-1, stderr=-1) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_from_patterns_to_a_known_motif(run, folder):
    write_random(folder / "chosen.fa", 40, 100, "GCGATGAGCT")
    write_random(folder / "all.fa", 400, 110)
    (folder / "patterns.txt").write_text("G.GATGAG\nAAAATTTT\nGATGAG.T\n")
    rows = run(
        "matrix", "cluster", "patterns.txt", "--matrices", "c.jaspar", "--logos", "c.svg"
    ).rows
    assert [list(row.values())[:3] for row in rows] == [
        ["G.GATGAG", "cluster_1", "G.GATGAG--"],
        ["GATGAG.T", "cluster_1", "--GATGAG.T"],
        ["AAAATTTT", "cluster_2", "AAAATTTT"],
    ]
    assert (folder / "c.svg").read_text() == run("matrix", "logo", "c.jaspar").stdout
    sets = ("chosen.fa", "--background", "all.fa")
    run("matrix", "refine", "c.jaspar", *sets, "--motif", "cluster_1", "-o", "r.tsv")
    assert [motif.iupac for motif in motifs.read("r.tsv")] == ["GCGATGAGCT"]
    (row,) = run("matrix", "enrich", "r.tsv", *sets, "--plot", "places.png").rows
    assert (row["with_hit"], row["background_with_hit"]) == ("40", "0")
    assert (folder / "places.png").stat().st_size
    assert run("matrix", "compare", "r.tsv", "patterns.txt").rows[2]["target"] == "AAAATTTT"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("scan sites.txt", "give MATRICES and SEQUENCES"),
        ("scan - -", "only once"),
        ("scan sites.txt two.fa --motif other", "no motif other"),
        ("scan sites.txt two.fa -o two.fa", "this command reads that file"),
        ("scan sites.txt two.fa missing.fa --top 1 -o out.tsv", "missing.fa: cannot be read"),
        ("scan sites.txt two.fa --histogram plot.jpg", ".svg, .png or .pdf"),
        ("scan KDEL two.fa --alphabet protein --strand reverse", "no reverse strand"),
        ("convert sites.txt --to odds --format meme", "meme cannot hold odds"),
        ("logo sites.txt --release v1", "goes with --db"),
    ],
)
def test_mistakes(run, folder, arguments, message):
    run("matrix", *arguments.split(), fails=message)
    assert {path.name for path in folder.iterdir()} == {"sites.txt", "two.fa"}


def test_the_sequences_decide_the_alphabet_of_a_pattern(run, folder):
    (folder / "p.faa").write_text(">p\nMERGDLLE\n")
    for file, match in (("p.faa", "RGD"), ("two.fa", "GGT")):
        (folder / "two.fa").write_text(">d\nTTGGTTT\n")
        rows = run("matrix", "scan", "--pattern", "R-G-D", file).rows
        assert [(row["start"], row["match"]) for row in rows] == [("3", match)]
    assert len(run("matrix", "scan", "<M-x(1,3)-D,L-L-E>", "p.faa").rows) == 2


def test_a_second_file_of_motifs_is_not_read_as_sequences(run, folder):
    (folder / "b.motif").write_text(">ACAA\tsecond\t1.0\n" + "1.0 0 0 0\n0 1.0 0 0\n" * 2)
    rows = run("matrix", "scan", "sites.txt", "b.motif", "two.fa", "--top", 1).rows
    assert [row["motif"] for row in rows] == ["sites", "second"]
    run("matrix", "scan", "sites.txt", "b.motif", fails="b.motif: these are motifs")
    run("matrix", "scan", "--pattern", "ACA", "b.motif", "two.fa", fails="not both")


def test_rna_has_one_strand_unless_both_are_asked_for(run):
    def strands(motif, text, *flags):
        done = run("matrix", "scan", motif, "-", *flags, input=f">r\n{text}\n")
        return "".join(row["strand"] for row in done.rows), "--strand forward" in done.stderr

    assert strands("GATGAG", "GAUGAGCUCAUC") == ("+", False)
    assert strands("GAUGAG", "GAUGAGCUCAUC", "--strand", "both") == ("+-", False)
    assert strands("GAUGAG", "GATGAGCTCATC") == ("+-", True)
    assert strands("GAUGAG", "GATGAGCTCATC", "--alphabet", "rna") == ("+", False)
