"""The public names document all that a caller needs, and their examples run."""

import dataclasses
import doctest
import inspect
import re
import shutil
from functools import cached_property
from importlib import import_module

import pytest

import blocksdb

PACKAGES = ("", ".align", ".discovery", ".motifs", ".report", ".web")
NEED_AN_EXAMPLE = """open evaluate Database.build Database.classify Database.explain Database.report
    Database.families Database.family Database.export Releases.create Releases.diff align.align
    align.Aligner align.design_seeds align.seed_sensitivity discovery.discover motifs.Motif
    motifs.read motifs.scan motifs.enrich motifs.cluster motifs.compare report.logo_svg
    web.create_app""".split()  # noqa: SIM905


def public_objects():
    for package in PACKAGES:
        module = import_module(f"blocksdb{package}")
        for name in module.__all__:
            thing, path = getattr(module, name), f"{package}.{name}".lstrip(".")
            if inspect.isfunction(thing) or inspect.isclass(thing):
                yield path, thing
            for member, value in vars(thing).items() if inspect.isclass(thing) else ():
                if member.startswith("_"):
                    continue
                if isinstance(value, property | cached_property):
                    yield f"{path}.{member}", value
                elif inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
                    yield f"{path}.{member}", getattr(thing, member)


PUBLIC = dict(public_objects())


def documented_names(docstring):
    return set(re.findall(r"(?m)^    \*{0,2}(\w+):", docstring))


def names_to_document(thing):
    if inspect.isroutine(thing) and not isinstance(thing, cached_property):
        return set(inspect.signature(thing).parameters) - {"self"}
    if (
        dataclasses.is_dataclass(thing)
        or hasattr(thing, "_fields")
        or thing is PUBLIC["align.Aligner"]
    ):
        return set(inspect.signature(thing).parameters)
    annotated = inspect.get_annotations(thing) if inspect.isclass(thing) else ()
    return {name for name in annotated if not name.startswith("_")}


@pytest.mark.parametrize("path", PUBLIC)
def test_arguments_fields_and_results_are_documented(path):
    thing = PUBLIC[path]
    docstring = inspect.getdoc(thing) or ""
    assert docstring.partition("\n")[0].endswith(".")
    assert names_to_document(thing) - documented_names(docstring) == set()
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        returns = inspect.signature(thing).return_annotation not in (None, "None")
        assert returns == bool(re.search(r"(?m)^(Returns|Yields):", docstring))
    assert ">>>" in docstring or path not in NEED_AN_EXAMPLE


@pytest.mark.parametrize("path", [path for path in PUBLIC if ">>>" in (PUBLIC[path].__doc__ or "")])
def test_the_example_runs(path, named_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(named_files, tmp_path / "files"))
    text = inspect.getdoc(PUBLIC[path])
    example = doctest.DocTestParser().get_doctest(text, {"blocksdb": blocksdb}, path, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
