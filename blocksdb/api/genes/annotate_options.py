"""The options of `Database.annotate`, each documented there with the words that it has here."""

from collections.abc import Sequence
from dataclasses import dataclass

from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.parallel.threads import Progress

GENE_FORMATS = ("tsv", "csv", "jsonl", "json", "table", "gff3", "html", "fasta", "counts")


@dataclass(frozen=True, kw_only=True)
class AnnotateOptions:
    """The choices that a user makes in annotating genomes.

    Attributes:
        genes: A GFF3 file with the genome's genes, or one for each genome in turn.
        meta: Take contigs for a mixture of organisms, and call their genes without training.
        fast: Prefilter more strictly, which misses distant members.
        sensitive: Search as `classify` does with this option.
        genetic_code: The number of the genetic code in NCBI's list, for genes that state none.
        release: The release to search. By default, the working state.
        alphabet: `protein` or `dna`. By default it is told from each file's content.
        threads: The number of threads. By default, all usable cores. It changes no result.
        scheduler: The address of a Dask scheduler whose workers are to search the proteins.
        limits: The sizes past which input is refused.
        progress: A function to call now and then with the number of genes done and their share
            of the input, which is None if it is not known.
    """

    genes: FilePath | Sequence[FilePath] = ()
    meta: bool = False
    fast: bool = False
    sensitive: bool = False
    genetic_code: int = 11
    release: str | None = None
    alphabet: str | None = None
    threads: int | None = None
    scheduler: str | None = None
    limits: Limits = DEFAULT_LIMITS
    progress: Progress | None = None
