"""This module reads the motifs in the XML reports of MEME, STREME, DREME and MAST.

`motif_files` imports it only for such a file, to spare other runs the XML parser.
"""

from collections.abc import Iterator
from xml.etree import ElementTree

from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif

from .matrix_text import Lines, is_number, located, motif_of, parse_numbers, stated_sites


def read_meme_xml(lines: Lines, origin: str) -> Iterator[Motif]:
    """Yield each motif of the report. XML that declares entities is refused."""
    for number, line in lines:
        if "<!ENTITY" in line:
            raise InputError(f"{origin}, line {number}: XML entities are not read; MEME has none")
    try:
        root = ElementTree.fromstring("\n".join(line for _, line in lines))
    except ElementTree.ParseError as error:
        line_number = lines[min(error.position[0], len(lines)) - 1][0]
        raise InputError(f"{origin}, line {line_number}: truncated or damaged XML") from None
    symbols = {letter.get("id"): letter.get("symbol", "") for letter in root.iter("letter")}
    for motif in root.iter("motif"):
        name = motif.get("name") or motif.get("seq") or motif.get("id") or "motif"
        columns = [
            {symbols.get(value.get("letter_id"), "?"): value.text or "" for value in array}
            for array in motif.iterfind("probabilities/alphabet_matrix/alphabet_array")
        ] or [
            {symbols.get(key, key): cell for key, cell in position.items() if key != "i"}
            for position in motif.iterfind("pos")
        ]
        if not columns or not all(
            column.keys() == columns[0].keys() and is_number(cell.strip())
            for column in columns
            for cell in column.values() or [""]
        ):
            raise InputError(
                f"{origin}: motif {name} lacks some of its probabilities; "
                "XML is read as MEME, STREME, DREME and MAST write it"
            )
        width = motif.get("width") or motif.get("length") or str(len(columns))
        if width != str(len(columns)):
            raise InputError(
                f"{origin}: motif {name} has {len(columns)} positions, not {width[:20]}"
            )
        letters = list(columns[0])
        rows = [(1, [column[letter].strip() for letter in letters]) for column in columns]
        values = parse_numbers(rows, origin)
        kind = "log-odds" if root.tag == "mast" else "frequencies"
        with located(origin):
            yield motif_of(name, motif.get("alt", ""), values, letters, _sites(motif), kind)


def _sites(motif: ElementTree.Element) -> float | None:
    """Read the number of sites. Early versions of STREME give it in two parts."""
    if whole := motif.get("sites") or motif.get("nsites") or motif.get("total_sites"):
        return stated_sites(whole)
    parts = (stated_sites(motif.get(f"{part}_pos_count", "")) for part in ("train", "test"))
    return sum(filter(None, parts)) or None
