"""The routes that align a visitor's sequences to a family, and that give its primers.

The family's page has the form and the suggested pairs, in the template `family_extracts.html`.
"""
# ruff: noqa: D401

import io
import time
from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from blocksdb.api.analyses.msa_options import MsaOptions
from blocksdb.api.analyses.primer_options import PrimerOptions
from blocksdb.api.analyses.priming import best_pairs, best_primers
from blocksdb.core.family import Family
from blocksdb.core.primer import PAIR_COLUMNS, Primer, PrimerPair, pair_rows
from blocksdb.report.spreadsheet import spreadsheet

from .api_routes import PROBLEMS, SEQUENCES
from .catalogue import Catalogue
from .forms import read_form
from .parameters import Allowed, FamilyName, ReleaseName, Served, Working
from .request_warnings import collected_warnings
from .responses import as_json, attachment
from .searching import notes_header
from .server_limits import ServerLimits, TooLarge

router = APIRouter(responses=PROBLEMS)

_ENDINGS = {"fasta": "afa", "stockholm": "sto", "a2m": "a2m", "phylip": "phy"}
_SUGGESTED = 3


class MsaChoices(BaseModel):
    """As for `blocksdb msa`."""

    model_config = ConfigDict(extra="forbid")

    name: str = Field(description="The family's name, exactly as it is listed.")
    release: str = Field("", description="The release to use. By default, the working state.")
    subfamily: int = Field(
        0, description="The subfamily to align to. By default, that of most rows."
    )
    with_members: bool = Field(False, description="Put the family's own members first.")
    members: bool = Field(False, description="Keep the rows whose verdict is member.")
    all: bool = Field(False, description="Align a protein with no call too.")
    trim: bool = Field(False, description="Drop insertions and flanks.")
    alphabet: Literal["auto", "protein", "dna", "rna"] = "auto"
    genetic_code: int = Field(
        11, description="The genetic code that translates DNA, by its number in NCBI's list."
    )
    format: Literal["fasta", "stockholm", "a2m", "phylip"] = "fasta"


@router.post("/api/msa", response_class=Response, openapi_extra={"requestBody": SEQUENCES})
async def msa(
    request: Request, workers: Working, limits: Allowed, choices: Annotated[MsaChoices, Query()]
) -> Response:
    """The sequences in the body, aligned to a family as by `blocksdb msa`."""
    return await run_in_threadpool(workers.run, _aligned, limits, await request.body(), choices)


@router.post("/family", include_in_schema=False)
async def align_to_family(request: Request, workers: Working, limits: Allowed) -> Response:
    """Align the sequences of the form on a family's page, and answer with a download."""
    upload, choices = await read_form(request, limits, MsaChoices)
    return await run_in_threadpool(workers.run, _aligned, limits, upload, choices)


def _aligned(
    catalogue: Catalogue, limits: ServerLimits, upload: bytes, choices: MsaChoices
) -> Response:
    deadline = time.monotonic() + limits.seconds

    def check(queries: int, _: float | None) -> None:
        if queries > limits.queries:
            raise TooLarge(f"this server aligns up to {limits.queries:,} sequences at once")
        if time.monotonic() > deadline:
            raise TooLarge(f"the alignment takes more than this server's {limits.seconds:g} s")

    chosen = choices.model_dump(exclude={"name", "format"}) | {"release": choices.release or None}
    chosen["subfamily"] = choices.subfamily or None
    on_input = replace(limits.on_input(), members=limits.calls)
    options = MsaOptions(**chosen, threads=1, limits=on_input, progress=check)
    with collected_warnings() as warnings:
        catalogue.align(choices.name, upload, options).write(out := io.StringIO(), choices.format)
    response = attachment(out.getvalue(), choices.name, _ENDINGS[choices.format])
    response.headers.update(notes_header(warnings))
    return response


@router.get("/api/family/primers", response_class=Response)
def primers(
    catalogue: Served,
    release: ReleaseName,
    name: FamilyName,
    pairs: Annotated[bool, Query(description="List pairs, in two rows each.")] = False,
    subfamily: Annotated[
        int, Query(description="The subfamily to design for. By default, each in turn.")
    ] = 0,
    format: Literal["json", "tsv", "csv"] = "json",
) -> Response:
    """The rows of `blocksdb primers`, with the codon usage of E. coli."""
    family = catalogue.family(name, release).family
    options = PrimerOptions(subfamily=subfamily or None)
    columns = PAIR_COLUMNS if pairs else Primer._fields
    with collected_warnings():
        rows = pair_rows(best_pairs(family, options)) if pairs else best_primers(family, options)
    if format == "json":
        return as_json([dict(zip(columns, row, strict=True)) for row in rows])
    return attachment(spreadsheet(format, columns, rows), f"{name}.primers", format)


@collected_warnings()  # The page says itself that there is no pair.
def suggested_pairs(family: Family) -> list[PrimerPair]:
    """Design the few pairs of primers that a family's page shows."""
    return best_pairs(family, PrimerOptions(top=_SUGGESTED))
