"""Reading a page's form of pasted or uploaded sequences, with the choices that go with them."""

from typing import TypeVar

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from python_multipart.exceptions import FormParserError

from blocksdb.core.errors import InputError

from .server_limits import ServerLimits

_MOST_FIELDS = 20

_Choices = TypeVar("_Choices", bound=BaseModel)


async def read_form(
    request: Request, limits: ServerLimits, kind: type[_Choices]
) -> tuple[bytes, _Choices]:
    """Return the sequences and the other fields. `name` and `release` are in the address."""
    try:
        form = await request.form(max_files=1, max_fields=_MOST_FIELDS, max_part_size=limits.upload)
    except FormParserError as error:  # Only later versions of Starlette answer this themselves.
        raise InputError(f"the form cannot be read: {error}") from None
    try:
        given = dict(form)
        pasted, file = given.pop("sequences", ""), given.pop("file", "")
        uploads = [
            part.encode("utf-8", "replace") if isinstance(part, str) else await part.read()
            for part in (pasted, file)
        ]
    finally:
        await form.close()
    uploads = [upload for upload in uploads if upload.strip()]
    if len(uploads) > 1:
        raise InputError("both pasted sequences and a file were sent; clear one of them")
    for name in kind.model_fields.keys() & {"name", "release"}:
        given[name] = request.query_params.get(name, "")
    try:
        return b"".join(uploads), kind.model_validate(given)
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None
