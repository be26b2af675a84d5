"""This module turns a path or URL into the backend or release file that it names.

`open_repository` starts here. Passwords are split off at once, so that no message can show one.
"""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import parse_qsl, unquote

from blocksdb.core.errors import DatabaseError, InputError, missing_extra

from .backends.backend import Backend
from .backends.sqlite import SqliteBackend

if TYPE_CHECKING:
    from .backends.release_file import ReleaseFile

# One slash will do for PostgreSQL, since a URL that went through pathlib has lost the other.
_URL = re.compile(r"\s*(?:(postgres(?:ql)?)(?:\+\w+)?://?|(\w\w+)(?:\+\w+)?://)(.*)", re.I | re.S)
_YES = ("1", "true", "yes", "on")
_QUERY = re.compile(r"\?(?=\w+=)")
_HOST = r"(?:\[[^\]]*\]|[^:/?,]*)(?::\d*)?"
_ADDRESS = re.compile(rf"{_HOST}(?:,{_HOST})*(?:/[^?]*)?")
_CONNECTION_STRING = re.compile(
    r"""(?ix) (?:^|[\s;&?'"]) (?:\w*password|pwd) \s*=    # a password among keywords
    | ^\W* (?:dbname|service) \s*=                        # libpq's keywords
    | ^\W* (?:host|hostaddr|port|user|server) \s*= .* [\s;] \w+ \s*=
    | ^\W* jdbc: | \w://                                  # a URL with something before it
    | ^ (?:\w+//)? [\w.-]+ : .+ @ [\w.-]+ (?::\d+)? (?:/|$)  # a URL without its scheme
    """
)
_POSTGRES_URL = (
    "a PostgreSQL URL is postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
    "with special characters percent-encoded"
)


def source_at(location: str | os.PathLike[str], wait: float) -> "Backend | ReleaseFile":
    """Find the database or release file at a location. Files are told apart by content."""
    database = _database_at(location, wait)
    if not isinstance(database, SqliteBackend) or database.is_sqlite():
        return database
    from .backends.release_file import ReleaseFile, is_release_file

    if not is_release_file(database.path):
        if _holds_profiles(database.path):
            raise DatabaseError(
                f"{database.location}: this is a library of profiles, and no database; "
                "`blocksdb import FILE --db library.db` makes one of it"
            )
        raise database.foreign()
    return ReleaseFile(database.path, database.location)


def _holds_profiles(path: Path) -> bool:
    from blocksdb.formats.files.profile_signatures import is_library
    from blocksdb.formats.files.source import Source

    try:
        return is_library(next(Source.of(path).content(), b""))
    except InputError:
        return False


def file_at(location: str | os.PathLike[str]) -> str:
    """Return the file that a SQLite URL names, so that no output overwrites it.

    Any other location is returned as it is.
    """
    text = os.fspath(location)
    return str(_file(text).path) if re.match(r"\s*sqlite(?:\+\w+)?:///.", text, re.I) else text


def release_file_at(path: str | os.PathLike[str]) -> "ReleaseFile":
    """Open an exported release, and refuse any other file."""
    from .backends.release_file import ReleaseFile

    file = _file(path)
    if not os.path.exists(file.path):  # noqa: PTH110 (never raises)
        raise DatabaseError(f"{file.location}: no such file")
    if not _holds_release(file):
        raise DatabaseError(
            f"{file.location}: not a release file; `blocksdb release export` makes one"
        )
    return ReleaseFile(file.path, file.location)


def export_path(path: str | os.PathLike[str]) -> Path:
    """Resolve the path of an export, which may replace only an earlier one or an empty file.

    A slip must not cost a database or sequences.
    """
    file = _file(path)
    empty = file.path.is_file() and not file.path.stat().st_size
    if file.path.exists() and not empty and not _holds_release(file):
        raise DatabaseError(
            f"{file.location}: is there and is not a release file; choose another name"
        )
    return file.path


def _file(path: str | os.PathLike[str]) -> SqliteBackend:
    """Approach a file as a database, since any file may be one that this process has open."""
    file = _database_at(path, 0)
    if not isinstance(file, SqliteBackend):
        raise DatabaseError(f"{file.location}: a release file is named by its path, not by a URL")
    return file


def _holds_release(file: SqliteBackend) -> bool:
    from .backends.release_file import is_release_file

    return not file.is_sqlite() and is_release_file(file.path)


def _database_at(location: str | os.PathLike[str], wait: float) -> Backend:
    text = os.fspath(location)
    url = _URL.fullmatch(text)
    if url is None:
        if _CONNECTION_STRING.search(text) and not os.path.exists(text):  # noqa: PTH110
            # It is not shown, since there is no telling which part is the password.
            raise DatabaseError(
                f"the database is given neither as a file nor as a URL that blocksdb reads; "
                f"{_POSTGRES_URL}"
            )
        return _sqlite(text, wait)
    postgres, scheme, rest = url.groups()
    if postgres:
        return _postgres(rest, wait)
    if scheme.lower() != "sqlite":
        raise DatabaseError(f"{scheme}:// is not supported; give a path or a postgresql:// URL")
    if rest and not rest.startswith("/"):
        raise DatabaseError("a SQLite URL is sqlite:///relative.db or sqlite:////absolute.db")
    path, _, query = rest[1:].partition("?")
    options = dict(parse_qsl(query.lower()))
    path = unquote(path.removeprefix("file:") if options.get("uri") in _YES else path)
    mode = "ro" if options.get("immutable") in _YES else options.get("mode", "rwc")
    if mode not in ("ro", "rw", "rwc"):
        raise DatabaseError(f"{path}: a SQLite URL's mode may be ro, rw or rwc, but not {mode!r}")
    return _sqlite(path, wait, mode)


def _sqlite(path: str, wait: float, mode: str = "rwc") -> Backend:
    if path in ("", ":memory:") or "\0" in path:
        raise DatabaseError(f"{path!r} cannot be a database; give the path of a file")
    return SqliteBackend(Path(os.path.expanduser(path)), path, wait, mode)  # noqa: PTH111 (never raises)


def _postgres(rest: str, wait: float) -> Backend:
    head, *query = _QUERY.split(rest, maxsplit=1)
    # The last @, so that no part of a password with a bare @ or / is taken for the host.
    login, _, address = head.rpartition("@")
    user, _, password = login.partition(":")
    given = [option for option in query[0].split("&") if option] if query else []
    # What follows a bare & in a password would otherwise be shown as an option.
    if not _ADDRESS.fullmatch(address) or not all("=" in option for option in given):
        raise DatabaseError(_POSTGRES_URL)
    secrets = {"password": unquote(password)} if password else {}
    options = []
    for option in given:
        key, _, value = option.partition("=")
        if "password" in key.lower():
            secrets[key] = unquote(value)  # A + stays a +, as it does for psql.
        else:
            # SQLAlchemy reads + as a space and allows = in a value; libpq does neither.
            options.append(f"{key}={value.replace('+', '%20').replace('=', '%3D')}")
    url = f"postgresql://{user.replace('@', '%40')}{'@' if user else ''}{address}"
    url += f"?{'&'.join(options)}" if options else ""
    if find_spec("psycopg") is None:
        raise missing_extra(f"{url}: PostgreSQL", "postgres")
    from .backends.postgres import PostgresBackend

    return PostgresBackend(url, secrets, wait)
