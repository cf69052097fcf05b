"""Parse the rows in tables of hits: BLAST's formats 6, 7 and 10, DIAMOND's, MMseqs2's and the like."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.common.text.tables import IS_COMMENT, SEPARATORS, TEXT, lines_of
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.hits.formats.alignments import COLUMNS, alignment_columns
from orthodb_ufp.input.hits.formats.columns import REVOLUTIONHTL, REVOLUTIONHTL_NAMES, Layout
from orthodb_ufp.input.hits.formats.scores import HIGHEST_SCORE, SCORE_AT_LEAST, bad_score
from orthodb_ufp.input.hits.formats.sections import RESAVED, Section

MOST_COMMAS = 20
DECIMAL_COMMA = r"\t *\d+,\d+(?:[eE][-+]?\d+)?(?:\t|$)"


def tabular_hits(sections: Sequence[Section], known: Collection[str]) -> pl.DataFrame:
    """Parse sections of one form as one, as a call of the parser costs far more than a row.

    The hits have `file`, `line`, `source`, `target`, `bitscore` and the alignment's `COLUMNS`.
    The `known` IDs tell their own commas from those between fields.
    """
    first = sections[0]
    text = with_tabs("".join(section.text for section in sections), first, known)
    rows = parsed_rows(text, first.layout)
    if "#" in text or not rows["is_sound"].all():
        rows = checked_rows(rows, text, sections)
    if " " in text:
        rows = rows.with_columns(pl.col(ENDS).str.strip_chars(" "))
    if '"' in text:
        rows = rows.with_columns(unquoted(pl.col(end)) for end in ENDS)
    return with_places(rows, sections)["line", *ENDS, "bitscore", *COLUMNS, "file"]


def parsed_rows(text: str, layout: Layout) -> pl.DataFrame:
    """Make a `row` of each line, with null for what it lacks, and mark if it `is_sound` as a hit."""
    numbers = {layout.score, *layout.alignment.values()}
    schema = {str(place): pl.Float64 if place in numbers else pl.String for place in range(layout.width + 1)}
    rows = pl.scan_csv(
        text.encode(),
        has_header=False,
        missing_columns="insert",
        extra_columns="ignore",
        separator="\t",
        quote_char=None,
        schema=schema,
        ignore_errors=True,
        truncate_ragged_lines=True,
    )
    source, target, score = (pl.col(str(place)) for place in (layout.query, layout.subject, layout.score))
    alignment = {name: pl.col(str(place)) for name, place in layout.alignment.items()}
    has_numbers = pl.all_horizontal(pl.col(str(place)).is_not_null() for place in numbers)
    has_score = score.is_between(SCORE_AT_LEAST, HIGHEST_SCORE).fill_null(False)
    has_width = pl.col(str(layout.width - 1)).is_not_null() & pl.col(str(layout.width)).is_null()
    hits = rows.select(
        *alignment_columns(alignment),
        source=source.fill_null(""),
        target=target.fill_null(""),
        bitscore=score,
        has_numbers=has_numbers,
        has_score=has_score,
        is_sound=has_numbers & has_score & has_width,
    )
    return hits.collect().with_row_index("row")


def checked_rows(rows: pl.DataFrame, text: str, sections: Sequence[Section]) -> pl.DataFrame:
    """Drop the rows that are blank, comments or headers, and refuse any other that is no hit."""
    first = sections[0]
    lines = next(lines_of([TextChunk(0, text)])).filter(~IS_COMMENT)
    lines = lines.filter(TEXT.str.strip_chars() != first.header.replace(first.separator, "\t").strip())
    rows = rows.join(lines, left_on="row", right_on="line", maintain_order="left")
    rows = rows.filter((pl.col("target") != "*") | pl.col("bitscore").ne_missing(-1))  # DIAMOND's --unal
    rows = rows.with_columns(width=TEXT.str.strip_chars_end("\t").str.count_matches("\t", literal=True) + 1)
    is_short = TEXT.str.count_matches("\t", literal=True) + 1 < first.layout.width
    doubtful = rows.filter(~pl.col("is_sound")).with_columns(
        has_width=~is_short & (pl.col("width") <= first.layout.width),
        has_comma=~pl.col("has_numbers") & TEXT.str.contains(DECIMAL_COMMA),
    )
    faults = doubtful.filter(~pl.col("has_width") | ~pl.col("has_score") | pl.col("has_comma"))
    if faults.is_empty():
        return rows
    row = with_places(faults.head(1), sections).row(0, named=True)
    paths: dict[int, Path] = {section.file: section.path for section in sections}
    cause = fault_in(row, first, is_alone=rows["width"].n_unique() > 1)
    raise InputError(cause, paths[row["file"]], row["line"])


def fault_in(row: dict[str, Any], section: Section, *, is_alone: bool) -> str:
    """Say why a row is no hit. If it `is_alone`, other rows have another width."""
    layout, width = section.layout, row["width"]
    if row["has_width"] and row["has_comma"]:
        return f"a number has a comma in it; {RESAVED}"
    if row["has_width"]:
        return bad_score(row["text"].split("\t")[layout.score].strip())
    cause = f"expected {layout.width} {SEPARATORS[section.separator]}-separated columns, but found {width}"
    if width > layout.width and section.separator == ",":
        cause += "; IDs with commas must be listed in --species, and split in one way only"
    if is_alone:
        return f"{cause}; mend that line, or search again"
    example = REVOLUTIONHTL_NAMES if width == REVOLUTIONHTL.width else "std qlen slen"
    return f'{cause}; if the columns are your own choice, name them, as in --columns "{example}"'


def with_places(rows: pl.DataFrame, sections: Sequence[Section]) -> pl.DataFrame:
    """Give each `row` of the joined sections its `file`, and its `line` in that."""
    if len(sections) == 1:
        return rows.with_columns(
            file=pl.lit(sections[0].file, pl.UInt32), line=pl.col("row") + sections[0].line
        )
    starts = np.cumsum([0, *(section.text.count("\n") for section in sections[:-1])])
    files = pl.Series([section.file for section in sections], dtype=pl.UInt32)
    shifts = pl.Series([section.line for section in sections]) - pl.Series(starts)
    place = np.searchsorted(starts, rows["row"].to_numpy(), "right") - 1
    return rows.with_columns(file=files[place], line=(rows["row"] + shifts[place]).cast(pl.UInt32))


def with_tabs(text: str, section: Section, known: Collection[str]) -> str:
    """Put tabs in place of another separator."""
    if section.separator == "\t":
        return text
    text = text.replace(section.separator, "\t")
    layout = section.layout
    if section.separator == "," and known and {layout.query, layout.subject} == {0, 1}:
        return "\n".join(with_commas_in_ids(line, layout.width, known) for line in text.split("\n"))
    return text


def with_commas_in_ids(line: str, width: int, known: Collection[str]) -> str:
    """Rejoin the first fields of a line that has too many into two known IDs, as BLAST quotes nothing."""
    fields = line.split("\t")
    if not width < len(fields) <= width + MOST_COMMAS:
        return line
    end = len(fields) - width + 2
    splits = [(",".join(fields[:cut]), ",".join(fields[cut:end])) for cut in range(1, end)]
    fitting = [ids for ids in splits if all(gene in known for gene in ids)]
    return "\t".join([*fitting[0], *fields[end:]]) if len(fitting) == 1 else line


def unquoted(gene: pl.Expr) -> pl.Expr:
    """Undo `as_field`, with which `ufp search` writes an ID that starts with a quote."""
    inside = gene.str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"', literal=True)
    return pl.when(gene.str.starts_with('"""')).then(inside).otherwise(gene)
