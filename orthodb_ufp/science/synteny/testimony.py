"""Turn comparisons of neighbours into log odds of orthology, with weights for each two species."""

from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, WideArray
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.synteny.neighbours import FEWEST_PLACING

ORTHOLOGS, CONSERVED, DECOYS, FLANKED, FLANKED_TWICE = KINDS = range(5)
"""A tally has these counts of orthologs for each two species. The last two are of the first one's genes."""

LINKS, PARALOGS = pl.col("orthologs"), pl.col("paralogs")
ELSEWHERE = pl.min_horizontal("elsewhere_x", "elsewhere_y")


class Weights(NamedTuple):
    """These say, for each two species, how much their gene order counts."""

    conserved: FloatArray  # the most log odds that a conserved pair gains
    trust: FloatArray  # from 0 to 1, which scales what a contradicted pair loses
    is_doubled: BoolArray  # [r, s]: a region of r has two partners in s


def outvotes(elsewhere: pl.Expr) -> pl.Expr:
    """Mark the pairs where more neighbours place each gene `elsewhere` than link the two."""
    return (elsewhere >= FEWEST_PLACING) & (elsewhere > LINKS)


IS_CONSERVED = pl.col("is_linked") & ~(outvotes(ELSEWHERE) & (PARALOGS > 0))


def tally(pairs: pl.DataFrame, species: IntArray, count: int) -> WideArray:
    """Count the `KINDS` in a comparison. `species` is that of each locus, and `count` their number."""
    pairs = pairs.filter("are_orthologs")
    r, s = (species[pairs[end].to_numpy()] for end in "xy")
    counts = np.zeros((len(KINDS), count, count), np.int64)
    for end, both in (("x", r * count + s), ("y", s * count + r)):
        flanked = [IS_CONSERVED & (pl.col(f"partners_{end}") >= homes) for homes in (1, 2)]
        for kind, chosen in enumerate(
            [pl.col("are_orthologs"), IS_CONSERVED, pl.col("is_decoy_linked"), *flanked]
        ):
            weights = pairs.select(chosen).to_series().to_numpy()
            counts[kind] += np.bincount(both[weights], minlength=count**2).reshape(count, count)
    return counts


def weigh(counts: WideArray, model: Model) -> Weights:
    """Weigh gene order by how much more often orthologs are conserved than decoys are."""
    pairs = counts[ORTHOLOGS] + model.prior_count
    conserved, chance = counts[[CONSERVED, DECOYS]] / pairs
    error = np.sqrt((conserved * (1 - conserved) + chance * (1 - chance)) / pairs)
    excess = np.where(conserved - chance >= model.standard_errors * error, conserved - chance, 0.0)
    return Weights(
        np.log1p(excess / (chance + model.false_conservation)),
        excess / (1 - chance),
        (counts[FLANKED_TWICE] > model.doubled_share * (counts[FLANKED] + model.prior_count)) & (excess > 0),
    )


def testimony(
    pairs: pl.DataFrame, species: IntArray, events: EventCosts, weights: Weights, model: Model
) -> pl.DataFrame:
    """List the `log_odds` and the `gene_order` of the loci `x` and `y`, where a comparison says anything.

    Neighbours that place both genes elsewhere may only mean that one has moved. They count against a pair if
    both places are older than the split of its species, or if the two regions are copies of one another.
    Where transfer is common they never do, as whole operons move.
    """
    lca, (x, y) = events.lca, (pairs[end].to_numpy() for end in "xy")
    r, s = species[x], species[y]
    pairs = pairs.with_columns(
        gain=weights.conserved[r, s],
        trust=weights.trust[r, s] * (not events.is_transfer_common),
        doubled_x=weights.is_doubled[r, s],
        doubled_y=weights.is_doubled[s, r],
    ).with_columns(is_conserved=IS_CONSERVED & (pl.col("gain") > 0))

    attests = pairs.select(pl.col("is_conserved") & (model.fewest_attesting <= LINKS)).to_series().to_numpy()
    oldest = np.full(len(species), -1, np.int32)  # ancestor with each locus; older ones have higher numbers
    for ends in (x, y):
        np.maximum.at(oldest, ends[attests], lca[r[attests], s[attests]])
    pairs = pairs.with_columns(are_old=np.minimum(oldest[x], oldest[y]) >= lca[r, s])

    are_copies = outvotes(ELSEWHERE) & ((FEWEST_PLACING <= PARALOGS) | pl.col("are_old"))
    away = pl.min_horizontal(
        pl.when(f"doubled_{end}").then(f"twice_elsewhere_{end}").otherwise(f"elsewhere_{end}") for end in "xy"
    )
    margin = pl.when(outvotes(away), "are_old").then((away - LINKS) / (away + LINKS + FEWEST_PLACING))
    against = model.paralog_weight * PARALOGS.clip(0, model.most_copies).cast(pl.Float64) * are_copies
    against = pl.col("trust") * (against + model.old_place_weight * margin.fill_null(0))
    gain = pl.col("gain") * LINKS / (LINKS + 1) * ~pl.col("is_tandem")  # tandem copies all have one place
    return pairs.select(
        "x",
        "y",
        log_odds=pl.when("is_conserved").then(gain).otherwise(-against),
        gene_order=pl.when("is_conserved")
        .then(pl.lit("conserved"))
        .when(against > 0)
        .then(pl.lit("contradicted")),
    ).filter((pl.col("log_odds") != 0) | pl.col("gene_order").is_not_null())
