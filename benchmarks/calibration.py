"""Fit the weights of `pair_probabilities` to data sets, for `accuracy.py`."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from truth import Truth, input_of

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.schemas import species_numbers
from orthodb_ufp.common.work.chunks import concat_chunks
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.read import read_hits
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.estimate import plan_search
from orthodb_ufp.science.matches.gene_trees import Search, Task, family_of, unpack
from orthodb_ufp.science.matches.scores import AllHits
from orthodb_ufp.science.phylogeny.clock import divergences
from orthodb_ufp.science.phylogeny.history import objective_of
from orthodb_ufp.science.phylogeny.objective import Family
from orthodb_ufp.science.phylogeny.probability import Evidence, pair_probabilities
from orthodb_ufp.science.phylogeny.sampling import sample_gene_trees

CONTESTED_WEIGHT = 4
"""A reciprocal top hit that most samples reject counts so many times, as curators act on those few."""

PLAIN_EVERY = 10
"""Of the other pairs on which all samples agree, one in so many stands for all."""

UNIT = 0.01
"""A term is read off by giving it alone this weight, which is too small to round a probability to 1."""


def rows_of_family(search: Search, leaves: np.ndarray, family: Family) -> np.ndarray:
    """List the leaves, support, weight and terms of a family's pairs. Each gene has about the same weight."""
    events, clock, model = search.events, search.clock, search.model
    votes = sample_gene_trees(family.start, objective_of(family, events, clock, model), model).votes
    support, species = votes.support, family.genes.species
    a, b = np.nonzero(species[:, None] < species)
    orthologs = np.maximum(support @ (species[:, None] == species), 1)
    weight = 1 / orthologs[a, b] + 1 / orthologs[b, a]
    is_contested = family.is_top_hit[a, b] & family.is_top_hit[b, a] & (support[a, b] < 0.5)
    is_plain = np.isin(support[a, b], (0, 1)) & ~is_contested
    weight *= np.where(is_contested, CONTESTED_WEIGHT, np.where(is_plain, PLAIN_EVERY, 1))
    is_kept = ~is_plain | (np.random.default_rng(leaves[0]).integers(PLAIN_EVERY, size=len(a)) == 0)
    a, b = a[is_kept], b[is_kept]

    nothing = Evidence(np.zeros((0, 0)), np.zeros_like(species), np.ones(len(species)), np.zeros((0, 0)))
    age = divergences(family.genes, events.lca, clock, family.distances)
    without_transfer = (
        votes._replace(xenologs=np.zeros((0, 0))),
        age,
        events._replace(is_transfer_common=False),
    )
    rate = partial(pair_probabilities, family, nothing, *without_transfer)
    units = (model._replace(log_odds=tuple(unit)) for unit in (UNIT * np.eye(len(model.log_odds))).tolist())
    terms = [-np.log(1 / rate(unit)[a, b] - 1) / UNIT for unit in units]
    return np.column_stack([leaves[a], leaves[b], support[a, b], weight[is_kept], *terms])


def rows_of_batch(search: Search, is_known: np.ndarray, task: Task) -> list[np.ndarray]:
    """List the `rows_of_family` of the families in which the truth has a leaf."""
    batch, (_, members, bounds) = unpack(search, task, concat_chunks(task.batch.hits)), task.batch.families
    return [
        rows_of_family(search, leaves, family_of(batch, task.starts, number))
        for number, leaves in enumerate(np.split(members, bounds[1:-1]))
        if len(leaves) > 1 and is_known[leaves].any()
    ]


def known_pairs(data: Path, searches: Path | None, model: Model) -> pl.DataFrame:
    """List the `terms` of a set's pairs whose truth is known.

    Their weights make the true pairs sum to 1, over the root of the support's error. So a hard set counts
    for more than an easy one, but does not decide alone.
    """
    hits, species = input_of(data, searches)
    config, workers, truth = Config(species=species), Workers(2), Truth(data)
    given = read_hits([hits], config, workers, None)
    all_hits = AllHits(species_numbers(given.genes), given.pairs, workers, given.is_whole)
    plan = plan_search(all_hits, config.tolerance, None, model)
    leaf, ids = plan.search.genes.leaf, given.genes["id"]
    is_known = np.bincount(leaf, ids.is_in(truth.orthologs.unpivot()["value"].implode()).to_numpy()) > 0
    with ThreadPoolExecutor(workers.threads) as pool:
        batches = pool.map(partial(rows_of_batch, plan.search, is_known), plan.tasks)
        rows = np.concatenate([family for batch in batches for family in batch])
    pairs = pl.DataFrame(rows[:, :4], ["a", "b", "support", "weight"], orient="row")
    pairs = pairs.with_columns(terms=rows[:, 4:], is_real=truth.is_partial)
    for end in "ab":
        pairs = pairs.join(pl.DataFrame({end: leaf.astype(float), f"gene_{end}": ids}), on=end)
    weight = pl.col("weight") / pl.col("weight").filter("is_true").sum()
    error = (weight * (pl.col("support") - pl.col("is_true")) ** 2).sum()
    return truth.judge(pairs).select("terms", "is_true", "is_real", weight=weight / error.sqrt())


def fit(sets: list[pl.DataFrame]) -> tuple[float, ...]:
    """Fit a logistic regression by Newton's method. The real sets together count twice the simulated."""
    pairs, real = pl.concat(sets), sum(it["is_real"][0] for it in sets)
    x, y = pairs["terms"].to_numpy(), pairs["is_true"].to_numpy()
    share = pairs["weight"].to_numpy() / np.where(pairs["is_real"], real, 2 * (len(sets) - real))
    weights, ridge = np.zeros(x.shape[1]), 1e-6 * np.eye(x.shape[1])  # for a term that no pair has
    for _ in range(10):
        p = (1 + np.tanh(x @ weights / 2)) / 2
        weights += np.linalg.solve(x.T * (share * p * (1 - p)) @ x + ridge, x.T @ (share * (y - p)))
    return tuple(weights.round(3).tolist())
