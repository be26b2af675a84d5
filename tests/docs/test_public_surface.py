"""What programs may rely on. To public_surface.txt one may add, but never take away."""

import dataclasses
import inspect
import shutil
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest
import typer
from blocksdb.cli.app import application

import blocksdb
from blocksdb.web import create_app

HERE = Path(__file__).parent
PACKAGES = ("", ".align", ".discovery", ".motifs", ".report", ".web")
CONSTRUCTED = ("blocksdb.align.Aligner",)
"""The other classes that are no records are only ever returned."""
TABLES = {
    "build": "families",
    "evaluate": "families --folds 2",
    "classify": "a.faa",
    "families": "",
    "show": "GrpE",
    "info": "",
    "relatives": "",
    "primers": "GrpE",
    "primers --pairs": "GrpE",
    "add": "globins families/globins.sto",
    "import": "fungi.jaspar",
    "release list": "",
    "release diff": "v1",
    "release diff --queries": "a.faa v1",
    "release verify": "",
    "matrix make": "sites.fa",
    "matrix convert": "fungi.jaspar",
    "matrix list": "fungi.jaspar",
    "matrix scan": "sites.fa chosen.fa",
    "matrix enrich": "sites.fa chosen.fa --background promoters.fa",
    "matrix refine": "sites.fa chosen.fa",
    "matrix cluster": "patterns.txt",
    "matrix compare": "sites.fa fungi.jaspar",
    "discover": "chosen.fa --motifs 1 --chains 1",
    "seeds sensitivity": "1101",
    "seeds design": "--weight 3",
    "align": "a.faa b.faa",
}
"""Each command that writes rows, and arguments with which it does."""


def with_default(name, default):
    simple = isinstance(default, str | int | float | None)
    return f"{name}={default!r}".replace(" ", "") if simple else name


def parameters(function):
    """One that may be given by position has its number."""
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return [
        ("" if p.kind is p.KEYWORD_ONLY else f"{at}:") + with_default(p.name, p.default)
        for at, p in enumerate(listed)
    ]


def python_names():
    for package in (import_module(f"blocksdb{name}") for name in PACKAGES):
        yield package.__name__, sorted(package.__all__)
        for name in sorted(package.__all__):
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isfunction(thing):
                yield f"{path}()", parameters(thing)
            elif inspect.isclass(thing):
                yield from class_members(path, thing)


def class_members(path, cls):
    if issubclass(cls, BaseException):
        yield path, [base.__name__ for base in cls.__mro__[1:-1]]
        return
    if hasattr(cls, "_fields") or dataclasses.is_dataclass(cls) or path in CONSTRUCTED:
        yield f"{path}()", parameters(cls)
    else:
        yield from ((f"{path}.{name}", []) for name in inspect.get_annotations(cls))
    for name, member in sorted(vars(cls).items()):
        if name.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            yield f"{path}.{name}", []
        elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield f"{path}.{name}()", parameters(getattr(cls, name))


def commands(command=None, path="blocksdb"):
    command = command or typer.main.get_command(application(""))
    yield path, command
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, f"{path} {name}")


def flags():
    for path, command in commands():
        options = [p for p in command.params if p.opts[0].startswith("-")]
        yield (
            path + " --help",
            [with_default(f, p.default) for p in options for f in p.opts + p.secondary_opts],
        )


def columns():
    with blocksdb.open("families.db") as db:
        db.releases.create("v1")
    for name, arguments in TABLES.items():
        words = [*name.split(), *arguments.split(), "-o", "rows.tsv"]
        application(words[0])(words, standalone_mode=False)
        yield f"{name} -o rows.tsv", Path("rows.tsv").read_text().splitlines()[0].split("\t")


def routes():
    api = create_app("families.db").openapi()
    for path, methods in api["paths"].items():
        for method, route in methods.items():
            listed = route.get("parameters", ())
            defaults = [with_default(p["name"], p["schema"].get("default")) for p in listed]
            yield f"{method.upper()} {path}", defaults
    for name, schema in api["components"]["schemas"].items():
        yield f"JSON {name}", list(schema["properties"])


def test_nothing_public_goes_and_nothing_comes_unnoticed(named_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(named_files, tmp_path / "files"))
    monkeypatch.setenv("BLOCKSDB", "families.db")
    actual = {
        name: parts for part in (python_names, flags, columns, routes) for name, parts in part()
    }
    today = tmp_path / "public_surface.txt"
    today.write_text("".join(f"{n} | {' '.join(p)}".rstrip() + "\n" for n, p in actual.items()))

    def items(path):
        lines = (line.split(" |") for line in path.read_text().splitlines())
        return {(name, part) for name, parts in lines for part in ("", *parts.split())}

    pinned = items(HERE / today.name)
    assert not pinned - items(today), "programs may rely on these"
    assert not items(today) - pinned, f"if these are meant to be public, copy {today} here"


@pytest.mark.parametrize(("path", "command"), list(commands()), ids=list(dict(commands())))
def test_the_help_has_an_example_and_the_manual_the_command(path, command):
    assert f"\n{path} " in inspect.cleandoc(command.help)
    assert [p.name for p in command.params if not p.help] == []
    if not hasattr(command, "commands"):
        page = (HERE.parents[1] / "docs" / "commands.md").read_text(encoding="utf-8")
        assert f"`{path.removeprefix('blocksdb ')}" in page
