"""Read hits from a text table: BLAST's formats 6, 7 and 10, DIAMOND's, MMseqs2's and the like."""

import logging
import re
from collections.abc import Collection, Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.errors import InputError, NoHitsError, place
from orthodb_ufp.hits.formats.alignments import COLUMNS, alignment_columns
from orthodb_ufp.hits.formats.columns import (
    REVOLUTIONHTL,
    REVOLUTIONHTL_NAMES,
    STANDARD,
    Layout,
    header_names,
    is_revolutionhtl,
    layout_of,
)
from orthodb_ufp.text.reading import TextChunk
from orthodb_ufp.text.spelling import quote
from orthodb_ufp.text.tables import (
    FIELDS,
    IS_COMMENT,
    SAMPLE,
    TEXT,
    Dialect,
    field,
    lines_of,
    refuse_rows,
    sniff_dialect,
    warn_of_titles,
)

log = logging.getLogger(__name__)

OTHER_FORMATS = {
    r"# file_a\tfile_b|# a\tb\tevalue_ab": (
        "is a graph of Proteinortho's, which has reciprocal pairs only; run Proteinortho with -keep, and "
        "load the aligner's own files from proteinortho_cache_PROJECT, or run `ufp search`"
    ),
    r">[^\t]*$": "is FASTA, not hits; `ufp search` makes hits from a folder of such files",
    r"T?BLAST[NPX] \d": "is BLAST's report for reading; search again with -outfmt 6",
}
NUMBER = r"^ *[-+]?[0-9]+([.,][0-9]*)?([eE][-+]?[0-9]+)? *$"
SCORE_AT_LEAST = 1
MOST_COMMAS = 20
TOP_CHARACTERS = 1 << 14


def tabular_hits(
    path: Path, text_chunks: Iterator[TextChunk], given: Layout | None, known: Collection[str]
) -> Iterator[pl.DataFrame]:
    """Yield chunks of hits, with `line`, `source`, `target`, `bitscore` and the alignment's `COLUMNS`.

    The `known` IDs tell their own commas from those between fields.
    """
    text_chunks = with_short_first(text_chunks)
    first, dialect = sniff_dialect(lines_of(text_chunks))
    if first.is_empty():
        return
    for pattern, cause in OTHER_FORMATS.items():
        if re.match(pattern, first["text"][0]):
            raise NoHitsError(cause, path)
    layout = given or (REVOLUTIONHTL if is_revolutionhtl(path) else None)
    last_line, last_rows, last_plain = "", list[pl.DataFrame](), None
    for text_chunk in chain([None], text_chunks):
        if (
            text_chunk
            and layout
            and dialect.separator == "\t"
            and (hits := plain_hits(text_chunk, layout)) is not None
        ):
            last_line, last_plain = "", text_chunk
            yield hits
            continue
        chunk = next(lines_of([text_chunk])) if text_chunk else without_titles(first, dialect, path)
        if last_plain and len(chunk):
            last_rows, last_plain = [dialect.split(next(lines_of([last_plain])).tail(SAMPLE))], None
        last_line = chunk["text"][-1] if len(chunk) else last_line
        for names, lines in sections(chunk, dialect):
            if names:
                layout = layout_of(names, path, lines["line"][0])
                if given and layout[:4] != given[:4]:
                    raise InputError(
                        "the header disagrees with --columns; drop the flag", path, lines["line"][0]
                    )
            rows = dialect.split(lines.filter(~IS_COMMENT, ~pl.col("header")))
            if len(rows):
                if dialect.separator == ",":
                    rows = with_commas_in_ids(rows, layout or STANDARD, known)
                layout = layout or standard_layout(rows, path)
                if names and names[-1].strip() == "subject length" and rows["width"][0] == layout.width + 1:
                    layout = layout._replace(
                        width=layout.width + 1
                    )  # LAST leaves its raw score out of the header
                hits = hit_columns(rows, layout, dialect, path)
                last_rows = [*last_rows[-1:], rows.tail(SAMPLE)]
                yield hits
    if layout and last_rows and not last_rows[-1]["end"][-1]:
        check_open_end(pl.concat(last_rows, how="diagonal"), layout, path)
    if first["text"][0].startswith("# BLAST") and not last_line.startswith("# BLAST processed"):
        raise cut_short("BLAST", "# BLAST processed", path)


