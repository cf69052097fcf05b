"""Export the trees that the groups come from, and their duplications."""

from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.nhx import comment
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_lines, write_tsv
from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.common.trees import newick
from orthodb_ufp.errors import InputError
from orthodb_ufp.steps.groups.duplications import duplications, looked_up, node_names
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


def write_trees(selection: Selection, output: BinaryIO) -> None:
    """Write each chosen family's tree on a line."""
    if not selection.snapshot.families["gene_tree"].count():
        raise InputError(
            "the store has no estimated trees, which only a load of hits with --method tree makes; "
            "load them so, or choose --format nhx"
        )
    write_lines(tagged_lines(selection), output)


def tagged_lines(selection: Selection) -> Iterator[str]:
    grouping, genes = selection.grouping, selection.snapshot.genes
    trees, levels, dating = grouping.trees, grouping.levels, grouping.dating
    labels, place = node_names(grouping), levels.ancestors[dating.species, dating.lca_depth]
    labels.scatter(trees.leaves, genes.select(unique_id()).to_series().gather(trees.genes))
    dated = duplications(grouping).drop_nulls("node")
    place[dated["node"]] = dated["branch"]
    tags = [{"S": [it]} for it in levels.names.gather(place)]
    for node in np.flatnonzero(trees.is_inner):
        tags[node]["D"] = ["Y" if grouping.is_duplication[node] else "N"]
    for leaf, id in zip(trees.leaves, grouping.orthogroups().gather(trees.genes), strict=True):
        tags[leaf] |= {"orthogroup": [id]} if id else {}
    names, ids = labels.to_list(), selection.snapshot.families["id"].to_list()
    for start, end in pairwise([0, *(np.flatnonzero(trees.parent < 0) + 1).tolist()]):
        family, lengths = ids[trees.family[start]], trees.length[start:end].tolist()
        if not selection.families or family in selection.families:
            tags[end - 1]["family"] = [family]
            parents = [*(trees.parent[start : end - 1] - start).tolist(), -1]
            tree = newick.Tree(parents, names[start:end], lengths if trees.has_length[start] else ())
            yield newick.write(tree, [comment(own) for own in tags[start:end]])
