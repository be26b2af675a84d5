"""Seeded sequences and families with known answers."""

import random
from dataclasses import replace

from Bio.Data.CodonTable import standard_dna_table

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.subfamilies.dividing import build_families
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES

BACKGROUND = NonMembers()


class Inventor(random.Random):
    def protein(self, length):
        return "".join(self.choices(PROTEIN.letters, PROTEIN_FREQUENCIES, k=length))

    def relative(self, text, changed=0.25, indels=0.01):
        return "".join(
            self.choice(["", letter + self.protein(2)])
            if self.random() < indels
            else self.protein(1)
            if self.random() < changed
            else letter
            for letter in text
        )

    def bases(self, length):
        return "".join(self.choices("ACGT", k=length))

    def gene(self, protein):
        table = standard_dna_table.forward_table
        codons = {letter: [c for c in table if table[c] == letter] for letter in PROTEIN.letters}
        return "".join(self.choice(codons[letter]) for letter in protein)


def training_set(texts, name="family"):
    return TrainingSet(name, tuple(Record(f"m{index}", text) for index, text in enumerate(texts)))


def built(texts, method="auto", name="family", finders=(), **settings):
    settings = replace(BuildSettings.chosen(method, finders), **settings)
    return build_families([training_set(texts, name)], settings, BACKGROUND)[0]
