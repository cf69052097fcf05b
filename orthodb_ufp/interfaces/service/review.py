"""List the rejections, filter pairs, and write them for a spreadsheet."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, BinaryIO, Literal

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.text import write_lines
from orthodb_ufp.answers.export.xlsx import write_workbook
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.printing import as_cell, tsv_lines
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.service.catalogue import Catalogue, Page, Paging
from orthodb_ufp.interfaces.service.queue import with_decisions
from orthodb_ufp.storage import final_verdicts


@dataclass(frozen=True)
class Rejection:
    """`reason` is as in `edges`.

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
        Literal[
            "good_quartet",
            "ugly_quartet",
            "hourglass_chain",
            "divergence",
            "gene_order",
            "transfer",
            "nearer_relative",
            "repair",
            "curated",
        ]
        | None
    ) = None
    confidence: Literal["high", "low"] | None = None
    basis: Literal["exact", "estimated", "repaired", "curated"] | None = None
    decision: Literal["none", "paralog", "ortholog"] | None = None


def rejections(catalogue: Catalogue, filters: Filters) -> pl.DataFrame:
    """List the rejected pairs that pass the filters, surest first.

    Those that a curator has made orthologs are listed only if the filter asks for that decision.
    """
    table = catalogue.summary.rejections.cast({pl.Categorical: pl.String})
    if filters.decision != "ortholog" and len(catalogue.decided_pairs):
        table = pl.concat(
            [
                curators_rejections(catalogue),
                table.join(catalogue.decided_pairs, ENDS, "anti", maintain_order="left"),
            ],
            how="diagonal_relaxed",
        )[table.columns]
    if filters.decision:
        table = with_decisions(table, catalogue.queue.decided, ["decision"])
    return table.filter(True, *conditions(catalogue, filters)).drop("decision", strict=False)


def curators_rejections(catalogue: Catalogue) -> pl.DataFrame:
    """List the final verdicts on the pairs that curators have rejected."""
    decided = catalogue.decided_pairs[ENDS]
    blocks = map(catalogue.recent.__getitem__, np.unique(catalogue.block_of[decided["source"].to_numpy()]))
    computed = pl.concat(block.pairs.table.join(decided, ENDS, "semi") for block in blocks).unique(ENDS)
    final = final_verdicts.with_decisions(computed, catalogue.snapshot).filter(
        pl.col("verdict") != "ortholog"
    )
    return final.join(catalogue.summary.rejections[*ENDS, "support"], ENDS, "left", maintain_order="left")


def as_rejections(catalogue: Catalogue, pairs: pl.DataFrame) -> pl.DataFrame:
    """Make a row for each of these pairs with the fields of `Rejection`."""
    return catalogue.described(pairs).select(it.name for it in fields(Rejection))


def tables(catalogue: Catalogue, filters: Filters) -> Iterator[pl.DataFrame]:
    """Yield the rejections that pass the filters, in one or more chunks."""
    chunks = ChunkedTable(rejections(catalogue, filters)).frames(catalogue.workers.wide_rows)
    return (as_rejections(catalogue, it) for it in chunks)


def conditions(catalogue: Catalogue, filters: Filters) -> Iterator[pl.Expr]:
    """Yield what a pair must meet to pass the filters."""

    def has_gene(is_wanted: pl.Series) -> pl.Expr:
        return pl.any_horizontal(pl.lit(is_wanted).gather(pl.col(end)) for end in ENDS)

    if filters.gene:
        yield has_gene(catalogue.genes_like(filters.gene))
    species = [catalogue.directory.species(name) for name in (filters.species_a, filters.species_b) if name]
    if len(set(species)) < len(species):
        raise InputError("the genes of a pair are in two species; choose another for the second, or any")
    for name in species:
        yield has_gene(catalogue.snapshot.genes["species"] == name)
    if filters.family:
        yield pl.col("family").cast(pl.String) == catalogue.directory.family(filters.family)
    for name in ("reason", "confidence", "basis", "decision"):
        if value := getattr(filters, name):
            yield pl.col(name).cast(pl.String).fill_null("none") == value


def page(catalogue: Catalogue, filters: Filters, paging: Paging) -> Page[Rejection]:
    """Return one page of the rejections."""
    return paging.of_table(
        rejections(catalogue, filters),
        lambda rows: (Rejection(*row) for row in as_rejections(catalogue, rows).rows()),
    )


def download(chunks: Iterator[pl.DataFrame], title: str, format: str, output: BinaryIO) -> None:
    """Write one or more chunks as TSV or as a workbook."""
    if format != "tsv":
        return write_workbook(chunks, title, output)
    first = next(chunks)
    rows = (row for it in chain([first], chunks) for row in it.iter_rows())
    return spreadsheet_tsv(first.columns, rows, output)


def spreadsheet_tsv(columns: Sequence[str], rows: Iterable[Sequence[Any]], output: BinaryIO) -> None:
    """Write TSV, with an apostrophe before text that a spreadsheet would run, or read as a quote."""

    def inert(row: Sequence[Any]) -> list[Any]:
        return [as_cell(value) if isinstance(value, str) else value for value in row]

    write_lines(tsv_lines(inert(columns), map(inert, rows)), output)
