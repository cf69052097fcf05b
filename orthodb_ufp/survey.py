"""The families that a store's arcs form today, and which of them need labels."""

from hashlib import blake2b
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.bmg.graph import Families, Graph, components, graph_of, sources_of, split
from orthodb_ufp.compiled import BoolArray, IntArray
from orthodb_ufp.store.snapshot import Snapshot, gene_name


class Survey(NamedTuple):
    graph: Graph
    family: IntArray  # for each gene its row in `families`, or -1 if it has no arc
    families: pl.DataFrame  # id, genes, species, digest, and whether it is `pending`
    names: pl.Series  # of the genes, in witnesses and trees
    is_current: bool  # nothing is pending, and nothing is left of a former family


def survey(snapshot: Snapshot) -> Survey:
    graph = arc_graph(snapshot.genes, snapshot.arcs)
    sources = sources_of(graph)
    has_arc = np.zeros(len(graph.species), np.bool_)
    has_arc[sources] = has_arc[graph.targets] = True
    families = split(graph, np.where(has_arc, components(len(has_arc), sources, graph.targets), -1))
    family = np.full(len(has_arc), -1, np.int32)
    family[families.genes] = np.repeat(np.arange(len(families.bounds) - 1), np.diff(families.bounds))

    names = snapshot.genes.with_columns(family=family).select(gene_name()).to_series()
    setting = f"{origin(snapshot)} {snapshot.run and snapshot.run.species_tree}"
    unsupported = snapshot.arcs["support"].eq_missing(0).to_numpy()[families.arcs]
    table = describe(families, snapshot.genes["key"], names, unsupported, setting)
    renamed = snapshot.genes["family"].ne_missing(family_ids(table, family)).to_numpy()
    pending = ~table["digest"].is_in(snapshot.families["digest"].implode()).to_numpy()
    pending[family[renamed & has_arc]] = True
    pending[family[sources[snapshot.arcs["basis"].is_null().to_numpy()]]] = True
    is_current = not pending.any() and not renamed.any() and len(table) == len(snapshot.families)
    return Survey(graph, family, table.with_columns(pending=pending), names, is_current)


def arc_graph(genes: pl.DataFrame, arcs: pl.DataFrame) -> Graph:
    return graph_of(
        genes["species"].rle_id().to_numpy(), arcs["source"].to_numpy(), arcs["target"].to_numpy()
    )


def origin(snapshot: Snapshot) -> str:
    """The basis of the families that are BMGs."""
    return "estimated" if snapshot.run and snapshot.run.settings.get("method", "arcs") != "arcs" else "exact"


def family_ids(families: pl.DataFrame, family: IntArray) -> pl.Series:
    """Each gene's family ID, or null."""
    return families["id"].extend_constant(None, 1).gather(family)


def describe(
    families: Families, keys: pl.Series, names: pl.Series, unsupported: BoolArray, setting: str
) -> pl.DataFrame:
    """A family's ID follows from its members alone, and its digest from all that its labels depend on."""
    members, called = keys[families.genes].to_list(), names[families.genes].to_list()
    species, offsets, targets = families.graph
    rows = []
    for first, end in pairwise(families.bounds.tolist()):
        name = "F" + blake2b("\n".join(members[first:end]).encode(), digest_size=8).hexdigest()
        boundaries = species[first + 1 : end] != species[first : end - 1]
        shape = (
            boundaries,
            offsets[first : end + 1] - offsets[first],
            targets[offsets[first] : offsets[end]] - first,
            unsupported[offsets[first] : offsets[end]],
        )
        digest = blake2b("\n".join([name, setting, *called[first:end]]).encode(), digest_size=16)
        digest.update(np.concatenate(shape, dtype="<i4").tobytes())
        rows.append((name, end - first, np.count_nonzero(boundaries) + 1, digest.hexdigest()))
    schema = {"id": pl.String, "genes": pl.Int64, "species": pl.Int64, "digest": pl.String}
    return pl.DataFrame(rows, schema, orient="row")
