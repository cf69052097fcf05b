"""Carry names, descriptions and GO terms over from well-known genomes to their orthologs."""

import logging
from dataclasses import replace
from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import as_cells, write_tsv
from orthodb_ufp.common.numbering import ENDS, row_in
from orthodb_ufp.errors import InputError, StoreError
from orthodb_ufp.steps.groups.table import SAYS_NOTHING
from orthodb_ufp.storage.lookup import find_species

log = logging.getLogger(__name__)

LEAST_PROBABILITY = 0.5
TURNED = {"1:n": "n:1", "n:1": "1:n"}


def write_functions(selection: Selection, output: BinaryIO) -> None:
    """Write the `function_table`."""
    write_tsv(as_cells(function_table(selection)), output, header=True)


def function_table(selection: Selection) -> pl.DataFrame:
    """Tabulate the `carried_functions` as text."""
    lists = pl.col("go").list.join(","), pl.col("source", "source_name").list.join(", ")
    return (
        carried_functions(selection)
        .drop("row")
        .with_columns(lists)
        .with_columns(pl.col(pl.String).replace("", None))
    )


def carried_functions(selection: Selection) -> pl.DataFrame:
    """List each chosen gene, with its `row`, its sources, and what those that say anything agree on."""
    genes = selection.snapshot.genes
    sources = [find_species(name, selection.snapshot.species) for name in selection.options.from_species]
    sources = list(dict.fromkeys(sources))
    for name in sorted(set(sources) & set(selection.species)):
        raise InputError(
            f"{name} is the species of --from; name those that are to get its functions in --species"
        )
    is_telling = ~pl.col("description").str.contains(SAYS_NOTHING)
    known = genes.with_row_index("target").filter(pl.col("species").is_in(sources))
    known = known.with_columns(pl.when(is_telling).then("description"))
    known = known.filter(pl.any_horizontal(pl.col("name", "description", "go").is_not_null()))
    if known.is_empty():
        raise StoreError(
            f"no gene of {', '.join(sources)} has a name, a description or a GO term; "
            "add them with `ufp load --annotations FILE`"
        )
    donors = with_scores(donors_of(selection, known, sources), selection)
    terms = (
        donors.drop_nulls("go")
        .select("row", "go", donors=pl.len().over("row"))
        .explode("go", empty_as_null=False)
    )
    shared = (
        terms.filter(pl.len().over("row", "go") == pl.col("donors"))
        .group_by("row")
        .agg(pl.col("go").unique().sort())
    )
    carried = donors.group_by("row").agg(
        agreed("name"),
        agreed("description"),
        source="id",
        source_name=pl.col("name").drop_nulls(),
        source_species=pl.first("species"),
        relation=pl.max("relation"),
        probability=pl.min("probability"),
    )
    chosen = genes.with_row_index("row").filter(~pl.col("species").is_in(sources))
    for column, names in (("family", selection.families), ("species", selection.species)):
        chosen = chosen.filter(pl.col(column).is_in(names)) if names else chosen
    table = chosen.select("row", pl.col("id").alias("gene"), "species", own_name="name")
    for part in (shared, carried):
        table = table.join(part, on="row", how="left", maintain_order="left")
    counts = (f"{count:,}" for count in (len(table), table["name"].count(), table["go"].count()))
    log.info("Of %s genes, %s get a name and %s get GO terms.", *counts)
    first = ["row", "gene", "species", "name", "description", "go"]
    return table.select(*first, pl.exclude(*first, "own_name"), "own_name")


def donors_of(selection: Selection, known: pl.DataFrame, sources: list[str]) -> pl.DataFrame:
    """Pair each gene's `row` with its likely orthologs among the `known`, in the first source that has any.

    If some of them kept the gene's place among its neighbours, only those count.
    """
    least = LEAST_PROBABILITY if selection.min_probability is None else selection.min_probability
    is_sure = (pl.col("basis") == "curated") | (pl.col("probability") >= least).fill_null(True)
    parts = []
    for chunk in replace(selection, species=(), families=(), min_probability=None).pairs():
        pairs = chunk.filter(is_sure, verdict="ortholog")[*ENDS, "relation", "probability", "gene_order"]
        turned = pairs.with_columns(pl.col("relation").replace(TURNED), source="target", target="source")
        parts.append(pl.concat([pairs, turned]).join(known, on="target"))
    donors = pl.concat(parts).with_columns(
        row=pl.col("source").cast(pl.UInt32),
        preference=row_in(pl.Series(sources), pl.col("species")),
        is_in_place=pl.col("gene_order").eq_missing("conserved"),
    )
    donors = donors.filter(pl.col("preference") == pl.min("preference").over("row"))
    return donors.filter(pl.col("is_in_place") == pl.max("is_in_place").over("row")).sort("row", "target")


def with_scores(donors: pl.DataFrame, selection: Selection) -> pl.DataFrame:
    """Add the `bitscore` of each gene's hit to its donor, if it has one."""
    parts = selection.snapshot.blocks.in_parts(selection.workers.wide_rows)
    scores = pl.concat(part.read([*ENDS, "bitscore"]).join(donors, on=ENDS, how="semi") for part in parts)
    return donors.join(scores, on=ENDS, how="left", maintain_order="left")


def agreed(column: str) -> pl.Expr:
    """Take what all donors say. If only they were copied, and not the gene, take what the closest says."""
    texts = pl.col(column).drop_nulls()
    is_closest = (pl.col("relation") == "1:n") & (pl.col("bitscore") == pl.max("bitscore"))
    closest = pl.col(column).filter(is_closest).drop_nulls()
    return pl.coalesce(pl.when(own.n_unique() == 1).then(own.first()) for own in (texts, closest))
