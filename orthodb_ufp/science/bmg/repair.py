"""Find a tree for a family that is no BMG: the likeliest to have lost some arcs, and gained others.

1. Where BUILD cannot split a set of genes, `spectral_cut` does.
2. Each clade moves to the place where the arcs become likeliest, until none moves. That is done under three
   guesses at the rates of lost and added arcs, and again under the rates that each result suggests.
3. Of those six trees, the likeliest after the costs of its events is kept.

Step 2 takes quadratic time. So a family of over a thousand genes gets fewer than six trees, and one of over
about 5,000 keeps the tree of step 1.
"""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from orthodb_ufp.common.compiled import FloatArray, IntArray
from orthodb_ufp.science.bmg.events import augment, extremal_duplications
from orthodb_ufp.science.bmg.graph import Graph, graph_of, sources_of
from orthodb_ufp.science.bmg.lrt import build, contract_redundant_edges
from orthodb_ufp.science.bmg.signatures import arc_hashes, signatures, species_order
from orthodb_ufp.science.bmg.spr import Scoring, spr_search
from orthodb_ufp.science.bmg.tree import GeneTree, Matches, best_matches, count_arcs, count_shared

STARTING_LOG_ODDS = [(2.0, 2.0), (1.0, 4.0), (4.0, 1.0)]
"""Log odds for a best match that is an arc, and against one that is not: as if the damage had gone both
ways, had mostly added arcs, or had mostly removed them."""

PSEUDOCOUNTS = np.array([[20, 4], [1, 20]])
"""Added to a family's `confusion_matrix`, so that a small one does not suggest extreme rates."""

NODE_REWARD = 3.0
NODE_COST = DUPLICATION_COST = 2.0
LOSS_COST = 0.7
DROPPED_PAIR_COST = 1.5
"""All in units of log-likelihood."""

MOST_WORK = 10**9
"""Polishing is quadratic. This limit allows one candidate for 4,000 genes, which takes over two minutes."""


def repair(graph: Graph) -> IntArray:
    """Return each node's parent in that tree, as in `GeneTree`.

    It does not depend on how genes and species are numbered.
    """
    marks = np.ones(len(graph.targets), np.uint64)
    signature = signatures(graph.species, partial(arc_hashes, sources_of(graph), graph.targets, marks))
    species = np.argsort(species_order(graph.species, signature)).astype(np.int32)[graph.species]
    order = np.lexsort((signature, species))
    number, size = np.argsort(order), len(order)
    sources, targets = number[sources_of(graph)], number[graph.targets]
    arcs = np.sort(sources * size + targets)
    pairs = np.intersect1d(arcs, targets * size + sources, assume_unique=True)
    whole, reciprocal = (graph_of(species[order], *np.divmod(each, size)) for each in (arcs, pairs))

    tree = build(whole)
    affordable = islice(candidates(whole, tree), MOST_WORK // (size * (len(arcs) + tree.below.size)))
    tree = max(affordable, key=lambda each: penalised_likelihood(whole, reciprocal, each), default=tree)
    return np.concatenate([tree.parent[number], tree.parent[size:]])


def candidates(graph: Graph, start: GeneTree) -> Iterator[GeneTree]:
    """Search by SPR under each first guess at the damage, and again under the rates that result."""
    for kept, lacking in STARTING_LOG_ODDS:
        yield (tree := spr_search(graph, start, Scoring.of(kept, lacking, NODE_REWARD)))
        true, false = log_rates(confusion_matrix(graph, best_matches(tree)), PSEUDOCOUNTS)
        yield spr_search(graph, tree, Scoring.of(true[0] - false[0], false[1] - true[1], NODE_REWARD))


def penalised_likelihood(graph: Graph, reciprocal: Graph, tree: GeneTree) -> float:
    """Score a tree by the likelihood of the damage, less the costs of its events and dropped pairs.

    Without those costs, a few missing arcs would be explained by a duplication, which rejects many pairs.
    """
    matches, resolved = best_matches(tree), contract_redundant_edges(tree)
    counts, history = confusion_matrix(graph, matches), augment(resolved)
    duplication, species = extremal_duplications(history), np.count_nonzero(history.below, axis=1)
    above = history.parent[:-1]
    losses = (species[above] - species[:-1])[duplication[above]].sum()
    dropped = len(reciprocal.targets) - count_shared(matches, reciprocal)
    penalty = NODE_COST * len(resolved.parent) + DUPLICATION_COST * duplication.sum() + LOSS_COST * losses
    return float((counts * log_rates(counts, 0.5)).sum() - penalty - DROPPED_PAIR_COST * dropped)


def confusion_matrix(graph: Graph, matches: Matches) -> IntArray:
    """Count the ordered pairs of genes in two species: by row best matches or not, by column arcs or not."""
    kept, true, arcs = count_shared(matches, graph), count_arcs(matches), len(graph.targets)
    pairs = len(graph.species) ** 2 - (np.bincount(graph.species) ** 2).sum()
    return np.array([[kept, true - kept], [arcs - kept, max(pairs - true - arcs + kept, 0)]])


def log_rates(counts: IntArray, pseudocounts: IntArray | float) -> FloatArray:
    rates: FloatArray = np.log((counts + pseudocounts) / (counts + pseudocounts).sum(axis=1, keepdims=True))
    return rates
