"""This module reads the motifs in the XML reports of MEME and STREME.

`motif_files` imports it only for such a file, to spare other runs the XML parser.
"""

from collections.abc import Iterator
from xml.etree import ElementTree

from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif

from .matrix_text import Lines, is_number, located, motif_of, parse_numbers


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
        name = motif.get("name") or motif.get("id") or "motif"
        columns = [
            {symbols.get(value.get("letter_id"), "?"): value.text or "" for value in array}
            for array in motif.iterfind("probabilities/alphabet_matrix/alphabet_array")
        ] or [position.attrib for position in motif.iterfind("pos")]
        if not columns or not all(
            column.keys() == columns[0].keys() and is_number(cell.strip())
            for column in columns
            for cell in column.values() or [""]
        ):
            raise InputError(f"{origin}: motif {name} lacks some of its probabilities")
        letters = list(columns[0])
        rows = [(1, [column[letter].strip() for letter in letters]) for column in columns]
        values = parse_numbers(rows, origin)
        sites = motif.get("sites") or motif.get("nsites") or ""
        with located(origin):
            stated = int(sites) if sites.isdecimal() else None
            yield motif_of(name, motif.get("alt", ""), values, letters, stated)
