"""The manual's examples run, its links resolve, and its Python reference is up to date.

Each page's examples run in order, in a folder of their own.
"""

import os
import pty
import re
import runpy
import shutil
import subprocess
import sys
import textwrap
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
REFERENCE = ROOT / "docs" / "reference.md"  # Its examples run as the docstrings' doctests.
BLOCK = re.compile(
    r"(?P<exempt><!-- not run: .*? -->\n)?\n"
    r"(?:```(?P<kind>\w*)\n(?P<fenced>.*?)```\n|(?P<indented>(?:    [^\n]*\n)+))",
    re.S,
)


def examples(page):
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        if block["exempt"]:
            continue
        if block["kind"] in ("python", "console", "snakemake"):
            yield block["kind"], block["fenced"]
        elif re.search(r"^ *blocksdb ", text := block["indented"] or block["fenced"], re.M):
            yield "shell", textwrap.dedent(text)


def on_a_terminal(arguments):
    reader, terminal = pty.openpty()
    with subprocess.Popen(arguments, stdout=terminal, stderr=subprocess.PIPE, text=True) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how a terminal tells its end
            while more := os.read(reader, 65536):
                shown += more
        os.close(reader)
        errors = process.stderr.read()
    assert process.returncode == 0, f"{arguments[-1]}\n{errors}"
    return shown.decode().replace("\r\n", "\n")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p != REFERENCE and any(examples(p))], ids=lambda p: p.name
)
def test_the_examples_run(page, named_files, fixtures, command, tmp_path, monkeypatch):
    if "fixtures/train.fa" not in page.read_text(encoding="utf-8"):
        shutil.copytree(named_files, tmp_path, dirs_exist_ok=True)
    (tmp_path / "fixtures").symlink_to(fixtures)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(command.parent), prepend=os.pathsep)
    for kind, text in examples(page):
        if kind == "python":
            on_a_terminal([sys.executable, "-c", text])
        elif kind == "snakemake":
            if not shutil.which("snakemake") and not os.environ.get("CI"):
                continue
            Path("Snakefile").write_text(text)
            on_a_terminal(["snakemake", "--cores", "2"])
            assert all("DnaK" in Path(f"genes/bin{n}.tsv").read_text() for n in (1, 2))
        elif kind == "shell":
            on_a_terminal(["bash", "-ec", text])
        else:
            for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", text, re.M):
                expected = "(?:.*\n)*".join(map(re.escape, shown.split("...\n")))
                output = on_a_terminal(["bash", "-ec", line])
                assert re.fullmatch(expected, output), f"{line}\n{output[:2000]}"


def without_code(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "fixtures" / "README.md"], ids=lambda page: str(page.relative_to(ROOT))
)
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", without_code(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", without_code(target), re.M)
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert anchors.count(anchor) == 1, link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_the_reference_is_made_from_todays_docstrings():
    made = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["reference"]()
    is_current = REFERENCE.read_text(encoding="utf-8") == made
    assert is_current, "docs/reference.md is stale; run `make reference`"
