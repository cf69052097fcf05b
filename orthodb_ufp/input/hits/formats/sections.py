"""Cut a table of hits into sections whose columns are known, and check how it starts and ends."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import TextChunk
from orthodb_ufp.common.text.tables import SAMPLE
from orthodb_ufp.errors import InputError, NoHitsError, place
from orthodb_ufp.input.hits.formats.columns import (
    REVOLUTIONHTL,
    STANDARD,
    Layout,
    header_names,
    is_revolutionhtl,
    layout_of,
    separator_of,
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
RESAVED = "a spreadsheet or an editor has changed the file; give the aligner's own"
TOP_CHARACTERS = 1 << 14
ROWS_TO_JUDGE = 5

NO_ROWS = re.compile(r"(?:(?:#(?: [^\n]*)?|[ \t,;]*)(?:\n|\Z))*+")
"""It matches the comments and blank lines at the start of a text."""

WITHOUT_DIGITS = re.compile(r"\n([^0-9\n]++)(?![^\n])")
CAPITAL_QUERY = re.compile(r"Q[^\d]")
COUNTS = re.compile(r"(?: *-?\d++(?:\.0*)? *(?:\t|$)){7}")
BETWEEN_FIELDS = re.compile(r'[\t,; "]+')
QUOTED_ROW = re.compile(r'"[^"]+"[\t,;]"')


class Section(NamedTuple):
    """A section is some lines of a file that have the same columns."""

    file: int  # its place among all files
    path: Path
    line: int
    text: str  # which ends with a line end
    layout: Layout
    separator: str
    header: str  # which may recur in the text; empty if there is none

    def form(self) -> tuple[Layout, str, str]:
        """Return what sections must share to be parsed as one."""
        return self.layout, self.separator, self.header


def sections_of(
    file: int, path: Path, chunks: Iterator[TextChunk], given: Layout | None
) -> Iterator[Section]:
    """Yield the sections of a file. Its layout is that of its headers, the `given` one, or the usual one."""
    first = next(chunks)
    require_table_of_hits(first, path)
    layout = given or (REVOLUTIONHTL if is_revolutionhtl(path) else None)
    header, header_line, separator, tail = "", 0, "", ""
    for chunk in chain([first], chunks):
        tail = (tail + chunk.text[-TOP_CHARACTERS:])[-TOP_CHARACTERS:]
        for new_header, part in cut_at_headers(chunk):
            if new_header:
                header, header_line, separator = new_header, part.line - 1, ""
            line, text = from_first_row(part)
            if not text:
                continue
            if not (layout and separator):
                rows = text[:TOP_CHARACTERS].split("\n", ROWS_TO_JUDGE)[:ROWS_TO_JUDGE]
                separator = separator_of(rows[0])
                require_aligners_own(rows[0], separator, path, line)
                if header:
                    layout = header_layout(header, rows[0].count(separator) + 1, given, path, header_line)
                layout = layout or standard_layout(rows, separator, path, line)
            text = text if text.endswith("\n") else text + "\n"
            yield Section(file, path, line, text, layout, separator, header)
    if layout and separator and not tail.endswith("\n"):
        check_open_end(tail, layout, separator, path, chunk.line + chunk.text.count("\n"))
    last_line = tail.rstrip().rpartition("\n")[2]
    if first.text.lstrip().startswith("# BLAST") and not last_line.startswith("# BLAST processed"):
        raise cut_short("BLAST", "# BLAST processed", path)


def cut_short(program: str, closing: str, path: Path) -> InputError:
    """Make the error for a file that lacks the comment with which its program ends every search."""
    return InputError(
        f"lacks {program}'s closing line, so the search or its copy was cut short; search again, or copy it "
        f"again. If you took rows out on purpose, end it with the line '{closing}'",
        path,
    )


def require_table_of_hits(first: TextChunk, path: Path) -> None:
    """Refuse a file whose top has nothing like a hit or a header."""
    first_line = first.text[:TOP_CHARACTERS].lstrip().partition("\n")[0]
    for pattern, cause in OTHER_FORMATS.items():
        if re.match(pattern, first_line):
            raise NoHitsError(cause, path)
    line, text = from_first_row(first)
    rows = text[:TOP_CHARACTERS].split("\n", SAMPLE)[:SAMPLE]
    if text and not any(is_like_hit(row) or header_names(row) for row in rows):
        cause = f"is no table of hits; it starts with {quote(rows[0])}; give an aligner's table"
        raise NoHitsError(cause, path, line)


def is_like_hit(row: str) -> bool:
    """Tell whether a line has three fields or more and a number, however it was saved."""
    fields = BETWEEN_FIELDS.split(row.strip())
    return len(fields) > 2 and any(math.isfinite(as_number(field)) for field in fields)


def from_first_row(chunk: TextChunk) -> TextChunk:
    """Drop the comments and blank lines at the start of a chunk."""
    skipped = NO_ROWS.match(chunk.text)
    start = skipped.end() if skipped else 0
    return TextChunk(chunk.line + chunk.text.count("\n", 0, start), chunk.text[start:])


def cut_at_headers(chunk: TextChunk) -> Iterator[tuple[str, TextChunk]]:
    """Yield the text under each header that differs from the last, as it can in files that were joined."""
    line, text = chunk
    header, start = "", 0
    may_have_header = "q" in text or CAPITAL_QUERY.search(
        text
    )  # as any name for the query does; this is quick
    for found in WITHOUT_DIGITS.finditer("\n" + text if may_have_header else ""):
        if found[1] != header and header_names(found[1]):
            yield header, TextChunk(line, text[start : found.start()])
            line += text.count("\n", start, found.start()) + 1
            header, start = found[1], found.end()
    yield header, TextChunk(line, text[start:])


def require_aligners_own(row: str, separator: str, path: Path, line: int) -> None:
    """Refuse a first row that is a title, has spaces for separators, or is quoted."""
    if row.rstrip(separator).count(separator) < 2:
        cause = f"expected a hit, with tabs or commas between its columns, but found {quote(row)}"
        raise InputError(f"{cause}; give the file as the aligner wrote it", path, line)
    if QUOTED_ROW.match(row):
        raise InputError(f"the fields are in quotes; {RESAVED}", path, line)


def header_layout(header: str, row_width: int, given: Layout | None, path: Path, line: int) -> Layout:
    """Return the layout that a header names, which must be any `given` one."""
    names = header_names(header) or []
    layout = layout_of(names, path, line)
    if given and layout[:4] != given[:4]:
        raise InputError("the header disagrees with --columns; drop the flag", path, line)
    if names[-1].strip() == "subject length" and row_width == layout.width + 1:
        return layout._replace(width=row_width)  # LAST leaves its raw score out of the header
    return layout


def standard_layout(rows: Sequence[str], separator: str, path: Path, line: int) -> Layout:
    """Take twelve columns with no header for the usual twelve, if most rows look like them."""
    split = [row.rstrip(separator).split(separator) for row in rows if not row.startswith("# ")]
    usual = [has_usual_numbers(fields) for fields in split if len(fields) == STANDARD.width]
    if sum(usual) < len(usual) / 2:
        cause = (
            'has 12 columns, but not the usual ones; name them, as in --columns "qseqid sseqid … bitscore"'
        )
        raise InputError(cause, path, line)
    return STANDARD


def has_usual_numbers(fields: Sequence[str]) -> bool:
    """Tell whether a row has an identity, seven counts and an E-value where the usual twelve do."""
    identity, evalue = (as_number(fields[index].replace(",", ".")) for index in (2, 10))
    return identity <= 100 and evalue <= 100 and bool(COUNTS.fullmatch("\t".join(fields[3:10])))


def as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def check_open_end(tail: str, layout: Layout, separator: str, path: Path, line: int) -> None:
    """Refuse or warn of a last line that has no end.

    A score that lost a digit is far below those of weaker hits.
    """
    *earlier, last = (row.split(separator) for row in tail.split("\n"))
    if len(last) < layout.width:
        return  # a comment, or a row that the parser refuses
    if layout.evalue is not None and layout.score == layout.width - 1:
        evalue_place = layout.evalue - layout.width  # from the end, as IDs may hold commas
        whole = (row for row in earlier if len(row) >= layout.width)
        weaker = (row for row in whole if as_number(row[evalue_place]) > as_number(last[evalue_place]))
        if any(as_number(row[-1]) > 3 * as_number(last[-1]) for row in weaker):
            cause = "the file is cut short in this line's bit score; copy it again, or search again"
            raise InputError(cause, path, line)
    log.warning("%s has no line end. If the file was cut short there, hits are missing.", place(path, line))
