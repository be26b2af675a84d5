"""One family or motif as a file."""

import io
from typing import Literal

from fastapi import Response

from ..api.explaining import portrait_of
from ..api.exporting import WRITERS, Export
from ..core.family import block_name
from ..core.motif import Motif
from ..formats.motifs import write_motifs
from ..report import logo_svg
from ..report.figures import family_figure
from ..report.portrait import Segment
from ..report.spreadsheet import spreadsheet
from ..store import Stored
from .notes import collected_notes
from .responses import attachment

FamilyFormat = Literal["fasta", "blocks", "meme", "tsv", "csv", "svg"]
MotifFormat = Literal["jaspar", "meme", "transfac", "csv", "svg"]


@collected_notes()  # A writer's warnings are for a curator, and would fill the server's log.
def family_file(stored: Stored, format: FamilyFormat) -> Response:
    family, notice, out = stored.family, stored.settings.get("notice", ""), io.StringIO()
    if format in WRITERS:
        WRITERS[format](out, Export(iter([stored]), notice, []))
    elif format == "meme":
        out.writelines(f"# {line}\n" for line in notice.splitlines())
        write_motifs(portrait_of(family).motifs, out, format)
    elif format == "svg":
        out.write(family_figure(portrait_of(family)))
    else:
        portrait = portrait_of(family)
        rows = (
            (family.name, block_name(family.name, index), *segment)
            for index in range(len(family.blocks))
            for segment in filter(None, portrait.segments(index))
        )
        out.write(spreadsheet(format, ("family", "block", *Segment._fields), rows))
    return attachment(out.getvalue(), family.name, format)


@collected_notes()
def motif_file(motif: Motif, format: MotifFormat) -> Response:
    if format == "svg":
        return attachment(logo_svg(motif), motif.name, format)
    write_motifs([motif], out := io.StringIO(), format)
    return attachment(out.getvalue(), motif.name, format)
