"""The pages."""

import textwrap
from contextlib import suppress
from functools import partial
from typing import Annotated, get_args

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from python_multipart.exceptions import FormParserError

from blocksdb.api.explaining import short_name
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import DatabaseError, InputError
from blocksdb.report import logo_svg, tracks
from blocksdb.report.block_logos import block_panel, block_panels, logo_definitions
from blocksdb.report.calibration_chart import calibration_chart
from blocksdb.report.family_view import FamilyView
from blocksdb.report.pages import environment
from blocksdb.store import Release

from .catalogue import page_of
from .downloads import MotifFormat
from .notes import collected_notes
from .parameters import PER_PAGE, Allowed, Listing, Name, PageNumber, ReleaseName, Served
from .responses import address, as_html, family_link
from .searching import Choices, UploadSearch
from .server_limits import LARGEST_EVALUE

router = APIRouter(include_in_schema=False)

_MOST_FIELDS = 20


def render(
    request: Request, template: str, status: int = 200, *, bare: bool = False, **context: object
) -> Response:
    """Within the site's frame. A `bare` page reads nothing from the database."""
    repository, releases = request.app.state.catalogue.repository, list[Release]()
    if not bare:
        with suppress(DatabaseError):  # The page may be about just that.
            releases = repository.releases()
    release = request.query_params.get("release") or None
    frame = {
        "layout": "site.html",
        "database": short_name(repository),
        "releases": releases,
        "release": release,
        "path": request.scope["path"],
        "parameters": dict(request.query_params),
        "address": address,
        "link": partial(family_link, release=release),
        "notes": (),
    }
    page = environment(__package__).get_template(template).render(frame | context)
    return as_html(page, status)


@router.get("/")
def search_form(
    request: Request, served: Served, limits: Allowed, release: ReleaseName, example: bool = False
) -> Response:
    state, pasted = served.state(release), ""
    if example:
        member = served.example(release)
        lines = textwrap.wrap(member.residues, 60)
        pasted = "\n".join([f">{member.name} {member.description}".strip(), *lines])
    counts = {"families": len(state.families), "limits": limits, "largest": LARGEST_EVALUE}
    return render(request, "search.html", 200, bare=False, pasted=pasted, **counts)


@router.post("/")
async def search(request: Request, served: Served, limits: Allowed) -> Response:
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
    try:
        choices = Choices.model_validate(
            {**given, "release": request.query_params.get("release", "")}
        )
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from None

    def answer() -> Response:
        with collected_notes() as notes:
            report = UploadSearch(served, limits, b"".join(uploads), choices).report(linked=True)
        return render(request, "search_report.html", 200, bare=False, notes=notes, **report)

    return await run_in_threadpool(answer)


@router.get("/families")
def families(request: Request, served: Served, release: ReleaseName, wanted: Listing) -> Response:
    return render(
        request,
        "families.html",
        found=wanted.of(served.families(release, wanted.q)),
        words=wanted.q,
    )


@router.get("/family")
def family(
    request: Request, served: Served, release: ReleaseName, name: Name, page: PageNumber = 1
) -> Response:
    """With one page of its members."""
    found, settings, _ = served.family(name, release)
    portrait, members = FamilyView(found), page_of(found.members, page, PER_PAGE)
    shown = slice(members.first, members.first + PER_PAGE)
    by_block = [portrait.segments(index, shown) for index in range(len(found.blocks))]
    longest = max((len(member.residues) for member in members.items), default=1)
    rows = [
        (member, own, tracks.member_track(len(member.residues), portrait.letters, own, longest))
        for member, own in zip(members.items, zip(*by_block, strict=True), strict=True)
    ]
    return render(
        request,
        "family.html",
        family=found,
        settings=settings,
        portrait=portrait,
        members=members,
        rows=rows,
        axis=tracks.axis_alone(longest),
        track=tracks.family_track(portrait),
        logos=logo_definitions(portrait.motifs),
        panels=block_panels(portrait),
        headings=list(map(block_panel, portrait.motifs, portrait.letters)),
        calibration=calibration_chart(portrait, by_block),
    )


@router.get("/motifs")
def motifs(request: Request, served: Served, release: ReleaseName, wanted: Listing) -> Response:
    return render(
        request, "motifs.html", found=wanted.of(served.motifs(release, wanted.q)), words=wanted.q
    )


@router.get("/motif")
def motif(request: Request, served: Served, release: ReleaseName, name: Name) -> Response:
    found = served.motif(name, release)
    turned = (
        None if found.alphabet == PROTEIN else logo_svg(found.reverse_complement(), title=False)
    )
    return render(
        request,
        "motif.html",
        motif=found,
        logo=logo_svg(found, title=False),
        turned=turned,
        formats=get_args(MotifFormat),
    )


@router.get("/releases")
def releases(request: Request, served: Served, release: ReleaseName) -> Response:
    served.state(release)
    return render(request, "releases.html")


@router.get("/diff")
def diff(
    request: Request,
    served: Served,
    old: Annotated[str, Query()] = "",
    new: Annotated[str, Query()] = "",
) -> Response:
    changes = served.difference(old or None, new or None)
    before, after = (served.state(side or None).families for side in (old, new))
    return render(
        request, "diff.html", old=old, new=new, changes=changes, before=before, after=after
    )


@router.get("/api")
def api(request: Request, limits: Allowed) -> Response:
    return render(request, "api.html", spec=request.app.openapi(), limits=limits)
