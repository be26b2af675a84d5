"""One family or motif as a file, for the download routes of the API."""

import io
from typing import Literal

from fastapi import Response

from blocksdb.api.exchange.exporting import WRITERS, Export, core_motifs
from blocksdb.core.errors import InputError
from blocksdb.core.family import block_name
from blocksdb.core.motif import Motif
from blocksdb.formats.matrices.motif_files import write_motifs
from blocksdb.report import logo_svg
from blocksdb.report.family_view import FamilyView, Segment
from blocksdb.report.figures import family_figure
from blocksdb.report.spreadsheet import spreadsheet
from blocksdb.scoring.block_motifs import block_motifs
from blocksdb.store import Stored

from .catalogue import Catalogue
from .request_warnings import collected_warnings
from .responses import attachment

FamilyFormat = Literal["fasta", "blocks", "meme", "tsv", "csv", "svg", "hmm", "stockholm"]
MotifFormat = Literal["jaspar", "meme", "transfac", "csv", "svg"]


@collected_warnings()  # A writer's warnings are for a curator, and would fill the log.
def family_file(stored: Stored, format: FamilyFormat, cores: bool) -> Response:
    """Answer with a family's members, blocks, segments or logos, as the format decides."""
    family, notice, out = stored.family, stored.settings.get("notice", ""), io.StringIO()
    if cores and format not in ("blocks", "meme"):
        raise InputError(f"the cores alone come as blocks or meme, and not as {format}")
    if format in WRITERS:
        WRITERS[format](out, Export(iter([stored]), notice, [], cores))
    elif format == "meme":
        out.writelines(f"# {line}\n" for line in notice.splitlines())
        write_motifs(core_motifs(family) if cores else list(block_motifs(family)), out, format)
    elif format == "svg":
        out.write(family_figure(family))
    else:
        rows = (
            (family.name, block_name(family.name, view.family.first_block + index), *segment)
            for view in map(FamilyView, family.models)
            for index in range(len(view.letters))
            for segment in filter(None, view.segments(index))
        )
        out.write(spreadsheet(format, ("family", "block", *Segment._fields), rows))
    return attachment(out.getvalue(), family.name + "_cores" * cores, format)


@collected_warnings()
def hmmer_file(catalogue: Catalogue, name: str, release: str | None, format: str) -> Response:
    """Answer with a family's profile or its members' alignment."""
    return attachment(
        catalogue.for_hmmer(name, release, format), name, "hmm" if format == "hmm" else "sto"
    )


@collected_warnings()
def motif_file(motif: Motif, format: MotifFormat) -> Response:
    """Answer with a motif's matrix or, for SVG, its logo."""
    if format == "svg":
        return attachment(logo_svg(motif), motif.name, format)
    write_motifs([motif], out := io.StringIO(), format)
    return attachment(out.getvalue(), motif.name, format)
