"""A table of decisions, as a curator saves it from a spreadsheet."""

import logging
from pathlib import Path

import polars as pl

from orthodb_ufp.curation.recording import DECISIONS, Request
from orthodb_ufp.errors import InputError
from orthodb_ufp.hits.mappings import Column, place_of, require_filled
from orthodb_ufp.hits.tables import IS_COMMENT, SAMPLE, field, lines_of, note_titles, opening, refuse
from orthodb_ufp.hits.text import read_pieces
from orthodb_ufp.store.snapshot import gene_key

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
]


def read_requests(path: Path) -> list[Request]:
    blocks = lines_of(read_pieces(path))
    first, dialect = opening(blocks)
    rows = dialect.split(pl.concat([first, *blocks]).filter(~IS_COMMENT))
    top = rows.head(SAMPLE).rows(named=True)
    heading = next((row for row in top if all(column.find(row["fields"]) for column in NEEDED)), None)
    if heading is None:
        names = ", ".join(column.name for column in OPTIONAL[:3])
        raise InputError(f"needs a heading with gene_a, gene_b and decision, and may have {names}", path, 1)
    above = rows.filter(pl.col("line") < heading["line"])
    refuse(
        above,
        pl.col("fields").list.eval(pl.element().is_in(list(DECISIONS))).list.any(),
        path,
        lambda _: "a decision stands above the heading",
    )
    note_titles(above, path)
    rows, fields = (
        rows.filter(pl.col("line") > heading["line"], pl.col("text") != heading["text"]),
        heading["fields"],
    )
    refuse(
        rows,
        pl.col("width") > heading["width"],
        path,
        lambda row: f"expected {dialect.columns(heading['width'])}, but found {row['width']}",
    )
    table = rows.select(
        "line",
        *(
            (field(place_of(it, fields, path)) if it.find(fields) else pl.lit("")).alias(it.name)
            for it in NEEDED + OPTIONAL
        ),
    )
    decided = table.filter(pl.col("decision") != "")
    if decided.is_empty():
        raise InputError("holds no decisions", path)
    if len(decided) < len(table):
        line, count = table.filter(decision="")["line"][0], f"{len(table) - len(decided):,}"
        log.warning("%s: passed over rows with no decision, such as line %s: %s.", path, line, count)
    require_filled(decided, NEEDED, path)
    columns = (
        pl.col("decision").str.to_lowercase(),
        "note",
        pl.col("curator", "date").replace("", None),
        "line",
    )
    return [Request(*row) for row in decided.select(name("a"), name("b"), *columns).rows()]


def name(side: str) -> pl.Expr:
    """The gene's key where the row gives its species, and else its ID."""
    gene, species = pl.col(f"gene_{side}"), pl.col(f"species_{side}")
    return pl.when(species == "").then(gene).otherwise(gene_key(species, gene)).alias(side)
