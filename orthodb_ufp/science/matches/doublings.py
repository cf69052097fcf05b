"""Find the whole-genome duplications on the branches of the species tree, and the ohnologs that they made.

Gene order shows one as blocks of pairs of copies that cover much of a genome. Where that has decayed, the
ages of the branch's duplications still have a peak. A hybrid's subgenomes are one too.

A block has four pairs or more, within a window that chains a tenth of the pairs by chance. A peak needs 40
pairs or more in each species. A doubling below another must be plainly younger (`age_slack`).
"""

from functools import reduce

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import FloatArray, WideArray
from orthodb_ufp.common.schemas import conform
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.clock import Clock
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.synteny.blocks import number_blocks
from orthodb_ufp.science.synteny.places import WINDOW, Places

OHNOLOGS = pl.Schema({"a": pl.Int32(), "b": pl.Int32(), "branch": pl.Int32()})
"""Two genes come from the doubling on the `branch` above this node of the species tree."""

CHANCE_CHAINS = 0.1
"""The window of the blocks is as wide as lets this share of the pairs be chained by chance."""

WIDEST_WINDOW = 50
FEWEST_IN_BLOCK = 4
"""A smaller block may be chance, or a few genes that were copied together. It is no sign of a doubling."""

PEAK_WIDTH = 1.25
"""A peak holds the ages that are within this factor of its own."""

TOO_OLD = 1.3
"""Ohnologs evolve fast, so they may seem up to this many times as old as the top of their branch."""

AGE, BRANCH, SPECIES = pl.col("age"), pl.col("branch"), pl.col("species")


def find_ohnologs(
    copies: pl.DataFrame,
    places: Places | None,
    sizes: WideArray,
    events: EventCosts,
    clock: Clock,
    model: Model,
) -> pl.DataFrame:
    """Find the `OHNOLOGS` among the `pairs_of_copies`. `sizes` counts each species' genes in families."""
    copies, between = (copies.filter(is_duplication=it) for it in (True, False))
    between = between.filter(events.is_subgenome[between["species"].to_numpy()])
    first_subgenome = np.searchsorted(events.genome, events.genome)
    of_hybrids = between.with_columns(branch=first_subgenome[between["species"].to_numpy()])

    found = copies.clear().with_columns(branch=pl.lit(0, pl.Int32))
    if places is not None:
        found = by_gene_order(copies, places, events, clock, model)
    plain = copies.filter(pl.len().over("node", "species") <= 2)
    found = with_age_peaks(plain, found, sizes, events, clock, model)
    ohnologs = pl.concat(conform(pairs, OHNOLOGS) for pairs in (of_hybrids, found))
    return ohnologs.sort("branch", "a", "b")


def in_blocks(copies: pl.DataFrame, places: Places) -> pl.DataFrame:
    """Keep the nearest pair of each two loci `x` and `y`, and give it its `block`, with that one's `size`."""
    loci = [pl.lit(pl.Series(places.locus)).gather(end) for end in "ab"]
    pairs = copies.with_columns(x=pl.min_horizontal(loci), y=pl.max_horizontal(loci)).filter(pl.col("x") >= 0)
    x, y = pairs["x"].to_numpy(), pairs["y"].to_numpy()
    pairs = pairs.filter((places.first[x] != places.first[y]) | (y - x > 2 * WINDOW))
    pairs = pairs.sort("x", "y", "age", "a", "b").unique(["x", "y"], keep="first", maintain_order=True)
    pairs = pairs.filter(pl.len().over("node", "species") <= FEWEST_IN_BLOCK)
    parts = [pairs.clear().with_columns(block=0, loci=0, window=0)]
    by_genome = pairs.group_by(pl.Series("genome", places.species[pairs["x"]]), maintain_order=True)
    for (genome,), own in by_genome:
        count = int(places.genome[genome + 1] - places.genome[genome])
        window = int(np.clip(count * np.sqrt(CHANCE_CHAINS / 8 / len(own)), FEWEST_IN_BLOCK, WIDEST_WINDOW))
        x, y = (own[end].to_numpy(writable=True) for end in "xy")
        block = number_blocks(places, x, y, window)
        parts.append(own.with_columns(block=block, loci=count, window=window))
    pairs = pl.concat(parts).with_columns(block=pl.struct("block", "species").rank("dense"))
    return pairs.with_columns(size=pl.col("node").n_unique().over("block")).filter(pl.col("size") > 1)


