"""Read the tables that HMMER's phmmer and jackhmmer write with `--tblout` or `--domtblout`."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import polars as pl

from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.common.text.tables import FIELDS, TEXT, field, lines_of, refuse_rows
from orthodb_ufp.input.hits.formats.alignments import alignment_columns
from orthodb_ufp.input.hits.formats.scores import SCORE_AT_LEAST, number, with_bitscore
from orthodb_ufp.input.hits.formats.sections import cut_short

HEADING = re.compile(r"(?m)^[^\w\n]*#\starget\sname\s+accession\s+(tlen\s+)?query\sname")
"""The table of domains has the target's length."""


def hmmer_hits(path: Path, text_chunks: Iterable[TextChunk], *, by_domain: bool) -> Iterator[pl.DataFrame]:
    """Yield chunks of hits with the columns of `with_bitscore`. The score is that of the whole sequence."""
    width, query, score = (22, 3, 7) if by_domain else (18, 2, 5)
    lengths, is_closed = {"query_length": number(field(5))} if by_domain else {}, False
    for lines in lines_of(text_chunks):
        is_closed = lines["text"][-1].startswith("# [ok]") if len(lines) else is_closed
        rows = lines.filter(~TEXT.str.contains(r"^#(?:[-\s]|$)"))
        rows = rows.with_columns(fields=TEXT.str.extract_all(r"[^ \t]+")).with_columns(
            width=FIELDS.list.len()
        )
        refuse_rows(
            rows,
            pl.col("width") < width,
            path,
            lambda row: f"expected HMMER's {width} columns, but found {row['width']}; mend that line",
        )
        hits = rows.select(
            "line", *alignment_columns(lengths), source=field(query), target=field(0), score=field(score)
        )
        yield with_bitscore(hits.remove(number(pl.col("score")) < SCORE_AT_LEAST), path)
    if not is_closed:
        raise cut_short("HMMER", "# [ok]", path)