def cut_short(program: str, closing: str, path: Path) -> InputError:
    """Make the error for a file that lacks the comment with which its program ends every search."""
    return InputError(
        f"lacks {program}'s closing line, so the search or its copy was cut short; search again, or copy it "
        f"again. If you took rows out on purpose, end it with the line '{closing}'",
        path,
    )


def with_short_first(text_chunks: Iterator[TextChunk]) -> Iterator[TextChunk]:
    """Cut a short first chunk off, as the top of a file gets the most care, which is slow."""
    line, text = next(text_chunks)
    end = text.find("\n", TOP_CHARACTERS) + 1 or len(text)
    yield TextChunk(line, text[:end])
    yield from (
        it for it in chain([TextChunk(line + text.count("\n", 0, end), text[end:])], text_chunks) if it.text
    )


def plain_hits(text_chunk: TextChunk, layout: Layout) -> pl.DataFrame | None:
    """Parse lines quickly if they are as aligners write them: between tabs, with no spaces or quotes."""
    line, text = text_chunk
    if not (text.endswith("\n") and text.isascii()) or " " in text or '"' in text:
        return None
    content, numbers = text.encode(), {layout.score, *layout.alignment.values()}
    names = {layout.query: "source", layout.subject: "target", layout.score: "bitscore"}
    schema = {names.get(i, str(i)): pl.Float64 if i in numbers else pl.String for i in range(layout.width)}
    needed = list(dict.fromkeys([*ENDS, "bitscore", list(schema)[-1]]))
    alignment = alignment_columns({name: pl.col(str(i)) for name, i in layout.alignment.items()})
    try:
        rows = pl.scan_csv(content, has_header=False, separator="\t", quote_char=None, schema=schema)
        hits = rows.select(*needed, *alignment).collect()
    except pl.exceptions.PolarsError:
        return None
    tabs = np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\t"))
    is_whole = tabs == len(hits) * (layout.width - 1) and not any(it.has_nulls() for it in hits[needed])
    if not is_whole or not hits["bitscore"].is_between(SCORE_AT_LEAST, 1e9).all():
        return None
    return hits[*ENDS, "bitscore", *COLUMNS].with_row_index("line", line)


def without_titles(lines: pl.DataFrame, dialect: Dialect, path: Path) -> pl.DataFrame:
    """Drop the lines at the top that are neither a header nor anything like a hit."""
    top = dialect.split(lines.filter(~IS_COMMENT).head(SAMPLE))
    if top.is_empty():
        return lines
    rows = top["text", "fields", "width"].rows()

    def is_sure(text: str, fields: list[str], width: int) -> bool:
        has_number = any(re.match(NUMBER, it) for it in fields)
        return width > 2 and (has_number or bool(header_names(text, dialect.separator)))

    start = next((i for i, row in enumerate(rows) if is_sure(*row)), None)
    if start is None:
        raise NoHitsError(
            f"is no table of hits; it starts with {quote(rows[0][0])}; give an aligner's table",
            path,
            top["line"][0],
        )
    text, _, width = rows[start]
    while start and rows[start - 1][2] == width and not header_names(text, dialect.separator):
        start -= 1  # a hit whose numbers are bad
    warn_of_titles(titles := top.head(start), path)
    return lines.join(titles, on="line", how="anti", maintain_order="left") if start else lines


def sections(lines: pl.DataFrame, dialect: Dialect) -> Iterator[tuple[list[str] | None, pl.DataFrame]]:
    """Cut the lines where a new `header` starts, as it can in files that were joined."""
    wordy = lines.filter(~TEXT.str.contains("[0-9]"))["text"].unique()
    headers = {text: names for text in wordy if (names := header_names(text, dialect.separator))}
    lines = lines.with_columns(header=TEXT.is_in(list(headers)))
    changes = lines.with_row_index("row").filter("header").filter(TEXT.ne_missing(TEXT.shift()))["row"]
    for start, end in pairwise([0, *changes, len(lines)]):
        if start < end:
            yield headers.get(lines["text"][start]), lines[start:end]


