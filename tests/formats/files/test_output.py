import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from Bio import bgzf
from xopen import xopen

from blocksdb import InputError
from blocksdb.formats.files.output import choose_format, open_output

TEXT = "query\tfamily\né\tTIM\n" * 9000
FORMATS = ("table", "tsv", "gff3", "fasta")


def write(path, text=TEXT):
    with open_output(Path(path)) as out:
        out.write(text)


def unzstd(data):
    return xopen(io.BytesIO(data), "rb", format="zst", threads=0).read()


@pytest.mark.parametrize(
    ("ending", "unpack"),
    [
        ("gz", gzip.decompress),
        ("GZ", gzip.decompress),
        ("bgz", lambda data: b"".join(bgzf.BgzfReader(fileobj=io.BytesIO(data), mode="rb"))),
        ("bz2", bz2.decompress),
        ("xz", lzma.decompress),
        ("zst", unzstd),
        ("zstd", unzstd),
    ],
)
def test_a_file_or_a_named_pipe_is_compressed_as_its_ending_says(tmp_path, ending, unpack):
    file, pipe = tmp_path / f"a.gff3.{ending}", tmp_path / f"pipe.{ending}"
    write(file)
    assert unpack(file.read_bytes()).decode() == TEXT
    assert choose_format(None, file, FORMATS) == "gff3"
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as pool:
        piped = pool.submit(pipe.read_bytes)
        write(pipe)
    assert piped.result() == file.read_bytes()


@pytest.mark.parametrize("name", ["a.xlsx", "a.XLS", "a.tsv.zip", "a.tar.gz", "a.parquet"])
def test_an_ending_that_is_never_written_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="are not written"):
        write(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_an_ending_may_not_promise_another_format():
    for asked, name in ((None, "a.html"), (None, "a.bed.xz"), (None, "a.json"), ("tsv", "a.png")):
        with pytest.raises(InputError, match="choose from: table, tsv"):
            choose_format(asked, Path(name), FORMATS)
    for name, chosen in {"a.txt": "tsv", "a": "tsv", "a.v2.gz": "tsv", "a.FAA": "fasta"}.items():
        assert choose_format(None, Path(name), FORMATS) == chosen
    assert choose_format("tsv", Path("a.bed"), FORMATS) == "tsv"


@pytest.mark.parametrize("mode", ["a", "w"])
@pytest.mark.parametrize("form", ["/dev/fd/{}", "/proc/self/fd/{}", "link"])
def test_an_open_file_is_written_where_it_stands(tmp_path, form, mode):
    with (tmp_path / "log").open(mode, buffering=1) as log:
        (tmp_path / "link").symlink_to(f"/dev/fd/{log.fileno()}")
        log.write("before\n")
        write(tmp_path / form.format(log.fileno()), "rows\n")
        log.write("after\n")
    assert (tmp_path / "log").read_text() == "before\nrows\nafter\n"


def test_the_file_that_the_shell_appends_to_is_not_replaced(tmp_path):
    program = "from blocksdb.formats.files.output import *\nfor name in sys.argv[1:]:\n"
    program += "    with open_output(Path(name)) as out: out.write('rows ')"
    with (tmp_path / "log").open("a") as log:
        names = [log.name, "/dev/stderr", f"/proc/{os.getpid()}/fd/{log.fileno()}"]
        subprocess.run([sys.executable, "-c", f"import sys\n{program}", *names], stderr=log)
        log.write("after")
    assert (tmp_path / "log").read_text() == "rows rows rows after"


def test_a_link_is_followed_and_a_circle_refused(tmp_path):
    (tmp_path / "link").symlink_to("target")
    write(tmp_path / "link")
    assert (tmp_path / "target").read_text() == TEXT
    (tmp_path / "circle").symlink_to("circle")
    with pytest.raises(InputError, match="circle: cannot be written"):
        write(tmp_path / "circle")


def test_a_read_only_file_is_refused_before_any_work(tmp_path):
    write(path := tmp_path / "kept.tsv")
    path.chmod(0o444)
    with pytest.raises(InputError, match=r"kept\.tsv: .* read-only"), open_output(path):
        pytest.fail("it was opened")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], TEXT)
