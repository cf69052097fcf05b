"""List the rejections, filter pairs, and write them for a spreadsheet."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import polars as pl

from orthodb_ufp.export.xlsx import write_table
from orthodb_ufp.service.catalogue import Catalogue, NotFoundError, Page, Paging
from orthodb_ufp.service.queue import with_decisions
from orthodb_ufp.text.printing import tsv_lines

FORMULA = re.compile(r"""^(?=[\s"]*[-+=@]|")""")


@dataclass(frozen=True)
class Rejection:
    """`reason` is a motif, `divergence`, `gene_order` or `overruled`.

    `support` is the share of sampled trees that keep the pair, and `probability` that of being orthologs.
    """

    gene_a: str
    species_a: str
    gene_b: str
    species_b: str
    family: str | None
    verdict: str
    reason: str
    confidence: str | None
    basis: str
    support: float | None
    decision: str | None
    note: str | None
    curator: str | None
    date: str | None
    probability: float | None
    name_a: str | None
    name_b: str | None


@dataclass(frozen=True)
class Filters:
    gene: str | None = None
    species_a: str | None = None
    species_b: str | None = None
    family: str | None = None
    reason: (
        Literal["good_quartet", "ugly_quartet", "hourglass_chain", "divergence", "gene_order", "overruled"]
        | None
    ) = None
    confidence: Literal["high", "low"] | None = None
    basis: Literal["exact", "estimated", "repaired"] | None = None
    decision: Literal["none", "paralog", "ortholog"] | None = None


def rejections(catalogue: Catalogue, filters: Filters) -> pl.DataFrame:
    """Make a row for each `Rejection` that passes the filters, surest first."""
    table = with_decisions(catalogue.rejections, catalogue)
    return table.filter(True, *conditions(catalogue, filters)).select(it.name for it in fields(Rejection))


def conditions(catalogue: Catalogue, filters: Filters) -> Iterator[pl.Expr]:
    """Yield what a pair must meet to pass the filters."""
    if filters.gene:
        part = pl.lit(filters.gene.strip()).str.to_lowercase()
        yield pl.any_horizontal(
            pl.col("gene_a", "gene_b", "name_a", "name_b").str.to_lowercase().str.contains(part, literal=True)
        )
    for species in filter(None, [filters.species_a, filters.species_b]):
        if species not in catalogue.species:
            raise NotFoundError("species", species)
        yield pl.any_horizontal(pl.col("species_a", "species_b") == species)
    if filters.family and filters.family not in catalogue.families:
        raise NotFoundError("family", filters.family)
    for name in ("family", "reason", "confidence", "basis", "decision"):
        if value := getattr(filters, name):
            yield pl.col(name).fill_null("none") == value


def page(catalogue: Catalogue, filters: Filters, paging: Paging) -> Page[Rejection]:
    """Return one page of the rejections."""
    return paging.of_table(
        rejections(catalogue, filters), lambda rows: (Rejection(*row) for row in rows.rows())
    )


def download(table: pl.DataFrame, title: str, format: str) -> bytes:
    """Write a table as TSV or as a workbook."""
    if format == "tsv":
        return spreadsheet_tsv(table.columns, table.iter_rows())
    write_table(table.cast(pl.String), title, output := io.BytesIO())
    return output.getvalue()


def spreadsheet_tsv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Write TSV, with an apostrophe before text that a spreadsheet would run, or read as a quote."""

    def inert(row: Sequence[Any]) -> list[Any]:
        return [FORMULA.sub("'", value) if isinstance(value, str) else value for value in row]

    return "".join(f"{line}\n" for line in tsv_lines(inert(columns), map(inert, rows))).encode()
