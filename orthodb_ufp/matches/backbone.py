"""Join the families of each superfamily by duplications, and list the best matches that cross them."""

from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, IntArray
from orthodb_ufp.matches.families import Grouping


class Backbone(NamedTuple):
    """The backbone has the duplications at which superfamilies were parted, the youngest first."""

    joins: list[tuple[int, int, float]]  # a family on each side, and their distance
    matches: pl.DataFrame  # every leaf of the `family` has the leaf `b` as a best match
    is_crowded: BoolArray  # of each family: it was parted from another for size alone


def join_families(grouping: Grouping, species: IntArray) -> Backbone:
    """Build the backbone by single linkage. `species` is that of each leaf.

    Where one side of a join lacks a species, all of that species' leaves on the other are its best matches.
    """
    family, links = grouping.family, grouping.partings
    ends = [family[links[end].to_numpy()] for end in ("source", "target")]
    parted = np.flatnonzero(np.isin(family, ends))
    members = pl.DataFrame({"family": family[parted], "leaf": parted}).group_by("family").agg("leaf")
    cluster = {name: np.array(leaves) for name, leaves in members.iter_rows()}
    joins, matches = [], [pl.DataFrame(schema={"family": pl.Int32, "b": pl.Int32})]
    is_crowded = np.zeros(family.max() + 1, np.bool_)
    for a, b, distance, is_old in zip(*ends, links["distance"], links["is_old"], strict=True):
        if cluster[a] is cluster[b]:
            continue
        for side, other in [(cluster[a], cluster[b]), (cluster[b], cluster[a])]:
            targets = pl.DataFrame({"b": other[~np.isin(species[other], species[side])]})
            matches.append(pl.DataFrame({"family": np.unique(family[side])}).join(targets, how="cross"))
        joined = np.concatenate([cluster[a], cluster[b]])
        cluster |= dict.fromkeys(np.unique(family[joined]), joined)
        is_crowded[[a, b]] |= not is_old
        joins.append((int(a), int(b), distance))
    return Backbone(joins, pl.concat(part.cast(pl.Int32) for part in matches), is_crowded)
