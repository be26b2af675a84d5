"""The routes of the HTML pages.

Each reads what it shows from the catalogue, has `blocksdb.report` draw the pictures, and renders
one of this package's templates.
"""

import textwrap
from contextlib import suppress
from copy import copy
from functools import partial
from typing import get_args

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from blocksdb.api.searches.explaining import short_name
from blocksdb.builder.judging.notes import notes_of
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import DatabaseError
from blocksdb.core.family import ModelKey, model_key
from blocksdb.report import tracks
from blocksdb.report.block_logos import block_logo, block_logos, core_logos, logo_definitions
from blocksdb.report.calibration_chart import calibration_chart
from blocksdb.report.family_view import FamilyView, NearestFamily
from blocksdb.report.pages import environment
from blocksdb.report.score_chart import family_scores
from blocksdb.report.wording import PREDICTED, cutoff_of
from blocksdb.store import Release

from . import family_relatives
from .catalogue import Catalogue, page_of
from .downloads import MotifFormat
from .extract_routes import suggested_pairs
from .family_relatives import ShownRelatives
from .forms import read_form
from .parameters import (
    PER_PAGE,
    Allowed,
    FamilyName,
    ListParameters,
    Name,
    PageNumber,
    ReleaseName,
    Served,
    Working,
)
from .request_warnings import collected_warnings
from .responses import as_html
from .searching import Choices, UploadSearch
from .server_limits import LARGEST_EVALUE, Refusal, ServerLimits
from .url_prefix import address, family_link, route_path

router = APIRouter(include_in_schema=False)


def render(
    request: Request, template: str, status: int = 200, *, bare: bool = False, **context: object
) -> Response:
    """Render a template within the site's frame. A `bare` page reads nothing from the database."""
    return _framed(request.app.state.catalogue, request, template, status, context, bare=bare)


def _framed(
    catalogue: Catalogue,
    request: Request,
    template: str,
    status: int,
    context: dict[str, object],
    *,
    bare: bool = False,
) -> Response:
    repository, releases = catalogue.repository, list[Release]()
    if not bare:
        with suppress(DatabaseError):  # The page may be about that very error.
            releases = repository.releases()
    release = request.query_params.get("release") or None
    frame = {
        "layout": "site.html",
        "database": short_name(repository),
        "releases": releases,
        "release": release,
        "path": route_path(request),
        "prefix": request.scope["root_path"],
        "parameters": dict(request.query_params),
        "address": partial(address, request),
        "link": partial(family_link, request, release=release),
        "warnings": (),
    }
    page = environment(__package__).get_template(template).render(frame | context)
    return as_html(page, status)


@router.get("/")
def search_form(
    request: Request,
    catalogue: Served,
    limits: Allowed,
    release: ReleaseName,
    example: bool = False,
) -> Response:
    """Show the search form, with a member of a family filled in if an example is asked for."""
    state, pasted = catalogue.state(release), ""
    if example:
        member = catalogue.example(release)
        lines = textwrap.wrap(member.residues, 60)
        pasted = "\n".join([f">{member.name} {member.description}".strip(), *lines])
    counts = {"families": len(state.families), "limits": limits, "largest": LARGEST_EVALUE}
    return render(request, "search.html", 200, bare=False, pasted=pasted, **counts)


@router.post("/")
async def search(request: Request, workers: Working, limits: Allowed) -> Response:
    """Search the form's pasted or uploaded sequences, and show the report."""
    upload, choices = await read_form(request, limits, Choices)
    scope = {name: request.scope[name] for name in ("type", "path", "root_path", "query_string")}
    return await run_in_threadpool(workers.run, _report, scope, limits, upload, choices)


def _report(
    catalogue: Catalogue,
    scope: dict[str, object],
    limits: ServerLimits,
    upload: bytes,
    choices: Choices,
) -> Response:
    link = partial(family_link, request := Request(scope), release=choices.release)
    with collected_warnings() as warnings:
        report = UploadSearch(catalogue, limits, upload, choices).report(link)
    return _framed(catalogue, request, "search_report.html", 200, {"warnings": warnings, **report})


@router.get("/families")
def families(
    request: Request, catalogue: Served, release: ReleaseName, listing: ListParameters
) -> Response:
    """Show one page of the list of families."""
    found = listing.page_of(catalogue.families(release, listing.q))
    return render(request, "families.html", found=found, words=listing.q)


