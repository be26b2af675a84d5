"""Write docs/reference.md from the docstrings of the public names. `make reference` runs this.

Docstrings and types are read from the source text, not from the running objects, because the way
that a type prints differs between versions of Python and of NumPy.
"""

import ast
import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path

PAGE = Path(__file__).with_name("reference.md")
PACKAGES = [
    f"blocksdb{name}" for name in ("", ".align", ".discovery", ".motifs", ".report", ".web")
]
INTRODUCTION = """\
# Python reference

<!-- `make reference` writes this page from the docstrings. Edit those, not the page. -->

This page describes every public name of the library, with the same text that `help()` shows. If you
are new to the library, start with the [introduction](python.md) and the [glossary](glossary.md).
The examples assume `import blocksdb`, and that the files they name are present."""
SECTION = re.compile(
    r"^(Args|Attributes|Returns|Yields|Raises|Examples?):\n((?:    .*\n|\n)+)", re.M
)
LISTS = {"Args": "Arguments", "Attributes": "Attributes", "Raises": "Raises"}
WIDTH = 96

Definition = ast.FunctionDef | ast.ClassDef


def reference() -> str:
    """Return the text of the whole page."""
    contents = "\n".join(f"- {link(package, package)}" for package in PACKAGES)
    parts = [part for package in PACKAGES for part in describe_package(package)]
    return "\n\n".join(filter(None, [INTRODUCTION, contents, *parts])) + "\n"


def describe_package(package: str) -> Iterator[str]:
    """Yield a package's docstring and list of names, then its functions, then its classes."""
    module = import_module(package)
    public = {name: getattr(module, name) for name in sorted(module.__all__)}
    functions = [name for name in public if inspect.isfunction(public[name])]
    classes = [name for name in public if inspect.isclass(public[name])]
    yield f"## {package}"
    yield from markdown(ast.get_docstring(source_of(package)) or "", {})
    for title, names, prefix in (("Functions", functions, ""), ("Classes", classes, "class ")):
        links = [link(name, f"{prefix}{package}.{name}") for name in names]
        yield f"**{title}:** {', '.join(links)}" if links else ""
    if "__version__" in public:
        yield f"`{package}.__version__` is the program's version, as a string."
    for name in functions:
        yield f"### `{package}.{name}`"
        yield from describe_function(name, public[name], definition_of(public[name]))
    for name in classes:
        yield f"### class `{package}.{name}`"
        yield from describe_class(name, public[name])


def describe_class(name: str, cls: type) -> Iterator[str]:
    """Yield a class's signature and docstring, then its public methods and properties."""
    ours = [definition_of(base) for base in cls.__mro__ if base.__module__.startswith("blocksdb")]
    body = [node for definition in reversed(ours) for node in definition.body]
    methods = {node.name: node for node in body if isinstance(node, ast.FunctionDef)}
    types = {
        ast.unparse(node.target): type_text(node.annotation)
        for node in body
        if isinstance(node, ast.AnnAssign)
    }
    docstring = ast.get_docstring(ours[0]) or ""
    if "__init__" in methods:
        types |= argument_types(methods["__init__"])
        docstring += "\n\n" + (ast.get_docstring(methods["__init__"]) or "")
    if issubclass(cls, BaseException):
        yield code(f"class {name}({cls.__base__.__name__})")
    elif dataclasses.is_dataclass(cls) or hasattr(cls, "_fields") or "\nArgs:" in docstring:
        yield signature(name, cls)  # Other classes are returned by the library, not made by users.
    yield from markdown(docstring, types)
    for member, node in methods.items():
        if member.startswith("_"):
            continue
        yield f"#### `{name}.{member}`"
        if inspect.isdatadescriptor(value := getattr(cls, member)) or not callable(value):
            yield code(f"{name}.{member}: {type_text(node.returns)}")
            yield from markdown(ast.get_docstring(node) or "", {})
        else:
            yield from describe_function(f"{name}.{member}", value, node)


def describe_function(name: str, function: object, node: ast.FunctionDef) -> Iterator[str]:
    """Yield a function's signature and docstring."""
    yield signature(name, function, f" -> {type_text(node.returns)}")
    yield from markdown(ast.get_docstring(node) or "", argument_types(node))


