"""From a user's sequences and choices to named motifs with their sites."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np

from blocksdb.core.alphabet import ALPHABETS, DNA, PROTEIN, reverse_complement
from blocksdb.core.arrays import Codes, Flags
from blocksdb.core.errors import InputError, check_choice, option, warn
from blocksdb.core.motif import Motif
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.kernels.pssm.gibbs_sweep import WIDEST
from blocksdb.parallel.threads import thread_count

from .copies import without_copies
from .discoveries import Discovery, Finding, Site
from .discovery_settings import FEWEST_SITES, SITES, STARTS, WIDTH_RULES, DiscoverySettings
from .input_sequences import Input, check_room, read_background, read_input
from .text import SequenceText

_NARROWEST = 3
_MOST_MOTIFS = 100
_MOST_CHAINS = 100
_MOST_CONTEXTS = 4**7
_NOTABLE_COPIES = 0.2
"""The share of the letters from which masking copies is worth a warning."""


def discover(
    sequences: Sequences,
    *,
    motifs: int | None = None,
    width: int | tuple[int, int] | str | None = None,
    sites: str = DiscoverySettings.sites,
    strand: str | None = None,
    background: Sequences | None = None,
    order: int | None = None,
    pvalue: float = DiscoverySettings.pvalue,
    start: str = DiscoverySettings.start,
    width_rule: str = DiscoverySettings.width_rule,
    chains: int = DiscoverySettings.chains,
    seed: int = DiscoverySettings.seed,
    keep_copies: bool = False,
    name: str = "motif",
    alphabet: str | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[int, float | None], object] | None = None,
) -> list[Discovery]:
    """The significant motifs, which may be none; or the best `motifs`, significant or not.

    The arguments are those of `blocksdb discover`. The result does not depend on `threads`.
    """
    check_choice("sites", sites, SITES)
    check_choice("strand", strand, ("both", "forward"))
    check_choice("start", start, STARTS)
    check_choice("width_rule", width_rule, WIDTH_RULES)
    check_choice("alphabet", alphabet, ALPHABETS)
    _check_range("motifs", motifs, 1, _MOST_MOTIFS)
    _check_range("chains", chains, 1, _MOST_CHAINS)
    if not 0 < pvalue < 1:
        raise InputError(f"{option('pvalue', pvalue)}: give a number above 0 and below 1")
    if not name or not name.isprintable() or " " in name:
        raise InputError(f"{option('name')} {name!r}: give one word")
    widths, workers = None if width is None else _widths(width), thread_count(threads)

    given = read_input(sequences, alphabet, limits)
    _check_range("order", order, 0, int(math.log(_MOST_CONTEXTS + 1, len(given.alphabet))))
    if strand == "both" and given.alphabet == PROTEIN:
        raise InputError(f"{option('strand', 'both')}: a protein has only one strand")
    if given.alphabet == PROTEIN:
        widths = widths or DiscoverySettings.protein_widths
    settings = DiscoverySettings(
        widths=widths or DiscoverySettings.widths,
        sites=sites,
        both_strands=strand == "both" if strand else given.alphabet == DNA,
        start=start,
        width_rule=width_rule,
        order=order,
        seed=seed,
        pvalue=pvalue,
        chains=chains,
    )
    check_room(given, settings)
    others = None if background is None else read_background(background, given, alphabet, limits)
    searched = given.text if keep_copies else _independent(given, settings)

    # The search loads SciPy, which the help text and a mistake in the input should not wait for.
    from .search import findings

    found: list[Discovery] = []
    search = findings(given.text, searched, others, settings, workers)
    for finding in islice(search, motifs or settings.most_motifs):
        discovery = _described(finding, f"{name}_{len(found) + 1}", given, settings)
        if motifs is None and not discovery.significant:
            break
        found.append(discovery)
        if progress:
            progress(len(found), len(found) / motifs if motifs else None)
    if motifs and len(found) < motifs:
        warn(f"{given.origin}: there is room for only {len(found)} of the {motifs} motifs")
    return found


def _check_range(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"{option(name, value)}: give a number from {least} to {most}")


def _widths(width: int | tuple[int, int] | str) -> tuple[int, int]:
    text = "-".join(map(str, width)) if isinstance(width, tuple | list) else str(width)
    if stated := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text.strip()):
        low, high = int(stated[1]), int(stated[2] or stated[1])
        if _NARROWEST <= low <= high <= WIDEST:
            return low, high
    raise InputError(
        f"{option('width', text)}: give a width from {_NARROWEST} to {WIDEST}, "
        "or a range such as 8-15"
    )


def _independent(given: Input, settings: DiscoverySettings) -> SequenceText:
    """Related proteins are what users bring, so only nucleotides have their copies masked."""
    if given.alphabet == PROTEIN:
        return given.text
    text = without_copies(given.text, settings.widths[1], settings.copies)
    usable = np.count_nonzero(text.longest_runs() >= settings.widths[0])
    if usable < (1 if settings.sites == "any" else FEWEST_SITES):
        raise InputError(
            f"{given.origin}: too few sequences: all the others are copies of the first; "
            f"add unrelated ones, or give {option('keep_copies')}"
        )
    share = 1 - np.count_nonzero(text.known) / np.count_nonzero(given.text.known)
    if share >= _NOTABLE_COPIES:
        warn(
            f"{given.origin}: {share:.0%} of the letters are in copies of earlier stretches, which "
            f"count as no evidence; give {option('keep_copies')} if they should"
        )
    return text


def _described(finding: Finding, name: str, given: Input, settings: DiscoverySettings) -> Discovery:
    sites, width, alphabet = finding.sites, finding.width, given.alphabet
    codes, reverse = given.text.site_codes(sites, width), sites % 2 == 1
    if settings.both_strands and _is_backwards(codes, reverse):
        codes, reverse = reverse_complement(codes), ~reverse
    letters = np.frombuffer(alphabet.letters.encode(), np.uint8)[codes]
    words = [row.tobytes().decode() for row in letters]
    owners, offsets = given.text.locate(sites // 2)
    strands = [None if alphabet == PROTEIN else "+-"[back] for back in reverse.tolist()]
    rows = zip(
        owners, offsets.tolist(), strands, words, finding.probabilities.tolist(), strict=True
    )
    log10_pvalue = min(round(-finding.evidence / math.log(10), 2), 0.0) + 0.0
    motif = Motif.of_sites(name, words, alphabet)
    return Discovery(
        motif=replace(motif, description=motif.iupac),
        sites=tuple(
            Site(given.records[owner].name, at + 1, at + width, strand, word, round(chance, 3))
            for owner, at, strand, word, chance in rows
        ),
        log10_pvalue=log10_pvalue,
        significant=log10_pvalue <= math.log10(settings.pvalue),
        information=round(finding.information, 3),
        rhat=None if finding.rhat is None else round(finding.rhat, 2),
        agreeing=finding.agreeing,
        chains=settings.chains,
    )


def _is_backwards(codes: Codes, reverse: Flags) -> bool:
    lead = len(codes) - 2 * np.count_nonzero(reverse)
    if lead**2 > 4 * len(codes) or abs(lead) == len(codes):
        return bool(lead < 0)
    return bool(2 * np.count_nonzero(codes % 2 == 0) < codes.size)
