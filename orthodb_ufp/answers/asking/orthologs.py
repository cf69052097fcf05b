"""List the final orthologs of some genes, and their paralogs."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import all_ends
from orthodb_ufp.steps.groups.duplications import duplications
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.levels import Levels
from orthodb_ufp.storage.blocks import Blocks
from orthodb_ufp.storage.final_verdicts import decisions_on_pairs, relation, with_decisions
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.verdicts import verdicts

NEEDED = [*ENDS, "reciprocal", "ortholog", "best_hit", "probability"]
"""The orthologs and their probabilities follow from these columns of the arcs."""


def orthologs_of(snapshot: Snapshot, genes: pl.Series) -> pl.DataFrame:
    """Pair each gene, as a `source`, with each ortholog, and their `relation`, `probability` and `basis`."""
    is_own = pl.any_horizontal(pl.col(ENDS).is_in(genes.implode()))
    is_needed = np.zeros(len(snapshot.genes), np.bool_)
    is_needed[genes] = is_needed[all_ends(decisions_on_pairs(snapshot).filter(is_own))] = True
    part = replace(
        snapshot, blocks=Blocks(block for block in snapshot.blocks if is_needed[block.genes].any())
    )
    pairs = with_decisions(verdicts(part, NEEDED).cast({"reason": pl.String}), part).filter(
        verdict="ortholog"
    )
    pairs = pairs[*ENDS, "verdict", "probability", "basis"]
    both = pl.concat([pairs, pairs.with_columns(source="target", target="source")])
    species = snapshot.genes["species"].rle_id()
    both = both.with_columns(
        species_a=species.gather(both["source"]), species_b=species.gather(both["target"])
    )
    found = both.with_columns(relation=relation()).filter(pl.col("source").is_in(genes.implode()))
    return found[*ENDS, "relation", "probability", "basis"]


def paralogs_of(grouping: Grouping, genes: Collection[int]) -> pl.DataFrame:
    """Pair each gene, as a `source`, with each from which a duplication parted it, and that one's `branch`.

    A gene that has no best match stands where its copy does, and parted from that in their own species.
    """
    levels, found = grouping.levels, duplications(grouping)
    copy = np.arange(len(grouping.species))
    copy[grouping.paralogs["source"]] = grouping.paralogs["target"]
    for _ in range(len(grouping.paralogs).bit_length()):
        copy = copy[copy]
    places = pl.DataFrame({"gene": np.arange(len(copy)), "place": copy}).cast(pl.Int32)
    asked = places.filter(pl.col("gene").is_in(list(genes))).rename({"gene": "source"})
    sides = pl.concat(found.select("branch", place=own, other=other) for own, other in ("ab", "ba"))
    sides = sides.cast({"branch": pl.Int32, "place": pl.List(pl.Int32), "other": pl.List(pl.Int32)})
    across = asked.join(sides.explode("place", empty_as_null=False), on="place").explode(
        "other", empty_as_null=False
    )
    own_branch = pl.Series(levels.leaves, dtype=pl.Int32).gather(grouping.species[asked["source"]])
    beside = asked.with_columns(branch=own_branch, other="place")
    pairs = pl.concat([beside, across]).join(places, left_on="other", right_on="place", maintain_order="left")
    pairs = pairs.select("source", target="gene", branch=levels.names.gather(pairs["branch"]))
    return pairs.filter(pl.col("source") != pl.col("target")).unique(ENDS, keep="first")


def undated_paralogs(snapshot: Snapshot, keys: Collection[str], levels: Levels) -> pl.DataFrame:
    """Pair each key, as a `source`, with those of its species in the families that a hit links to its own.

    No tree has their duplication. Its `branch` is the latest that the species of both families allow.
    """
    genes = snapshot.genes["key", "species", "family"]
    homologs = snapshot.families.select(family="id", other="homologs").explode("other", empty_as_null=False)
    pairs = genes.filter(pl.col("key").is_in(list(keys))).join(homologs, on="family")
    pairs = pairs.join(genes.select("species", target="key", other="family"), on=["species", "other"])
    species = {family: set(own) for family, own in genes.group_by("family").agg("species").rows()}
    links = pairs["family", "other"].unique()
    nodes = pl.Series([levels.ancestor(species[a] | species[b]) for a, b in links.rows()], dtype=pl.Int32)
    pairs = pairs.join(links.with_columns(branch=levels.names.gather(nodes)), on=["family", "other"])
    return pairs.select("target", "branch", source="key")
