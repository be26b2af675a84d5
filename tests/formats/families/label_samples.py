"""The tests of training sets and label tables share these samples and helpers."""

import gzip
import io

import openpyxl

FASTA = ">a\nMKVLE\n>b\nMKILE\n>c\nWWPQF\n"
TABLE = "sequence\tfamily\na\tkinase é\nb\tkinase é\nc\tSH2\n"
FAMILIES = {"SH2": ["c"], "kinase é": ["a", "b"]}


def members(sets):
    return {s.name: [record.name for record in s.records] for s in sets}


def workbook(*sheets):
    book = openpyxl.Workbook()
    for sheet_rows in sheets:
        sheet = book.create_sheet()
        for row in sheet_rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


CELLS = [line.split("\t") for line in TABLE.splitlines()]
BODY = TABLE.partition("\n")[2]
TABLES = {
    "clean": TABLE,
    "comma": TABLE.replace("\t", ","),
    "comma and space": TABLE.replace("\t", " , "),
    "semicolon": TABLE.replace("\t", ";").replace("\n", ";;\r\n"),
    "declared delimiter": "sep=|\n" + TABLE.replace("\t", "|"),
    "spaces": TABLE.replace("\t", "   "),
    "spaces without header": BODY.replace("\t", " "),
    "quoted": "".join(f'"{a}","{b}"\n' for a, b in CELLS),
    "utf-16": TABLE.encode("utf-16"),
    "bom": TABLE.encode("utf-8-sig"),
    "gzip": gzip.compress(TABLE.encode()),
    "no-break space and loose accent": TABLE.replace(" é", "\xa0e\u0301 ", 1),
    "header case": "SEQUENCE \t Family\n" + BODY,
    "synonyms": "Protein ID\tgene_family\n" + BODY,
    "commented header": "#accession\tclass\n" + BODY + "# end\tof table\n",
    "unknown sequence title": "Eiweiß\tfamily\n" + BODY,
    "unknown family title": "id\tFamilie\n" + BODY,
    "no header": BODY,
    "no header, family first": "".join(f"{b},{a}\n" for a, b in CELLS[1:]),
    "title": "Protein families, May; draft\n\n" + TABLE,
    "title without header": "Protein family table\n" + BODY,
    "empty rows": "\n\t\n" + TABLE.replace("\n", "\n\n\t\n"),
    "extra columns": "".join(f'x{n},"a, ""b""\nc",{b},{a},z\n' for n, (a, b) in enumerate(CELLS)),
    "residues beside identifiers": "id,sequence,family\na,MK,kinase é\nb,ML,kinase é\nc,W,SH2\n",
    "row names": '"sequence","family"\n"1","a","kinase é"\n"2","b","kinase é"\n"3","c","SH2"\n',
    "lone quote": 'id\tfamily\tnote\na\tkinase é\t"odd\nb\tkinase é\t\nc\tSH2\t\n',
    "joined and repeated": TABLE + TABLE,
    "other order": "".join(f"{a}\t{b}\n" for a, b in [CELLS[0], *reversed(CELLS[1:])]),
    "whole headers": TABLE.replace("\na\t", "\n>a first protein\t"),
    "xlsx": workbook(CELLS),
    "xlsx, second sheet": workbook([["notes", "x"]], [["Title"], [], *([None, *r] for r in CELLS)]),
    "xlsx without header": workbook(CELLS[1:]),
}
