"""Check that the sample sequence files read as the table beside them says.

    python benchmarks/sample_formats.py DATA

DATA/formats/sequences.tsv gives, for each file in DATA/formats/sequences, the records, letters and
first identifier that Biopython reads.
"""

import argparse
import csv
import sys
import warnings
from pathlib import Path

from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.formats.sequences.sequence_input import read_sequences


def summary(path: Path) -> list[str]:
    """Return a file's records, letters and first identifier as text, or else its error."""
    try:
        records = list(read_sequences(path))
    except InputError as error:
        return [str(error)]
    letters = sum(len(record.residues) for record in records)
    return [str(len(records)), str(letters), records[0].name if records else ""]


def main() -> int:
    """Print a line for each file, and return 1 if any differs from the table."""
    parser = argparse.ArgumentParser(description="Check the sample sequence files.")
    parser.add_argument("data", type=Path, help="the folder that holds formats/")
    folder = parser.parse_args().data / "formats"
    warnings.simplefilter("ignore", BlocksWarning)
    with (folder / "sequences.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    agreed = 0
    for row in rows:
        expected = [row["records"], row["letters"], row["first_id"]]
        found = summary(folder / "sequences" / row["file"])
        agreed += found == expected
        verdict = "ok" if found == expected else f"expected {' '.join(expected)}"
        print(row["file"], *found, verdict, sep="\t")
    print(f"{agreed} of {len(rows)} files read as the table says")
    return agreed != len(rows)


if __name__ == "__main__":
    sys.exit(main())
