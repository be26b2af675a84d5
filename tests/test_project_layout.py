"""Rules about the project as a whole, which no single module's tests would notice."""

import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parent.parent
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).replace("cli.", "blocksdb.cli.", 1): path
    for folder in ("blocksdb", "cli")
    for path in (ROOT / folder).rglob("*.py")
}


def nodes(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, kind)]


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_every_file_with_tests_is_collected():
    folders = ("tests", "blocksdb", "cli", "migrations", "benchmarks", "fixtures")
    written = {
        path.relative_to(ROOT).as_posix()
        for folder in folders
        for path in (ROOT / folder).rglob("*.py")
        if path.name.startswith("test_") or re.search(r"(?m)^\s*def test_", path.read_text("utf-8"))
    }
    listing = subprocess.run(
        [sys.executable, "-m", "pytest", "--collect-only", "-q"],
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=True,
    )
    assert written == set(re.findall(r"(?m)^(\S+\.py)::", listing.stdout))


def test_the_folders_of_tests_mirror_the_packages():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    unmatched = {str(folder) for folder in folders if not (ROOT / "blocksdb" / folder).is_dir()}
    assert unmatched == {"cli", "docs"}


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert {name.rpartition(".")[0] for name in SOURCES} <= set(listed)


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too, and so do those for the type checker."""
    modules = {name.removesuffix(".__init__") for name in SOURCES}
    imports = {}
    for name, path in SOURCES.items():
        own = imports.setdefault(name.removesuffix(".__init__"), set())
        own.update(alias.name for node in nodes(path, ast.Import) for alias in node.names)
        for node in nodes(path, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
            named = (f"{origin}.{alias.name}" for alias in node.names)
            own.update(module if module in modules else origin for module in named)
    TopologicalSorter(imports).prepare()  # This raises CycleError, which names the circle.


def test_no_two_modules_or_classes_have_one_name():
    assert repeated(path.name for path in SOURCES.values()) == ["__init__.py"]
    classes = (node.name for path in SOURCES.values() for node in nodes(path, ast.ClassDef))
    assert repeated(classes) == []


def test_the_library_names_a_flag_only_after_a_command_that_takes_it():
    texts = (
        str(node.value)
        for name, path in SOURCES.items()
        if not name.startswith("blocksdb.cli.")
        for node in nodes(path, ast.Constant)
    )
    commands = r"`(blocksdb|matrix) .*"
    assert [text for text in texts if re.search(r"(^|\s)--[a-z]", re.sub(commands, "", text))] == []
