"""One family or motif as a file."""

import io
from typing import Literal

from fastapi import Response

from blocksdb.api.exporting import WRITERS, Export
from blocksdb.core.family import block_name
from blocksdb.core.motif import Motif
from blocksdb.formats.matrices.motif_files import write_motifs
from blocksdb.report import logo_svg
from blocksdb.report.family_view import FamilyView, Segment
from blocksdb.report.figures import family_figure
from blocksdb.report.spreadsheet import spreadsheet
from blocksdb.store import Stored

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
        write_motifs(FamilyView(family).motifs, out, format)
    elif format == "svg":
        out.write(family_figure(FamilyView(family)))
    else:
        portrait = FamilyView(family)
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
