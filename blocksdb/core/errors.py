"""The errors and warnings for what a user can get wrong. Any other exception is a bug.

A message names the place, the cause and the remedy. Where the remedy is an option, the message
gets its name from `option`, so that a program reads `top` where a terminal reads `--top`.
"""

import warnings
from collections.abc import Callable, Iterable


class BlocksError(Exception):
    """A mistake that the user can mend. The message names the place, the cause and the remedy."""


class InputError(BlocksError):
    """A file, sequence or setting cannot be used."""


class DatabaseError(BlocksError):
    """A database cannot be opened, read or written, or lacks what was asked for."""


class BlocksWarning(UserWarning):
    """Something in the input deserves a look, but does not stop the work."""


def warn(message: str) -> None:
    """Issue a `BlocksWarning`."""
    warnings.warn(message, BlocksWarning, stacklevel=3)


def _as_argument(name: str, value: object) -> str:
    return f"`{name}`" if value is None else f"`{name}={value!r}`"


_spell_option: Callable[[str, object], str] = _as_argument


def option(name: str, value: object = None) -> str:
    """Spell an option for a message, with its value if one is given.

    Args:
        name: The option's name as a Python argument. A field of one follows a dot.
        value: The value that was given, or the one to suggest.
    """
    return _spell_option(name, value)


def spell_options_with(spell: Callable[[str, object], str]) -> None:
    """Have messages name options as a front end does. The command line calls this as it starts."""
    global _spell_option
    _spell_option = spell


def check_choice(name: str, value: str | None, choices: Iterable[str]) -> None:
    """Raise `InputError` unless the option's value is None or one of the choices."""
    if value is not None and value not in choices:
        raise InputError(f"{option(name, value)}: choose from {', '.join(choices)}")


def missing_extra(purpose: str, extra: str) -> BlocksError:
    """Make the error which says that an optional group of packages is not installed."""
    # Not `pip install blocksdb[...]`: the project is installed from its source.
    return BlocksError(
        f"{purpose} needs the `{extra}` extra; in blocksdb's folder, run: pip install '.[{extra}]'"
    )
