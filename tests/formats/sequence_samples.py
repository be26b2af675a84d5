"""The tests of the sequence readers share these samples and helpers."""

import tracemalloc
from pathlib import Path

from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.sequences.sequence_input import read_sequences

FIXTURES = Path(__file__).parents[2] / "fixtures"
CLEAN = ">sp|P1|ONE première protéine\nMKVLAAGIVG\nLLLAQPSE\n>two\nMSTNPKPQRW\n"
RECORDS = [
    Record("sp|P1|ONE", "MKVLAAGIVGLLLAQPSE", "première protéine"),
    Record("two", "MSTNPKPQRW"),
]


def read(content, **limits):
    content = content.encode() if isinstance(content, str) else content
    return list(read_sequences(content, Limits(**limits)))


def pairs(records):
    return [(record.name, record.residues) for record in records]


UNIPROT = """\
ID   ONE_ECOLI               Reviewed;          18 AA.
AC   P00001; Q00002;
DT   21-JUL-1986, integrated into UniProtKB/Swiss-Prot.
DE   RecName: Full=First protein {ECO:0000305};
DE            Short=FP;
OS   Escherichia coli.
FT   CHAIN           1..18
SQ   SEQUENCE   18 AA;  1810 MW;  0123456789ABCDEF CRC64;
     MKVLAAGIVG LLLAQPSE
//
"""


def peak_memory(path):
    tracemalloc.start()
    try:
        letters = sum(len(record.residues) for record in read_sequences(path))
        return letters, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
