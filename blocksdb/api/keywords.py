"""Offering the fields of an options class as a public function's keyword arguments.

Users write `db.classify(queries, evalue=1e-5)`, while inside the library the options travel as one
object. The decorators here join the two, so that an option is declared and documented only once,
as a field of its dataclass, and `help()` and type checkers still show it on the function.
"""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

Fields = ParamSpec("Fields")
Owner = TypeVar("Owner")
Given = TypeVar("Given")
Options = TypeVar("Options")
Result = TypeVar("Result")


def method_options(
    kind: Callable[Fields, Options],
) -> Callable[
    [Callable[[Owner, Given, Options], Result]], Callable[Concatenate[Owner, Given, Fields], Result]
]:
    """Decorate a method whose last argument, `options`, is an instance of this dataclass."""
    return lambda method: _with_fields(method, kind)


def family_method_options(
    kind: Callable[Fields, Options],
) -> Callable[
    [Callable[[Owner, str, Given, Options], Result]],
    Callable[Concatenate[Owner, str, Given, Fields], Result],
]:
    """Decorate a method as `method_options` does, if its first argument names a family."""
    return lambda method: _with_fields(method, kind)


def function_options(
    kind: Callable[Fields, Options],
) -> Callable[[Callable[[Given, Options], Result]], Callable[Concatenate[Given, Fields], Result]]:
    """Decorate a function whose last argument, `options`, is an instance of this dataclass."""
    return lambda function: _with_fields(function, kind)


def _with_fields(function: Callable[..., Any], kind: Any) -> Any:
    own = inspect.signature(function)
    *leading, _ = own.parameters.values()
    signature = own.replace(parameters=[*leading, *inspect.signature(kind).parameters.values()])

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        given = signature.bind(*args, **kwargs).arguments
        return function(*[given.pop(parameter.name) for parameter in leading], kind(**given))

    # In the docstring, the line about `options` gives way to the lines about the fields.
    fields = "".join(
        (inspect.getdoc(base) or "").partition("Attributes:")[2] for base in reversed(kind.__mro__)
    )
    call.__doc__ = re.sub(r"\n    options: .*", lambda _: fields, inspect.getdoc(function) or "")
    call.__signature__ = signature  # type: ignore[attr-defined]
    return call
