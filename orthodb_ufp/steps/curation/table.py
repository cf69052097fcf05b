"""Read and write decisions as a table for a spreadsheet. A note may have quotes and several lines."""

import csv
import io
import logging
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import polars as pl

from orthodb_ufp.common.printing import as_cell
from orthodb_ufp.common.schemas import gene_key
from orthodb_ufp.common.text.mappings import Column, column_index, require_filled
from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.common.text.tables import PADDING, SAMPLE, Dialect, dialect_of
from orthodb_ufp.errors import InputError, place
from orthodb_ufp.steps.curation.overrides import DECISIONS
from orthodb_ufp.steps.curation.recording import Request

log = logging.getLogger(__name__)

NEEDED = [
    Column("gene_a", "(gene|id)[a1]|a"),
    Column("gene_b", "(gene|id)[b2]|b"),
    Column("decision", "decision"),
]
OPTIONAL = [
    Column("note", "notes?|comments?|why"),
    Column("curator", "curator|who"),
    Column("date", "date|when"),
    Column("species_a", "species[a1]"),
    Column("species_b", "species[b2]"),
    Column("state", "state"),
]


def as_table(rows: Iterable[Iterable[object]]) -> str:
    """Write rows as tab-separated text, quoted where a spreadsheet needs it, and never as a formula."""
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(
        [as_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def read_requests(path: Path) -> list[Request]:
    """Read the decisions in a table, and pass over the rows that have none."""
    table = read_table(path)
    decided = table.filter(pl.col("decision") != "")
    if decided.is_empty():
        raise InputError("holds no decisions; fill in ortholog, paralog or clear", path)
    if len(blank := table.filter(decision="")):
        where = place(path, blank["line"][0])
        log.warning("%s: passed over this and other rows with no decision: %s.", where, f"{len(blank):,}")
    require_filled(decided, NEEDED, path)
    columns = (
        pl.col("decision").str.to_lowercase(),
        "note",
        pl.col("curator", "date").replace("", None),
        "line",
    )
    gone = (pl.col("state") == "gone") & (pl.col("species_a") != "") & (pl.col("species_b") != "")
    waits = (pl.col("state") == "waiting") & (pl.col("decision").str.to_lowercase() != "clear")
    rows = decided.select(gene_name("a"), gene_name("b"), *columns, gone, waits.alias("waits")).rows()
    return [Request(*fields)._replace(waits=is_waiting) for *fields, is_waiting in rows]


def gene_name(side: str) -> pl.Expr:
    """Select the gene's key where the row gives its species, and else its ID."""
    gene, species = pl.col(f"gene_{side}"), pl.col(f"species_{side}")
    return pl.when(species == "").then(gene).otherwise(gene_key(species, gene)).alias(side)


def read_table(path: Path) -> pl.DataFrame:
    """Read `line` and all the columns, with empty text in those that the file lacks."""
    lines = io.StringIO("".join(chunk.text for chunk in read_text_chunks(path))).readlines()
    for start, text in enumerate(lines[:SAMPLE]):
        separator = dialect_of([text]).separator
        heading = cells_of(text, separator)
        if all(column.find(heading) for column in NEEDED):
            break
        if any(cell.casefold() in DECISIONS for cell in heading):
            raise no_heading(path, start + 1)
    else:
        raise no_heading(path, 1)
    places = {
        it.name: column_index(it, heading, path) if it.find(heading) else -1 for it in NEEDED + OPTIONAL
    }
    rows = []
    for line, cells in islice(records(lines, start, separator, path), 1, None):
        if any(cells[len(heading) :]):
            raise InputError(
                f"expected {len(heading)} columns, but found {len(cells)}; "
                "quote a note that holds a separator",
                path,
                line,
            )
        if any(cells) and cells != heading:
            cells += [""] * (len(heading) + 1)
            rows.append([line, *(cells[i] for i in places.values())])
    return pl.DataFrame(rows, {"line": pl.Int64, **dict.fromkeys(places, pl.String)}, orient="row")


def cells_of(line: str, separator: str) -> list[str]:
    cells = Dialect(separator, quotes_all=True).cells(line.rstrip("\n")) or []
    return [cell.strip(PADDING) for cell in cells]


def records(lines: list[str], start: int, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield each record with the line on which it begins."""
    reader = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True, strict=True)
    line = start + 1
    try:
        for cells in reader:
            yield line, [as_typed(cell.strip(PADDING)) for cell in cells]
            line = start + reader.line_num + 1
    except csv.Error:
        raise InputError(
            "a cell opens with a quote, but does not end with one; close it, and double any quote inside",
            path,
            line,
        ) from None


def as_typed(cell: str) -> str:
    """Take away the apostrophe that keeps a text from being a formula."""
    return cell[1:] if as_cell(cell[1:]) == cell else cell


def no_heading(path: Path, line: int) -> InputError:
    cause = "needs a heading with gene_a, gene_b and decision, and perhaps note, curator and date"
    return InputError(cause, path, line)
