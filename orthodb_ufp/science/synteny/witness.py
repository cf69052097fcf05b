"""Find the neighbours that witness a rejection for gene order.

A witness has two genes x and y, and then three to six neighbours of each, every one followed by its ortholog
in the other's species. The orthologs of x's neighbours lie within 30 loci of each other, and none is a
neighbour of y. The same goes for y. A node with no such pair is not marked.
"""

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, IntArray, compiled
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.science.phylogeny.tree import meeting_node
from orthodb_ufp.science.synteny.neighbours import (
    FEWEST_PLACING,
    Genomes,
    home_among,
    orthologs_at,
    orthologs_of_neighbours,
)
from orthodb_ufp.science.synteny.places import WINDOW, apart, neighbour

MOST_PLACING = 6
"""A witness names no more of each gene's neighbours, and those are the nearest."""


def witnesses(genomes: Genomes, pairs: pl.DataFrame) -> pl.DataFrame:
    """Give the pairs of whole marked nodes their `node`, and their `neighbours`, as a list of genes.

    It has two genes, and then each neighbour that places either elsewhere, followed by its ortholog there.
    A pair whose own `gene_order` is `contradicted` has its own. Any other has those of the best such
    pair at its node, or none if there is none.
    """
    a, b = ends_of(pairs)
    nodes, genes = witness_each(
        genomes, a, b, pairs["gene_order"].eq_missing("contradicted").to_numpy(writable=True)
    )
    own = pl.Series(genes).arr.to_list().list.filter(pl.element() >= 0)
    pairs = pairs.with_columns(node=nodes, neighbours=pl.when(own.list.len() > 0).then(own)).sort(ENDS)
    best = pl.col("neighbours").get(pl.col("neighbours").list.len().fill_null(0).arg_max())
    return pairs.with_columns(pl.coalesce("neighbours", best.over("node")))


@compiled
def witness_each(genomes: Genomes, a: IntArray, b: IntArray, chosen: BoolArray) -> tuple[IntArray, IntArray]:
    """Return the node of each pair, and a row with each `chosen` one's witness. Unused places have -1."""
    nodes, genes = np.empty(len(a), np.int32), np.full((len(a), 2 + 4 * MOST_PLACING), -1, np.int32)
    for pair in range(len(a)):
        nodes[pair], row = meeting_node(genomes.parent, a[pair], b[pair]), genes[pair]
        x, y = genomes.places.locus[a[pair]], genomes.places.locus[b[pair]]
        if chosen[pair] and min(x, y) >= 0:
            row[0], row[1] = a[pair], b[pair]
            if (
                min(place(genomes, x, y, row[2:]), place(genomes, y, x, row[2 + 2 * MOST_PLACING :]))
                < FEWEST_PLACING
            ):
                row.fill(-1)
    return nodes, genes


@compiled
def place(genomes: Genomes, locus: int, other: int, genes: IntArray) -> int:
    """Write and count the neighbours that place a locus away from the `other`, each with its ortholog."""
    places, count, last = genomes.places, 0, 0
    orthologs = orthologs_of_neighbours(genomes, locus, places.species[other])
    home = home_among(places, orthologs, other)
    for turn in range(2, 2 * WINDOW + 2 if home.steps else 0):
        step = turn // 2 * (1 if turn % 2 else -1)
        for row in range(len(orthologs)):
            at = orthologs[row, 1]
            if (
                orthologs[row, 0] == step != last
                and count < MOST_PLACING
                and apart(places, at, home.locus) <= WINDOW
            ):
                genes[2 * count], genes[2 * count + 1] = orthologs_at(
                    genomes, neighbour(places, locus, step), at
                )
                count, last = count + 1, step
    return count
