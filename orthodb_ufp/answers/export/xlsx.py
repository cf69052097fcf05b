"""Export the `edges` table as a workbook, in which every cell but a number is text."""

import shutil
import tempfile
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from orthodb_ufp.answers.export.edges import as_text, edge_tables
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.common.work.chunks import in_even_chunks
from orthodb_ufp.errors import UfpError

SHEET_ROWS = 1_048_575  # below the heading
LONGEST_CELL = 32_767
CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # any fixed date, so that equal tables give equal files


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the workbook."""
    write_workbook(
        (as_text(rows).with_columns(rows["probability"]) for rows in edge_tables(selection)), "edges", output
    )


def write_workbook(chunks: Iterable[pl.DataFrame], title: str, output: BinaryIO) -> None:
    """Write one or more chunks as a workbook, on as many sheets as they need."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    first = next(chunks := iter(chunks))
    with tempfile.TemporaryDirectory(prefix="ufp-") as scratch, Path(scratch, "book").open("w+b") as packed:
        book = Workbook(
            packed, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True, "nan_inf_to_errors": True}
        )
        book.set_properties({"created": CREATED})
        plain, bold = (book.add_format({"num_format": "@", "bold": it}) for it in (False, True))
        sheets = in_even_chunks(chain([first], chunks), SHEET_ROWS)
        for number, rows in enumerate(chain([next(sheets, first)], sheets), 1):
            sheet = book.add_worksheet(title if number == 1 else f"{title} {number}")
            for column, name in enumerate(rows.columns):
                longest = max(len(str(value)) for value in [name, *rows[name].drop_nulls().head(1000)])
                style = None if rows[name].dtype.is_numeric() else plain
                sheet.set_column(column, column, min(longest + 4, 60), style)
                sheet.write_string(0, column, name, bold)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows), rows.width - 1)
            for row, values in enumerate(rows.iter_rows(), 1):
                for column, value in enumerate(values):
                    if type(value) in (int, float):
                        sheet.write_number(row, column, value)
                    elif value is not None:
                        write_cell(sheet, row, column, str(value))
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        packed.seek(0)
        shutil.copyfileobj(packed, output)


def write_cell(sheet: Any, row: int, column: int, text: str) -> None:
    if len(text) > LONGEST_CELL:
        raise UfpError(
            f"a witness is too long for a cell, which holds {LONGEST_CELL:,} characters; use edges"
        )
    if text.startswith("<r>"):  # which XlsxWriter would take for markup, unless it comes in pieces
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
