"""A small library of real profiles, proteins with their domains, and HMMER's answers for them."""

import io
import random
from functools import cache
from pathlib import Path

import pyhmmer
from pyhmmer import easel, plan7

ALIGNMENTS = Path(__file__).parent.parent / "fixtures" / "alignments"
AMINO = easel.Alphabet.amino()


@cache
def _built(name):
    with easel.MSAFile(ALIGNMENTS / f"{name}.sto", digital=True, alphabet=AMINO) as file:
        alignment = file.read()
    alignment.name = name
    model = plan7.Builder(AMINO).build_msa(alignment, plan7.Background(AMINO))[0]
    return model, [member.textize().sequence for member in alignment.sequences]


def model(name, gathering=None, called=None, accession=None):
    """The profile of `fn3`, `kinase` or `globins`."""
    copy = _built(name)[0].copy()
    copy.name = called or name
    if gathering:
        copy.cutoffs.gathering = gathering
    if accession:
        copy.accession = accession
    return copy


def members(name):
    return _built(name)[1]


def written(*models, binary=False):
    file = io.BytesIO()
    for one in models:
        one.write(file, binary=binary)
    return file.getvalue()


def saved(path, *models):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(written(*models))
    return path


def mutated(text, share, chance):
    return "".join(
        chance.choice("ACDEFGHIKLMNPQRSTVWY") if chance.random() < share else r for r in text
    )


@cache
def proteins():
    """Whole, partial, repeated and mutated domains, some with rare letters, by name."""
    chance, made = random.Random(5), {}
    for number in range(60):
        pool = members(("fn3", "fn3", "kinase", "globins")[number % 4])
        parts = []
        for _ in range(chance.choice([1, 1, 2, 4])):
            domain = mutated(chance.choice(pool), chance.choice([0, 0.1, 0.25]), chance)
            parts += [mutated("A" * chance.choice([0, 5, 60]), 1, chance), domain]
        text = "".join(parts)[: chance.choice([70, 2000, 2000, 2000])]
        made[f"p{number}"] = text if number % 5 else f"{text[:30]}XBZUJO*{text[35:]}"
    return made


def hmmer_hits(models, queries, **options):
    """HMMER's hit for each pair of a query and a family."""
    block = [easel.TextSequence(name=n, sequence=s).digitize(AMINO) for n, s in queries.items()]
    searches = pyhmmer.hmmsearch(models, block, cpus=1, **options)
    return {(hit.name, hits.query.name): hit for hits in searches for hit in hits}
