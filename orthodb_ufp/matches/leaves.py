"""The genes as the leaves of trees, in an order that follows from their scores and not from their names."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.bmg.graph import components, sources_of
from orthodb_ufp.bmg.signatures import signatures, species_order, totals
from orthodb_ufp.compiled import IntArray
from orthodb_ufp.matches.scores import Hits, self_hits


class Leaves(NamedTuple):
    """Leaves are numbered by species. Identical genes of one species are one leaf, and share its fate."""

    of_gene: IntArray
    species: IntArray  # of each leaf, by the new numbers
    former_species: IntArray  # the former number of each species


def number_leaves(hits: Hits) -> Leaves:
    species, queries, subjects = hits.graph.species, sources_of(hits.graph), hits.graph.targets
    signature = signatures(hits.graph, hits.score.view(np.uint64))
    former = species_order(species, signature)

    itself = self_hits(hits)
    identical = np.flatnonzero(hits.score >= np.maximum(itself[queries], itself[subjects]))
    identical = identical[species[queries[identical]] == species[subjects[identical]]]
    twins = components(len(species), queries[identical], subjects[identical])
    home = np.argsort(former)[species[np.unique(twins, return_index=True)[1]]]
    order = np.lexsort((totals(twins, signature), home))
    return Leaves(np.argsort(order).astype(np.int32)[twins], home[order].astype(np.int32), former)
