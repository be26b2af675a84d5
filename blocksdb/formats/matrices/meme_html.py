"""This module reads the motifs in the web pages of MEME, STREME, DREME and their kin.

Such a page holds its results as JSON, after `var data =`. Nothing else in it is looked at or run.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif

from .matrix_text import Lines, located, motif_of, stated_sites

PAGE_DATA = r"var\s+data\s*=\s*(?=\{)"
"""This matches what comes before the JSON."""


def read_meme_html(lines: Lines, origin: str) -> Iterator[Motif]:
    """Yield each motif of the page, with its name and its number of sites."""
    text = "\n".join(line for _, line in lines)
    if not (start := re.search(PAGE_DATA, text)):
        raise InputError(f"{origin}: a web page without motifs; give the run's text or XML file")
    try:
        data, _ = json.JSONDecoder().raw_decode(text, start.end())
    except (ValueError, RecursionError) as error:
        line = lines[min(getattr(error, "lineno", 1), len(lines)) - 1][0]
        raise InputError(
            f"{origin}, line {line}: the page's data are truncated or damaged"
        ) from None
    try:
        letters = _letters(data["alphabet"])
        entries = [
            (own, np.array(own["pwm"], float).reshape(len(own["pwm"]), -1))
            for own in data["motifs"]
        ]
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{origin}: the page lacks an alphabet or the motifs' probabilities; give the output "
            "of the program that found the motifs"
        ) from None
    for number, (own, values) in enumerate(entries, 1):
        name = str(own.get("id") or f"motif_{number}")
        with located(origin):
            if own.get("len", len(values)) != len(values):
                raise InputError(f"motif {name} has {len(values)} positions, not {own['len']}")
            sites = stated_sites(str(own.get("nsites") or ""))
            yield motif_of(name, str(own.get("alt") or ""), values, letters, sites, "frequencies")


def _letters(alphabet: Any) -> list[str]:
    """List the letters that have a column. Before version 4.11 they were one string."""
    symbols = alphabet["symbols"]
    if isinstance(symbols, str):
        return list(symbols)
    return [str(symbol["symbol"]) for symbol in symbols[: alphabet["ncore"]]]
