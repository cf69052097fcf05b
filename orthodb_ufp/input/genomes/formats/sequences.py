"""Tell proteins from DNA and from placeholders, and spell them as the aligners take them."""

import logging
from pathlib import Path

import polars as pl

from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.tables import refuse_rows
from orthodb_ufp.errors import InputError, place

log = logging.getLogger(__name__)

SEQUENCE = pl.col("sequence")
LENGTH = SEQUENCE.str.len_chars()
PLACEHOLDER = r"^(?:[X*]*|NAN?|N/A|NONE|NULL|.{0,60}AVAILABLE.{0,60})$"
"""It matches what stands for a missing sequence, such as BioMart's `Sequence unavailable`."""

HAS_ONLY_BASES = SEQUENCE.str.contains("^[ACGTUN][ACGTUNRYKMSWBDHV]{8,}$")
KINDS_OF_BASE = pl.sum_horizontal(SEQUENCE.str.contains(base) for base in ("A", "C", "G", "[TU]"))
LIKE_DNA = (
    HAS_ONLY_BASES
    & (SEQUENCE.str.count_matches("[ACGTUN]") >= 0.9 * LENGTH)
    & ((KINDS_OF_BASE >= 3) | SEQUENCE.str.contains("^N+$"))
)
"""Repetitive proteins can have few letters too, but start with M or lack two bases."""

NO_RESIDUE = "[^A-Z*]"
LONGEST_CDS = 150_000
MOST_ODD = 0.05
"""A file in which a greater share of the characters are no residues is not of proteins."""


def only_proteins(records: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Keep the records that hold a protein, and refuse a file that as a whole is of something else."""
    records = records.with_columns(tidied(SEQUENCE))
    is_empty, has_odd = SEQUENCE.str.contains(PLACEHOLDER), SEQUENCE.str.contains(NO_RESIDUE)
    proteins = records.filter(~is_empty)
    if proteins.is_empty():
        raise InputError("holds no protein; fill it, or take it away", path)
    if is_nucleotides(proteins):
        raise InputError(
            "is nucleotides, and no coding sequences; put its GFF3 or GTF file beside it, "
            "under the same name, "
            "or give the proteins",
            path,
        )
    if proteins.select(SEQUENCE.str.count_matches(NO_RESIDUE).sum() / LENGTH.sum()).item() > MOST_ODD:
        cause = "has characters that are no amino acids; is it the right file?"
        refuse_rows(proteins, has_odd, path, lambda row: f"record {quote(row['id'])} {cause}")
    notes = {
        "passed over records that hold no protein": records.filter(is_empty),
        "took characters that are no amino acids for X, in records": proteins.filter(has_odd),
    }
    for what, rows in notes.items():
        if len(rows):
            first = place(path, rows["line"][0])
            log.warning("%s: %s, such as %s: %s.", first, what, quote(rows["id"][0]), f"{len(rows):,}")
    return proteins.with_columns(SEQUENCE.str.replace_all(NO_RESIDUE, "X"))


def tidied(sequence: pl.Expr) -> pl.Expr:
    """Take spaces, numbers, gaps and the last stop out of a sequence, and write it in capitals."""
    return sequence.str.replace_all(r"[\s\d.-]", "").str.strip_chars_end("*").str.to_uppercase()


def is_nucleotides(records: pl.DataFrame) -> bool:
    """Tell whether most of some sequences is DNA or RNA."""
    like_dna = records.filter(HAS_ONLY_BASES).filter(LIKE_DNA)  # the first is quick
    return bool(2 * like_dna.select(LENGTH.sum()).item() > records.select(LENGTH.sum()).item())


def is_coding(records: pl.DataFrame) -> bool:
    """Tell whether most of these sequences are whole codons, with a start or a stop at an end."""
    has_end = SEQUENCE.str.contains("^A[TU]G|[TU](?:AA|AG|GA)$")
    records = records.filter(LENGTH > 0)
    return 2 * len(records.filter(has_end, LENGTH % 3 == 0, LENGTH < LONGEST_CDS)) > len(records)
