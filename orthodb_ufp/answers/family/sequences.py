"""Look up genes' sequences, align them, and write them as FASTA."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import StoreError, require_extra
from orthodb_ufp.storage.archive import archived, rows_of_genes
from orthodb_ufp.storage.snapshot import Snapshot

GAP = "-"
SETS_FOR_A_PROCESS = 200


def require_sequences(snapshot: Snapshot) -> None:
    """Refuse a store that has no sequences, and say how to add them."""
    if not len(archived(snapshot, "sequences")):
        raise StoreError(
            "the store has no sequences, as its hits came without them; "
            "add them with `ufp load --annotations FOLDER`, where the folder has the proteomes or genomes"
        )


def with_sequences(genes: pl.DataFrame, snapshot: Snapshot) -> pl.DataFrame:
    """Add the `sequence` and the `cds` of some genes, or nulls. The genes have their `key`."""
    found = rows_of_genes(snapshot, "sequences", genes["key"]).unique("key")
    return genes.join(found, on="key", how="left", maintain_order="left")


def aligned(proteins: Sequence[str]) -> list[str]:
    """Align proteins with Kalign. A letter that it does not know counts as X, and stays as it is."""
    require_extra("align", "An alignment", "kalign")
    import kalign

    if len(proteins) < 2:
        return list(proteins)
    known = list(map(with_known_residues, proteins))
    with warnings.catch_warnings(action="ignore"):  # of peptides, and of proteins that look like DNA
        rows = kalign.align(known, seq_type="protein")
    return [
        row if protein == plain else with_gaps_of(row, protein)
        for row, protein, plain in zip(rows, proteins, known, strict=True)
    ]


def with_known_residues(protein: str) -> str:
    """Put X for each letter that is none of the twenty amino acids."""
    return re.sub("[^ACDEFGHIKLMNPQRSTVWY]", "X", protein)


def aligned_sets(sets: Sequence[Sequence[str]], workers: Workers) -> Iterator[list[str]]:
    """Align each set of proteins. Kalign keeps other threads from running, so many sets get processes."""
    from joblib import Parallel, delayed

    processes = min(workers.threads, 1 + len(sets) // SETS_FOR_A_PROCESS)
    alignments = Parallel(processes, return_as="generator")(map(delayed(aligned), sets))
    for done, rows in enumerate(alignments, 1):
        workers.progress("Aligning", done, len(sets))
        yield rows


def by_codon(row: str, cds: str) -> str:
    """Put a gene's codons in the places of its aligned residues. That leaves out its stop."""
    return with_gaps_of(row, re.findall("...", cds), 3 * GAP)


def with_gaps_of(row: str, units: Iterable[str], gap: str = GAP) -> str:
    """Put these residues or codons in the places of an aligned row's own."""
    units = iter(units)
    return "".join(gap if letter == GAP else next(units) for letter in row)


def as_word(text: pl.Expr) -> pl.Expr:
    """Put underscores for the spaces in a name, which would end it in a header."""
    return text.str.replace_all(r"\s", "_")


def as_fasta(headers: Iterable[str], sequences: Iterable[str]) -> bytes:
    """Write each sequence on one line, below its header."""
    return "".join(f">{header}\n{text}\n" for header, text in zip(headers, sequences, strict=True)).encode()
