"""Export the duplications in the gene trees."""

from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_tsv
from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.steps.groups.duplications import duplications, looked_up
from orthodb_ufp.steps.groups.grouping import Grouping


def write_duplications(selection: Selection, output: BinaryIO) -> None:
    """Write a row for each duplication."""
    table = duplication_table(selection.grouping, selection.snapshot.genes.select(unique_id(())).to_series())
    chosen = table.filter(pl.col("family").is_in(selection.families)) if selection.families else table
    write_tsv(chosen, output, header=True)


def duplication_table(grouping: Grouping, names: pl.Series) -> pl.DataFrame:
    """Tabulate the duplications, with these names for the genes."""
    found = duplications(grouping)
    genes = (looked_up(pl.col(it), names).list.join(", ").alias(f"genes_{it}") for it in "ab")
    return found.select(
        grouping.ids.gather(found["group"]).alias("orthogroup"),
        grouping.levels.names.gather(found["branch"]).alias("branch"),
        grouping.snapshot.genes["family"].gather(found["b"].list.first()),
        pl.col("name").alias("node"),
        "support",
        *genes,
    ).sort("orthogroup", "family", nulls_last=True, maintain_order=True)