@cache
def source_of(module: str) -> ast.Module:
    """Parse the source of the module with this name."""
    return ast.parse(Path(import_module(module).__file__).read_text(encoding="utf-8"))


def definition_of(thing: object) -> Definition:
    """Find a function or class in its module's source, after any overloads of it."""
    body = source_of(thing.__module__).body
    return [node for node in body if getattr(node, "name", None) == thing.__name__][-1]


def type_text(annotation: ast.expr) -> str:
    """Return a type as the source spells it, without the quotes of forward references."""
    text = ast.unparse(annotation)
    return text if "Literal[" in text else text.replace("'", "")


def argument_types(node: ast.FunctionDef) -> dict[str, str]:
    """Map the name of each annotated argument to its type."""
    arguments = node.args.posonlyargs + node.args.args + node.args.kwonlyargs
    return {one.arg: type_text(one.annotation) for one in arguments if one.annotation}


def signature(name: str, thing: object, result: str = "") -> str:
    """Return a call's parameters and defaults as code. Their types go in the list of arguments."""
    words = []
    for one in inspect.signature(thing).parameters.values():
        if one.kind is one.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        default = "" if one.default is one.empty else f"={default_text(one.default)}"
        if one.name != "self":
            words.append(f"{stars}{one.name}{default}")
    text = f"{name}({', '.join(words)}){result}"
    if len(text) > WIDTH:
        lines = textwrap.wrap(", ".join(words), WIDTH - 4, break_on_hyphens=False)
        text = "\n    ".join([f"{name}(", *lines]) + f"\n){result}"
    return code(text)


def default_text(value: object) -> str:
    """Return a default as code, or as `...` if it is an object that has no short spelling."""
    if dataclasses.is_dataclass(value) and all(
        getattr(value, field.name) == field.default for field in dataclasses.fields(value)
    ):
        return f"{type(value).__name__}()"
    return repr(value) if type(value) in (type(None), bool, int, float, str, tuple) else "..."


def markdown(docstring: str, types: dict[str, str]) -> Iterator[str]:
    """Yield the paragraphs of a Google-style docstring as Markdown."""
    first, *rest = SECTION.split(docstring + "\n")
    yield from paragraphs(first)
    for title, indented, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        body = textwrap.dedent(indented).strip()
        if title in LISTS:
            yield f"**{LISTS[title]}:**"
            yield "\n".join(list_item(entry, types) for entry in re.split(r"\n+(?=\S)", body))
        elif title.startswith("Example"):
            yield f"**{title}:**"
            yield from paragraphs(body)
        else:
            yield f"**{title}:** {prose(body)}"
        yield from paragraphs(after)


def paragraphs(text: str) -> Iterator[str]:
    """Yield each paragraph as a doctest, as other code or as prose."""
    for paragraph in re.split(r"\n{2,}", text.strip("\n")):
        if paragraph.lstrip().startswith(">>>"):
            yield code(textwrap.dedent(paragraph), "pycon")
        elif re.search(r"^    ", paragraph, re.M):
            yield code(textwrap.dedent(paragraph))
        else:
            yield prose(paragraph)


def list_item(entry: str, types: dict[str, str]) -> str:
    """Turn an entry `name: meaning` into a list item, with the name's type if it has one."""
    name, _, meaning = " ".join(entry.split()).partition(": ")
    of_type = f" (`{types[name]}`)" if name in types else ""
    return f"- `{name}`{of_type}: {prose(meaning)}"


def prose(text: str) -> str:
    """Escape what Markdown would take for markup, except inside backticks."""
    return re.sub(r"(`[^`]*`)|[*<$]", lambda found: found[1] or f"\\{found[0]}", text)


def code(text: str, language: str = "text") -> str:
    """Put text in a fenced block."""
    return f"```{language}\n{text}\n```"


def link(text: str, heading: str) -> str:
    """Link to a heading of this page."""
    return f"[`{text}`](#{heading.lower().replace('.', '').replace(' ', '-')})"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
