"""Write workbooks, such as that of the `edges` table, in which every cell but a number is text."""

import shutil
import tempfile
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import polars as pl

from orthodb_ufp.answers.export.edges import as_text, edge_tables
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.common.work.chunks import in_even_chunks
from orthodb_ufp.errors import UfpError

SHEET_ROWS = 1_048_575  # below the heading
LONGEST_CELL = 32_767
CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # any fixed date, so that equal tables give equal files


class Sheet(NamedTuple):
    """A sheet has a table in one or more chunks, under the names of its columns or else this `header`."""

    title: str
    chunks: Iterable[pl.DataFrame]
    header: Sequence[str] = ()


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the workbook."""
    write_workbook(
        (as_text(rows).with_columns(rows["probability"]) for rows in edge_tables(selection)), "edges", output
    )


def write_workbook(chunks: Iterable[pl.DataFrame], title: str, output: BinaryIO) -> None:
    """Write one or more chunks as a workbook."""
    write_sheets([Sheet(title, chunks)], output)


def write_sheets(tables: Iterable[Sheet], output: BinaryIO) -> None:
    """Write a workbook. A table that is too long for its sheet goes on in another."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with tempfile.TemporaryDirectory(prefix="ufp-") as scratch, Path(scratch, "book").open("w+b") as packed:
        book = Workbook(
            packed, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True, "nan_inf_to_errors": True}
        )
        book.set_properties({"created": CREATED})
        plain, bold = (book.add_format({"num_format": "@", "bold": it}) for it in (False, True))
        for title, chunks, header in tables:
            first = next(chunks := iter(chunks))
            parts = in_even_chunks(chain([first], chunks), SHEET_ROWS)
            for number, rows in enumerate(chain([next(parts, first)], parts), 1):
                sheet = book.add_worksheet(title if number == 1 else f"{title} {number}")
                fill(sheet, rows, header or rows.columns, plain, bold)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        packed.seek(0)
        shutil.copyfileobj(packed, output)


def fill(sheet: Any, rows: pl.DataFrame, header: Sequence[str], plain: Any, bold: Any) -> None:
    """Write a header and its rows into a sheet."""
    for column, (name, values) in enumerate(zip(header, rows, strict=True)):
        longest = max(len(str(value)) for value in [name, *values.drop_nulls().head(1000)])
        sheet.set_column(column, column, min(longest + 4, 60), None if values.dtype.is_numeric() else plain)
        write_cell(sheet, 0, column, name, bold)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), rows.width - 1)
    for row, cells in enumerate(rows.iter_rows(), 1):
        for column, value in enumerate(cells):
            if type(value) in (int, float):
                sheet.write_number(row, column, value)
            elif value is not None:
                write_cell(sheet, row, column, str(value))


def write_cell(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if len(text) > LONGEST_CELL:
        raise UfpError(
            f"a list of genes is too long for a cell of {LONGEST_CELL:,} characters; export it as text"
        )
    if text.startswith("<r>"):  # which XlsxWriter would take for markup, unless it comes in pieces
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)
