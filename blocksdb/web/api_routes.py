"""The routes of the JSON API, under /api.

A route's docstring is its description in the OpenAPI document and on the API page, so it says what
the route answers with. The shapes of the answers are in `schemas`.
"""
# ruff: noqa: D401

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from blocksdb.api.results import Relative
from blocksdb.api.searches.explaining import short_name
from blocksdb.builder.judging.notes import notes_of
from blocksdb.core.family import block_name
from blocksdb.core.motif_results import MotifSummary
from blocksdb.core.version import VERSION
from blocksdb.formats.results.rows import plain
from blocksdb.report.calibration_chart import chance_scores
from blocksdb.report.family_view import views_of

from . import schemas
from .catalogue import Catalogue
from .downloads import FamilyFormat, MotifFormat, family_file, hmmer_file, motif_file
from .parameters import Allowed, FamilyName, ListParameters, Name, ReleaseName, Served, Working
from .responses import as_json
from .searching import Choices, searched


def _problem(description: str) -> dict[str, Any]:
    return {"model": schemas.PROBLEM, "description": description}


PROBLEMS: dict[int | str, dict[str, Any]] = {
    "4XX": _problem("Bad input (400), no such name (404), too slow (408) or large (413)."),
    503: _problem("The server is busy, or cannot read its database."),
}
router = APIRouter(prefix="/api", responses=PROBLEMS)

SEQUENCES = {
    "required": True,
    "description": "FASTA or any format that `classify` reads, compressed or not.",
    "content": {"text/plain": {"schema": {"type": "string"}}},
}
_Compared = Annotated[str, Query(description="A release; by default, the working state.")]


@router.post("/classify", response_model=schemas.CALLS, openapi_extra={"requestBody": SEQUENCES})
async def classify(
    request: Request, workers: Working, limits: Allowed, choices: Annotated[Choices, Query()]
) -> Response:
    """The rows of `blocksdb classify`, each with its hits, for the sequences in the body."""
    return await run_in_threadpool(workers.run, searched, limits, await request.body(), choices)


@router.get("/families", response_model=schemas.FAMILIES)
def families(catalogue: Served, release: ReleaseName, listing: ListParameters) -> Response:
    """A page of the families, by name."""
    return as_json(plain(listing.page_of(catalogue.families(release, listing.q))))


@router.get("/family", response_model=schemas.FAMILY)
def family(catalogue: Served, release: ReleaseName, name: FamilyName) -> Response:
    """A family's cutoff, members and blocks, with each segment's score.

    `chance_scores` are the 5th, 50th and 95th percentiles of a random protein's best score.
    """
    found, settings, _ = catalogue.family(name, release)
    views = views_of(found).values()
    blocks = [
        {
            "block": block_name(name, view.family.first_block + index),
            "width": block.width,
            "finder": block.finder,
            "shortest_distance": block.spacing.shortest,
            "longest_distance": block.spacing.longest,
            "strength": block.calibration.strength,
            "consensus": view.motifs[index].consensus,
            "chance_scores": chance_scores(block, view.length),
            "segments": [plain(segment) for segment in view.segments(index) if segment],
            "subfamily": view.family.subfamily,
        }
        for view in views
        for index, block in enumerate(view.family.blocks)
    ]
    held_out = dict(scored for view in views for scored in view.held_out)
    members = [
        {
            "sequence": member.name,
            "description": member.description,
            "length": len(member.residues),
            "held_out_bits": held_out.get(member.name),
            "subfamily": model.subfamily,
        }
        for model in found.models
        for member in model.members
    ]
    return as_json(
        {
            "family": name,
            "description": found.description,
            "background": found.background,
            "notice": settings.get("notice", ""),
            "members": members,
            "dropped": [{"sequence": record.name, "reason": why} for record, why in found.dropped],
            "blocks": blocks,
            "accession": found.accession,
            "clan": found.clan,
            "cutoff": found.cutoff,
            "cutoff_origin": found.cutoff_origin,
            "notes": notes_of(found),
            "cores": plain([core for view in views for core in view.cores]),
            "recruits": [
                {"sequence": record.name, "source": source, "round": round}
                for record, source, round in found.recruits
            ],
            "subfamilies": [
                {"subfamily": own.subfamily, "members": len(own.members), "cutoff": own.cutoff}
                for own in found.subfamilies
            ],
            "scope": found.scope,
            "attributes": found.attributes,
        }
    )


@router.get("/family/download", response_class=Response)
def download_family(
    catalogue: Served,
    workers: Working,
    release: ReleaseName,
    name: FamilyName,
    format: FamilyFormat = "fasta",
    cores: bool = False,
) -> Response:
    """The members (fasta), blocks (blocks, meme), segments (tsv, csv) or logos (svg).

    The profile (hmm) and the members' alignment (stockholm) are as `blocksdb export` writes them.
    With `cores`, blocks and meme hold the core blocks alone.
    """
    if format in ("hmm", "stockholm") and not cores:
        return workers.run(hmmer_file, name, release, format)
    return family_file(catalogue.family(name, release), format, cores)


@router.get("/relatives", response_model=schemas.RELATIVES)
def relatives(workers: Working, release: ReleaseName, name: FamilyName) -> Response:
    """The rows of `blocksdb relatives` for one family, best first."""
    return as_json(plain(workers.run(_relatives, name, release)))


def _relatives(catalogue: Catalogue, name: str, release: str | None) -> list[Relative]:
    return catalogue.relatives(name, release).of(name)


@router.get("/motifs", response_model=schemas.MOTIFS)
def motifs(catalogue: Served, release: ReleaseName, listing: ListParameters) -> Response:
    """A page of the stored motifs, by name."""
    return as_json(plain(listing.page_of(catalogue.motifs(release, listing.q))))


@router.get("/motif", response_model=schemas.MOTIF)
def motif(catalogue: Served, release: ReleaseName, name: Name) -> Response:
    """A motif, with a count for each column and letter."""
    found = catalogue.motif(name, release)
    matrix = {"letters": found.alphabet.letters, "counts": found.counts.tolist()}
    return as_json(plain(MotifSummary.of(found)) | matrix)


@router.get("/motif/download", response_class=Response)
def download_motif(
    catalogue: Served, release: ReleaseName, name: Name, format: MotifFormat = "jaspar"
) -> Response:
    """The matrix, or its logo."""
    return motif_file(catalogue.motif(name, release), format)


@router.get("/releases", response_model=schemas.RELEASES)
def releases(catalogue: Served) -> Response:
    """In the order in which they were created or imported."""
    return as_json(plain(catalogue.repository.releases()))


@router.get("/diff", response_model=schemas.CHANGES)
def diff(catalogue: Served, old: _Compared = "", new: _Compared = "") -> Response:
    """The families and motifs that were added, removed or changed."""
    return as_json(plain(catalogue.difference(old or None, new or None)))


@router.get("/info", response_model=schemas.INFO)
def info(catalogue: Served, limits: Allowed, release: ReleaseName) -> Response:
    """What is served, and the server's limits."""
    state = catalogue.state(release)
    return as_json(
        {
            "database": short_name(catalogue.repository),
            "program_version": VERSION,
            "content_hash": state.content_hash,
            "families": len(state.families),
            "motifs": len(state.motifs),
            "limits": asdict(limits),
        }
    )
