"""Fit the weights of `pair_probabilities`, and print them as the `Model` takes them.

    python benchmarks/calibration.py DATA…

The sets with a partial truth are the real ones. Each counts as much as another, and the simulated ones
together as much as all of them. Each real set is also left out of one fit, to show how the weights do on
unseen data. An F1 here is that of the pairs with a probability above a half, before any consensus.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from truth import Truth, parser_of_sets, with_hits

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.schemas import species_numbers
from orthodb_ufp.common.work.chunks import concat_chunks
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.read import read_hits
from orthodb_ufp.model import DEFAULT_MODEL
from orthodb_ufp.science.matches.batches import batch_distances
from orthodb_ufp.science.matches.estimate import Plan, plan_search
from orthodb_ufp.science.matches.gene_trees import Search, family_of
from orthodb_ufp.science.matches.scores import AllHits
from orthodb_ufp.science.phylogeny.history import Family, objective_of
from orthodb_ufp.science.phylogeny.probability import pair_probabilities
from orthodb_ufp.science.phylogeny.sampling import sample_gene_trees

TERMS = len(DEFAULT_MODEL.log_odds)

CONTESTED_WEIGHT = 12
"""A reciprocal best hit that most samples reject counts so many times, as curators act on those few."""


def families(plan: Plan) -> Iterator[tuple[np.ndarray, Family]]:
    for (batch, chunks), starts, _ in plan.tasks:
        distances = batch_distances(plan.search.genes, batch, concat_chunks(chunks))
        misfit = plan.search.misfit(starts)
        for number, leaves in enumerate(np.split(batch.members, batch.bounds[1:-1])):
            if len(leaves) > 1:
                yield leaves, family_of(distances, starts, misfit, number)


def terms_of(search: Search, leaves: np.ndarray, family: Family) -> np.ndarray:
    """List each pair's leaves, support and terms. A term is read off by giving it alone a weight of 1."""
    _, events, clock, _, model, _ = search
    support = sample_gene_trees(family.start, objective_of(family, events, clock, model), model).support
    a, b = np.nonzero(family.genes.species[:, None] < family.genes.species)
    rate = partial(pair_probabilities, support, family.distances, family.genes, events.lca, clock, 1.0)
    units = (model._replace(log_odds=tuple(unit), old_age_weight=0.0) for unit in np.eye(TERMS).tolist())
    odds = [1 / rate(unit)[a, b] - 1 for unit in units]
    terms = -np.log(odds).T
    return np.column_stack([leaves[a], leaves[b], support[a, b], terms, terms * np.log(family.misfit)])


def known_pairs(data: Path) -> pl.DataFrame:
    """List the pairs that some sample or the best hits take for orthologs, with their truth and weight."""
    config, workers, truth = Config(species=data / "species.tsv"), Workers(2), Truth(data)
    genes, hits, *_ = read_hits([data / "hits.tsv.gz"], config, workers, None)
    plan = plan_search(AllHits(species_numbers(genes), hits, workers), config.tolerance, None, DEFAULT_MODEL)
    with ThreadPoolExecutor(workers.threads) as pool:
        rows = np.concatenate(list(pool.map(lambda it: terms_of(plan.search, *it), families(plan))))
    pairs = pl.DataFrame({"a": rows[:, 0], "b": rows[:, 1], "support": rows[:, 2], "terms": rows[:, 3:]})
    for end in "ab":
        names = pl.DataFrame({end: plan.search.genes.leaf.astype(float), f"gene_{end}": genes["id"]})
        pairs = pairs.join(names, on=end)
    is_contested = pl.col("is_best_hit") & (pl.col("support") < 0.5)
    return (
        truth.judge(pairs)
        .filter(pl.col("is_best_hit") | (pl.col("support") > 0))
        .select("terms", "is_true", orthologs=len(truth.orthologs), is_real=truth.is_partial, up=is_contested)
        .with_columns(weight=pl.when("up").then(CONTESTED_WEIGHT).otherwise(1) / pl.col("orthologs"))
    )


def fit(sets: list[pl.DataFrame]) -> np.ndarray:
    """Fit a logistic regression by Newton's method."""
    pairs, real = pl.concat(sets), sum(it["is_real"][0] for it in sets)
    x, y, weights = pairs["terms"].to_numpy(), pairs["is_true"].to_numpy(), np.zeros(2 * TERMS)
    share = pairs["weight"].to_numpy() / np.where(pairs["is_real"], max(real, 1), max(len(sets) - real, 1))
    for _ in range(12):
        p = 1 / (1 + np.exp(-x @ weights))
        weights += np.linalg.solve(x.T * (share * p * (1 - p)) @ x, x.T @ (share * (y - p)))
    return weights


def f1(pairs: pl.DataFrame, weights: np.ndarray) -> float:
    called = pairs.filter(pairs["terms"].to_numpy() @ weights > 0)
    return 2 * called["is_true"].sum() / (len(called) + pairs["orthologs"][0])


def main() -> None:
    sets = {data.name: known_pairs(data) for data in with_hits(parser_of_sets(__doc__).parse_args().sets)}
    weights = fit(list(sets.values()))
    print("log_odds", tuple(weights[:TERMS].round(2).tolist()))
    print("log_odds_by_misfit", tuple(weights[TERMS:].round(2).tolist()))
    print("data", "F1", "left out", sep="\t")
    for name, pairs in sets.items():
        if pairs["is_real"][0] and len(sets) > 1:
            others = fit([it for it in sets.values() if it is not pairs])
            print(name, f"{f1(pairs, weights):.3f}", f"{f1(pairs, others):.3f}", sep="\t")


if __name__ == "__main__":
    main()
