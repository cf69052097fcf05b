"""Read the proteins that are to be placed: FASTA, or one bare sequence. Coding sequences are translated."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

import polars as pl

from orthodb_ufp.common.limits import LONGEST_PLACED, MOST_PLACED
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.common.text.tables import IS_COMMENT, TEXT, lines_of, refuse_rows
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.formats.fasta import records_in
from orthodb_ufp.input.genomes.formats.sequences import (
    LENGTH,
    LIKE_DNA,
    MOST_ODD,
    NO_RESIDUE,
    SEQUENCE,
    tidied,
)
from orthodb_ufp.input.genomes.translation import CDS, IS_BROKEN, STANDARD_CODE, codon_table

log = logging.getLogger(__name__)

UNNAMED = "query"
SHORTEST_DNA = 30
"""A shorter sequence of those letters is taken for a peptide."""


def read_new_proteins(chunks: Iterable[TextChunk], path: Path, most: int = MOST_PLACED) -> pl.DataFrame:
    """Read each protein's `id` and `sequence`, and refuse any record that is none, by its name."""
    lines = pl.concat(within_limits(chunks, path, most)).filter(~IS_COMMENT)
    if len(lines) and not lines["text"][0].lstrip().startswith((">", ";")):
        lines = pl.concat([lines.head(1).with_columns(text=pl.lit(f">{UNNAMED}")), lines])
    records = records_in(lines, path).with_columns(tidied(SEQUENCE))

    def refuse(wrong: pl.Expr, cause: str) -> None:
        refuse_rows(records, wrong, path, lambda row: f"the record {quote(row['id'])} {cause}")

    refuse(LENGTH == 0, "has no sequence; fill it in, or take it away")
    is_odd = SEQUENCE.str.count_matches(NO_RESIDUE) > MOST_ODD * LENGTH
    refuse(is_odd, "has characters that are no amino acids; give a protein, in FASTA")
    bases = SEQUENCE.str.replace_all("U", "T").str.replace_all("[^ACGT]", "N").str.head(LENGTH // 3 * 3)
    records = records.with_columns(cds=pl.when(LIKE_DNA, LENGTH >= SHORTEST_DNA).then(bases))
    if count := records["cds"].count():
        records = records.with_columns(
            sequence=pl.coalesce(CDS.str.replace_many(codon_table(STANDARD_CODE)), SEQUENCE)
        )
        refuse(
            CDS.is_not_null() & IS_BROKEN, "is DNA, and no coding sequence; give its protein, or only its CDS"
        )
        log.info("Coding sequences that were translated, by the standard code: %s.", f"{count:,}")
    refuse(
        LENGTH > LONGEST_PLACED, f"is longer than the limit of {LONGEST_PLACED:,} residues; give one protein"
    )
    return records.select("id", tidied(SEQUENCE).str.replace_all(NO_RESIDUE, "X"))


def within_limits(chunks: Iterable[TextChunk], path: Path, most: int) -> Iterator[pl.DataFrame]:
    """Yield the lines, and stop as soon as there are too many records, or one is far too long."""
    records = length = 0
    for lines in lines_of(chunks):
        is_header = lines.select(TEXT.str.starts_with(">")).to_series()
        records += int(is_header.sum())
        length = 0 if is_header.any() else length + int(lines["text"].str.len_bytes().sum())
        if records > most:
            raise InputError(f"has more sequences than the limit of {most:,}; split it", path)
        if length > 10 * LONGEST_PLACED:
            raise InputError(
                f"has a sequence past the limit of {LONGEST_PLACED:,} residues; give proteins", path
            )
        yield lines
