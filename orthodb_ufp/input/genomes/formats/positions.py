"""Read the tables of positions that have no heading: BED, and that of MCScanX."""

import re
from pathlib import Path

import polars as pl

from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.common.text.tables import FIELDS, TEXT, field, lines_of, refuse_rows
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.formats.features import LOCI, START, as_table, with_positions

BED = {"contig": 0, "start": 1, "end": 2, "protein": 3, "strand": 5}
MCSCANX = {"contig": 0, "protein": 1, "start": 2, "end": 3, "strand": 4}
BED_ROW = r"^\S+[\t ]+\d+[\t ]+\d+[\t ]+\S"
MCSCANX_ROW = r"^\S+[\t ]+\S+[\t ]+\d+[\t ]+\d+[\t ]*$"
NO_ROW = r"^(?:#|(?:track|browser)\s)"


def has_positions(start: str) -> bool:
    """Tell whether the start of a file is that of such a table."""
    rows = [line for line in start.split("\n") if line.strip() and not re.match(NO_ROW, line)]
    return bool(rows and (re.match(BED_ROW, rows[0]) or re.match(MCSCANX_ROW, rows[0])))


def read_positions(path: Path) -> pl.DataFrame:
    """Read the genes' positions as `LOCI` that name no gene. BED counts its starts from 0."""
    rows = pl.concat(lines_of(read_text_chunks(path))).filter(~TEXT.str.contains(NO_ROW))
    if rows.is_empty():
        raise InputError("holds no positions; fill it, or take it away", path)
    is_bed = bool(rows["text"].str.contains(BED_ROW).all()) or not rows["text"].str.contains(MCSCANX_ROW)[0]
    cells = (
        pl.when(TEXT.str.contains("\t")).then(TEXT.str.split("\t")).otherwise(TEXT.str.extract_all(r"\S+"))
    )
    rows = rows.with_columns(fields=cells)
    cause = "expected a contig, a start, an end and an ID, as in BED, or with the ID second, as for MCScanX"
    refuse_rows(rows, FIELDS.list.len() < 4, path, lambda _: cause)
    columns = (field(index).alias(name) for name, index in (BED if is_bed else MCSCANX).items())
    loci = with_positions(rows.select("line", *columns), path).drop("line")
    loci = loci.with_columns(START + is_bed, pl.col("protein").str.replace(r"^ID=([^;]*).*", "$1"), rank=0)
    return as_table(loci, LOCI).drop_nulls("protein")