@router.get("/family")
def family(
    request: Request,
    catalogue: Served,
    workers: Working,
    release: ReleaseName,
    name: FamilyName,
    page: PageNumber = 1,
    subfamily: int = 1,
) -> Response:
    """Show a family's cutoff, blocks and calibration, with one page of its members.

    Of a divided family, it lists the subfamilies and shows one.
    """
    whole, settings, _ = catalogue.family(name, release)
    if not 1 <= subfamily <= len(whole.models):
        raise Refusal(404, f"{name!r} has no subfamily {subfamily}")
    found = whole.models[subfamily - 1]
    view, members = FamilyView(found), page_of(found.members, page, PER_PAGE)
    shown = slice(members.first, members.first + PER_PAGE)
    by_block = [view.segments(index, shown) for index in range(len(found.blocks))]
    longest = max((len(member.residues) for member in members.items), default=1)
    rows = zip(members.items, zip(*by_block, strict=True), strict=True)
    nearest, related = None, ShownRelatives(name, None, [])
    with suppress(Refusal):  # If they take too long, the page only links to the relatives.
        nearest, related = workers.run(
            _kin, model_key(found), release, family_relatives.QUICK_COLUMNS
        )
    return render(
        request,
        "family.html",
        cutoff=cutoff_of(found),
        build_notes=notes_of(found),
        nearest=nearest,
        primer_pairs=suggested_pairs(found),
        related=related,
        scores=family_scores(view, nearest),
        family=found,
        whole=whole,
        settings=settings,
        view=view,
        members=members,
        rows=list(rows),
        member_track=partial(tracks.member_track, view, longest=longest),
        axis=tracks.axis_track(longest),
        track=tracks.family_track(view),
        logo_definitions=logo_definitions(view.motifs),
        block_logos=block_logos(view),
        core_logos=core_logos(view),
        predicted=any(core.predicted for core in view.cores) and PREDICTED,
        headings=[
            block_logo(motif, view.letters[index], is_core=index in view.core_of)
            for index, motif in enumerate(view.motifs)
        ],
        calibration=calibration_chart(view, by_block),
    )


def _kin(
    catalogue: Catalogue, key: ModelKey, release: str | None, quick_columns: int
) -> tuple[NearestFamily | None, ShownRelatives]:
    related = catalogue.relatives(key[0], release).brief(key[0], quick_columns)
    return catalogue.nearest(key, release), related


def _shown(catalogue: Catalogue, name: str, release: str | None, other: str) -> ShownRelatives:
    return catalogue.relatives(name, release).shown(name, other or None)


@router.get("/relatives")
def relatives(
    request: Request, workers: Working, release: ReleaseName, name: FamilyName, other: str = ""
) -> Response:
    """Show a family's relatives, and the whole of its match with one of them."""
    related = workers.run(_shown, name, release, other)
    return render(request, "relatives.html", related=related)


@router.get("/motifs")
def motifs(
    request: Request, catalogue: Served, release: ReleaseName, listing: ListParameters
) -> Response:
    """Show one page of the list of stored motifs."""
    found = listing.page_of(catalogue.motifs(release, listing.q))
    return render(request, "motifs.html", found=found, words=listing.q)


@router.get("/motif")
def motif(request: Request, catalogue: Served, release: ReleaseName, name: Name) -> Response:
    """Show a motif's counts and logo, and for nucleotides its reverse complement's logo too."""
    found = catalogue.motif(name, release)
    reverse = None if found.alphabet == PROTEIN else found.reverse_complement()
    formats = get_args(MotifFormat)
    return render(request, "motif.html", motif=found, reverse=reverse, formats=formats)


@router.get("/releases")
def releases(request: Request, catalogue: Served, release: ReleaseName) -> Response:
    """Show the list of releases."""
    catalogue.state(release)
    return render(request, "releases.html")


@router.get("/diff")
def diff(request: Request, catalogue: Served, old: str = "", new: str = "") -> Response:
    """Show what changed between two releases. An empty name means the working state."""
    changes = catalogue.difference(old or None, new or None)
    before, after = (catalogue.state(side or None).families for side in (old, new))
    return render(
        request, "diff.html", old=old, new=new, changes=changes, before=before, after=after
    )


@router.get("/api")
def api(request: Request, limits: Allowed) -> Response:
    """Show the API's routes and parameters, as the OpenAPI document gives them."""
    # An older FastAPI would keep this description for its own route, without the server's prefix.
    spec = copy(request.app).openapi()
    return render(request, "api.html", spec=spec, limits=limits)