def by_gene_order(
    copies: pl.DataFrame, places: Places, events: EventCosts, clock: Clock, model: Model
) -> pl.DataFrame:
    """Keep the pairs in the blocks of a doubling, and give each its `branch`.

    A block belongs on the branch of all species that have one of its nodes in a block too, or higher up if
    the blocks there are too old. Once the doublings are known, each block goes to that of the nearest age.
    """
    pairs = in_blocks(copies, places)
    shared = pairs.filter(pl.col("size") > 2).group_by("node").agg(SPECIES.unique()).rows()
    branches = {node: int(reduce(lambda r, s: events.lca[r, s], species)) for node, species in shared}
    pairs = pairs.with_columns(
        branch=pl.col("node").replace_strict(branches, default=SPECIES, return_dtype=pl.Int32)
    )
    longest = pl.col("size").first() * pl.col("window").first()
    spans = [pl.min_horizontal(pl.col(end).max() - pl.col(end).min() + 1, longest) for end in "xy"]
    blocks = pairs.group_by("block").agg(
        pl.col("species", "size").first(),
        BRANCH.max(),
        AGE.median(),
        cover=sum(spans) / pl.col("loci").first(),
    )

    large, doubled = blocks.filter(pl.col("size") >= FEWEST_IN_BLOCK), list[int]()
    for branch, above in enumerate(events.parent):
        is_own, divergence = large["branch"] == branch, divergence_from(large, above, clock)
        if is_own.any() and np.median(divergence[is_own]) > TOO_OLD:
            large = large.with_columns(
                branch=pl.when(is_own & pl.Series(divergence > 1)).then(above).otherwise(BRANCH)
            )
    for branch in large["branch"].unique().sort(descending=True):
        own = large.filter(branch=branch)
        cover = own["cover"].sum() / own["species"].n_unique()
        if cover >= model.doubled_cover and is_distinct(own, large.filter(BRANCH.is_in(doubled)), model):
            doubled.append(branch)

    ages = large.filter(BRANCH.is_in(doubled)).group_by("species", "branch").agg(usual=AGE.median())
    options = blocks.join(ages.rename({"branch": "doubled"}), on="species").with_columns(
        miss=(AGE / pl.col("usual")).log().abs()
    )
    is_sure = (pl.col("size") >= FEWEST_IN_BLOCK) & (pl.col("doubled") == BRANCH)
    chosen = options.filter(pl.col("miss") < np.log(2)).sort(~is_sure, "miss", "doubled")
    chosen = chosen.unique("block", keep="first").select("block", branch="doubled")
    return pairs.drop("branch").join(chosen, on="block")[*copies.columns, "branch"]


def divergence_from(rows: pl.DataFrame, node: int, clock: Clock) -> FloatArray:
    """Compute how many times as old some pairs or blocks are as a node. Above the root, that is 0."""
    height = 2 * (clock.depth[rows["species"].to_numpy()] - clock.depth[node]) + clock.least_distance
    divergence: FloatArray = rows["age"].to_numpy() / np.maximum(height, clock.least_distance) * (node >= 0)
    return divergence


def is_distinct(rows: pl.DataFrame, older: pl.DataFrame, model: Model) -> bool:
    """Tell whether some pairs or blocks are plainly younger than their species' `older` doublings."""
    youngest = older.group_by("species", "branch").agg(AGE.median()).group_by("species").agg(usual=AGE.min())
    both = rows.join(youngest, on="species")
    return both.is_empty() or bool(np.median((both["usual"] / both["age"]).to_numpy()) > model.age_slack)


def with_age_peaks(
    copies: pl.DataFrame,
    found: pl.DataFrame,
    sizes: WideArray,
    events: EventCosts,
    clock: Clock,
    model: Model,
) -> pl.DataFrame:
    """Add the pairs of the doublings that gene order has not `found`, from the root down."""
    height = pl.lit(pl.Series(2 * clock.depth + clock.least_distance)).gather(SPECIES)
    relative = (AGE - clock.least_distance).clip(0) / height  # the root has about 1
    is_first = pl.struct("node", "species").is_first_distinct()
    counts = np.bincount(copies.filter(is_first)["place"], minlength=len(events.parent))
    for branch in reversed(range(len(events.parent) - 1)):
        below = np.flatnonzero(events.lca[: len(sizes), branch] == branch)
        least = max(model.peak_share * sizes[below].sum(), 2 * model.prior_count * len(below))
        if counts[branch] < least or branch in found["branch"]:
            continue
        lineage = copies.filter(SPECIES.is_in(below.tolist()))
        own = lineage.filter(is_first, place=branch)
        own_ages, all_ages = (
            np.sort(it.select(relative).to_series()) for it in (own, lineage.filter(is_first))
        )
        if peak := age_peak(own_ages, all_ages, least, model):
            is_in_peak = relative.is_between(peak / PEAK_WIDTH, peak * PEAK_WIDTH)
            divergence = np.median(divergence_from(own.filter(is_in_peak), events.parent[branch], clock))
            if divergence <= TOO_OLD and is_distinct(own.filter(is_in_peak), found, model):
                pairs = lineage.filter(is_in_peak, pl.col("place") <= branch).join(found, ["a", "b"], "anti")
                found = pl.concat([found, pairs.with_columns(branch=pl.lit(branch, pl.Int32))])
    return found


def age_peak(own: FloatArray, of_species: FloatArray, least: float, model: Model) -> float | None:
    """Find the most usual of a branch's `own` sorted ages, if it has the `least` count above its background.

    Where copies arise and are lost at steady rates, there are more young ones than old ones. So the
    background is that of the younger duplications of the branch's species, or of the branch's older ones if
    that is higher.
    """
    counts = count_between(own, own / PEAK_WIDTH, own * PEAK_WIDTH)
    peak = float(own[counts.argmax()])
    low, high = peak / PEAK_WIDTH, peak * PEAK_WIDTH
    first, last = low / 4, low / PEAK_WIDTH
    younger = count_between(of_species, first, last) * (high - low) / (last - first) if peak else np.inf
    background = max(younger, count_between(own, high, 2 * high - low))
    return peak if counts.max() >= max(model.peak_height * background, background + least) else None


def count_between(values: FloatArray, low: FloatArray | float, high: FloatArray | float) -> WideArray:
    """Count the sorted values in each range."""
    return np.asarray(np.searchsorted(values, high, "right") - np.searchsorted(values, low))
