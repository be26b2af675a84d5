"""The function `discover`, which leads from a user's sequences to named motifs with their sites.

It checks the arguments, reads the input and masks its copies. `search` then finds the motifs, and
this module places their sites in the sequences.
"""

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
from .discoveries import Discovery, FoundMotif, Site
from .discovery_settings import FEWEST_SITES, SITES, STARTS, WIDTH_RULES, DiscoverySettings
from .input_sequences import DiscoveryInput, check_room, read_background, read_input
from .text import SequenceText

_NARROWEST = 3
_MOST_MOTIFS = 100
_MOST_CHAINS = 100
_MOST_CONTEXTS = 4**7
_NOTABLE_COPIES = 0.2
"""Masking copies is worth a warning from this share of the letters on."""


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
    """Find the motifs that unaligned sequences share.

    Args:
        sequences: Files of sequences, or sequences in memory, with up to 20 million letters.
        motifs: Report this many of the best motifs, significant or not. By default up to five are
            reported, until one is not significant.
        width: A width from 3 to 100, or a range such as `(8, 15)` or `"8-15"`. By default it is 6
            to 20, and 6 to 30 for protein.
        sites: The number of sites in each sequence: `one`, `zero-or-one` or `any`.
        strand: `both` or `forward`. By default, both strands are searched for DNA alone.
        background: Sequences that are like the input but were not chosen, to fit the Markov
            background to, or a MEME background file. By default it is fitted to the input.
        order: The order of that background. By default it follows the number of letters.
        pvalue: A motif is significant up to this p-value.
        start: `graph` starts the sampler from over-represented words, and `random` from anywhere.
        width_rule: What chooses a motif's width: `evidence`, or `information` for Lawrence's I.
        chains: The number of independent runs of the sampler for each motif, up to 100.
        seed: The seed of the random numbers. The same seed gives the same result.
        keep_copies: Whether long copies of DNA or RNA count as evidence, and are not masked.
        name: The motifs are named by this word, followed by `_1`, `_2` and so on.
        alphabet: `dna`, `rna` or `protein`. By default it is detected.
        threads: The number of threads, which the result does not depend on. By default, one for
            each core.
        limits: The limits on the size of the input.
        progress: A function that is called after each motif with the number found so far, and with
            their share of `motifs` or None.

    Returns:
        The motifs in the order in which they were found. Without `motifs`, there may be none.

    Raises:
        InputError: If the input cannot be read, an argument is out of range, the sequences are too
            few, too short or too many, or the background is too small or of another kind.

    Example:
        >>> from blocksdb.discovery import discover
        >>> (found,) = discover("chosen.fa", motifs=1, width=10)
        >>> found.motif.consensus, len(found.sites), found.significant
        ('GCGATGAGCT', 20, True)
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
    if given.alphabet == PROTEIN:
        if strand == "both":
            raise InputError(f"{option('strand', 'both')}: a protein has only one strand")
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
    others = None
    if background is not None:
        others = read_background(background, given, alphabet, limits, settings)
    searched = given.text if keep_copies else _masked(given, settings)

    # The search loads SciPy, which the help text and a mistake in the input should not wait for.
    from .search import find_motifs

    found: list[Discovery] = []
    search = find_motifs(given.text, searched, others, settings, workers)
    for result in islice(search, motifs or settings.most_motifs):
        discovery = _as_discovery(result, f"{name}_{len(found) + 1}", given, settings)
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
    """Parse a width, or a range of them, into the least and the greatest."""
    text = "-".join(map(str, width)) if isinstance(width, tuple | list) else str(width)
    if stated := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text.strip()):
        low, high = int(stated[1]), int(stated[2] or stated[1])
        if _NARROWEST <= low <= high <= WIDEST:
            return low, high
    raise InputError(
        f"{option('width', text)}: give a width from {_NARROWEST} to {WIDEST}, "
        "or a range such as 8-15"
    )


def _masked(given: DiscoveryInput, settings: DiscoverySettings) -> SequenceText:
    """Mask the copies in nucleotides. Proteins keep theirs, since users bring related ones."""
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


def _as_discovery(
    result: FoundMotif, name: str, given: DiscoveryInput, settings: DiscoverySettings
) -> Discovery:
    """Name a motif, turn it to its usual strand, and place its sites in their sequences."""
    sites, width, alphabet = result.sites, result.width, given.alphabet
    codes, reverse = given.text.site_codes(sites, width), sites % 2 == 1
    if settings.both_strands and _is_backwards(codes, reverse):
        codes, reverse = reverse_complement(codes), ~reverse
    letters = np.frombuffer(alphabet.letters.encode(), np.uint8)[codes]
    words = [row.tobytes().decode() for row in letters]
    owners, offsets = given.text.locate(sites // 2)
    strands = [None if alphabet == PROTEIN else "+-"[back] for back in reverse.tolist()]
    rows = zip(owners, offsets.tolist(), strands, words, result.probabilities.tolist(), strict=True)
    log10_pvalue = round(result.log_pvalue / math.log(10), 2) + 0.0
    motif = Motif.of_sites(name, words, alphabet)
    return Discovery(
        motif=replace(motif, description=motif.iupac),
        sites=tuple(
            Site(given.records[owner].name, at + 1, at + width, strand, word, round(chance, 3))
            for owner, at, strand, word, chance in rows
        ),
        log10_pvalue=log10_pvalue,
        significant=log10_pvalue <= math.log10(settings.pvalue),
        information=round(result.information, 3),
        rhat=None if result.rhat is None else round(result.rhat, 2),
        agreeing=result.agreeing,
        chains=settings.chains,
    )


def _is_backwards(codes: Codes, reverse: Flags) -> bool:
    """Say whether a motif should be turned round, so that its strand is the same for any seed.

    Most sites should be on the forward strand. If neither strand clearly leads, the motif should
    read with more purines.
    """
    lead = len(codes) - 2 * np.count_nonzero(reverse)
    if lead**2 > 4 * len(codes) or abs(lead) == len(codes):
        return bool(lead < 0)
    return bool(2 * np.count_nonzero(codes % 2 == 0) < codes.size)