def standard_layout(rows: pl.DataFrame, path: Path) -> Layout:
    """Take twelve columns with no header for the usual twelve, if most rows look like them."""
    top = rows.head(SAMPLE).filter(width=STANDARD.width)
    counts = [number(field(index)).mod(1) == 0 for index in range(3, 10)]
    usual = pl.all_horizontal(number(field(2)) <= 100, *counts, number(field(10)) <= 100)
    if len(top.filter(usual)) < len(top) / 2:
        cause = (
            'has 12 columns, but not the usual ones; name them, as in --columns "qseqid sseqid … bitscore"'
        )
        raise InputError(cause, path, top["line"][0])
    return STANDARD


def with_commas_in_ids(rows: pl.DataFrame, layout: Layout, known: Collection[str]) -> pl.DataFrame:
    """Rejoin the first fields of a row that has too many into two known IDs, as BLAST quotes nothing."""
    wide = rows["width"].is_between(layout.width + 1, layout.width + MOST_COMMAS)
    if {layout.query, layout.subject} != {0, 1} or not wide.any():
        return rows
    mended = []
    for row in rows.filter(wide).rows(named=True):
        fields, end = row["fields"], row["width"] - layout.width + 2
        splits = [(",".join(fields[:cut]), ",".join(fields[cut:end])) for cut in range(1, end)]
        fitting = [ids for ids in splits if all(gene in known for gene in ids)]
        if len(fitting) == 1:
            row |= {"fields": [*fitting[0], *fields[end:]], "width": layout.width}
        mended.append(row)
    return pl.concat([rows.filter(~wide), pl.DataFrame(mended, rows.schema)]).sort("line")


def hit_columns(rows: pl.DataFrame, layout: Layout, dialect: Dialect, path: Path) -> pl.DataFrame:
    def wrong_width(row: dict[str, Any]) -> str:
        cause = f"expected {dialect.columns(layout.width)}, but found {row['width']}"
        if row["width"] > layout.width and dialect.separator == ",":
            cause += "; IDs with commas must be listed in --species, and split in one way only"
        if rows["width"].n_unique() > 1:
            return f"{cause}; mend that line, or search again"
        example = REVOLUTIONHTL_NAMES if row["width"] == REVOLUTIONHTL.width else "std qlen slen"
        return f'{cause}; if the columns are your own choice, name them, as in --columns "{example}"'

    refuse_rows(
        rows, (FIELDS.list.len() < layout.width) | (pl.col("width") > layout.width), path, wrong_width
    )
    hits = rows.select(
        "line",
        *alignment_columns({name: number(field(index)) for name, index in layout.alignment.items()}),
        source=field(layout.query),
        target=field(layout.subject),
        score=field(layout.score),
    )
    return with_bitscore(hits.remove(target="*", score="-1"), path)  # DIAMOND's row for a query without hits


def with_bitscore(hits: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Turn the text `score` into the number `bitscore`."""
    score, bitscore = pl.col("score"), pl.col("bitscore")
    hits = hits.with_columns(bitscore=score.cast(pl.Float64, strict=False))
    if hits["bitscore"].has_nulls():
        # A decimal comma, unless it might as well separate thousands.
        hits = hits.with_columns(bitscore=pl.when(~score.str.contains(r",\d{3}$")).then(number(score)))
    refuse_rows(
        hits,
        ~bitscore.is_between(SCORE_AT_LEAST, 1e9).fill_null(False),
        path,
        lambda row: (
            f"the bit score {quote(row['score'])} is not a plain number from 1 to a billion; "
            "check the row, or --columns"
        ),
    )
    return hits["line", *ENDS, "bitscore", *COLUMNS]


def number(text: pl.Expr) -> pl.Expr:
    """Read text as a number, with a decimal point or comma."""
    return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def check_open_end(rows: pl.DataFrame, layout: Layout, path: Path) -> None:
    """Refuse or warn of a last line that has no end.

    A score that lost a digit is far below those of weaker hits.
    """
    line = rows["line"][-1]
    if layout.evalue is not None and layout.score == layout.width - 1:
        score, evalue = number(field(layout.score)), number(field(layout.evalue))
        if rows.select(((evalue > evalue.last()) & (score > 3 * score.last())).any()).item():
            raise InputError(
                "the file is cut short in this line's bit score; copy it again, or search again", path, line
            )
    log.warning("%s has no line end. If the file was cut short there, hits are missing.", place(path, line))
