import os
import subprocess
import sys

import pytest

import blocksdb


def test_version(run):
    assert run("--version").stdout == f"blocksdb {blocksdb.__version__}\n"


@pytest.mark.parametrize(
    ("typed", "offered"), [("cla", "classify"), ("release d", "diff"), ("classify --fa", "--fast")]
)
def test_the_shell_completes(run, typed, offered):
    asked = {"COMP_WORDS": f"blocksdb {typed}", "COMP_CWORD": str(len(typed.split()))}
    done = run(env={**os.environ, **asked, "_BLOCKSDB_COMPLETE": "complete_bash"})
    assert done.stdout.split() == [offered]


@pytest.mark.parametrize(
    ("extra", "package", "arguments"),
    [
        ("cluster", "distributed", "classify - --scheduler tcp://127.0.0.1:1"),
        ("plots", "matplotlib", "matrix logo GATGAG -o logo.png"),
        ("postgres", "psycopg", "info --db postgresql://127.0.0.1:1/families"),
        ("web", "fastapi", "serve"),
    ],
)
def test_a_missing_extra_is_named(families_db, tmp_path, extra, package, arguments):
    without = f"import sys, blocksdb.cli; sys.modules[{package!r}] = None; blocksdb.cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", without, *arguments.split()],
        input=">a\nMKVLEEP\n",
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env={**os.environ, "BLOCKSDB": str(families_db)},
    )
    (message,) = done.stderr.splitlines()
    assert (done.returncode, message.split("run: ")[-1]) == (1, f"pip install '.[{extra}]'")
