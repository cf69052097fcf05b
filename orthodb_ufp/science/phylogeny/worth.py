"""Say what a tree is worth: by how many the true orthologs that it is likely to call outnumber the false.

A node's worth follows from sums over the pairs that meet there. The consensus and the regrafting raise it.
"""

import numpy as np

from orthodb_ufp.common.compiled import (
    BoolArray,
    FloatArray,
    IntArray,
    compiled,
    compiled_without_refcounts,
    inlined,
)
from orthodb_ufp.science.bmg.graph import compact_species
from orthodb_ufp.science.phylogeny.objective import Family
from orthodb_ufp.science.phylogeny.reconciliation import EventCosts
from orthodb_ufp.science.phylogeny.tree import children_of, clades_of, leaves_below

COLUMNS = 3
WORTH, GROUNDS, SHARED = range(COLUMNS)
"""A pair has these columns, and a node has their sums. They are what the tree gains by making it
orthologs, a number that is positive if its age, gene order or a transfer can reject it, and 1 if it is in one
species."""

CONTRADICTED = 1e6
"""These are the grounds of a pair that gene order contradicts, and of xenologs. One is enough for its whole
node."""

HYBRID_SHARE = 0.25
"""A pair that has a hybrid's gene keeps this share of its worth."""

MARKED_SHARE = 0.2
"""A marked node keeps this share of its negative worth, as a rejection that best matches prove is better."""


@inlined
def pair_columns(
    family: Family,
    events: EventCosts,
    probability: FloatArray,
    divergence: FloatArray,
    has_grounds: BoolArray,
) -> FloatArray:
    """Give each pair its columns. Its worth is its probability less a half, times its weight.

    It weighs less the more orthologs its genes are likely to have, so that each gene counts alike. It weighs
    twice as much if it is a reciprocal top hit, as a verdict is then given either way. A hybrid's pairs
    weigh little, as its subgenomes must share one place in the tree, and that shall not cost the others.
    """
    species = family.genes.species
    column = compact_species(events.genome[species])
    orthologs, pairs = np.zeros((len(column), column[-1] + 1)), np.zeros((len(column), len(column), COLUMNS))
    for a in range(len(column)):
        for b in range(len(column)):
            orthologs[a, column[b]] += probability[a, b]
    for a in range(len(column)):
        for b in range(len(column)):
            if column[a] == column[b]:
                pairs[a, b, SHARED] = 1
                continue
            weight = (1 / max(orthologs[a, column[b]], 1.0) + 1 / max(orthologs[b, column[a]], 1.0)) / 2
            weight *= 1 + (family.is_top_hit[a, b] and family.is_top_hit[b, a])
            if events.is_subgenome[species[a]] or events.is_subgenome[species[b]]:
                weight *= HYBRID_SHARE
            pairs[a, b, WORTH] = weight * (probability[a, b] - 0.5)
            pairs[a, b, GROUNDS] = divergence[a, b] - 1 + CONTRADICTED * has_grounds[a, b]
    return pairs


@compiled_without_refcounts
def is_marked(sums: FloatArray) -> bool:
    """Tell whether a node is a duplication although its children share no species."""
    return bool(sums[SHARED] < 0.5 and sums[WORTH] < 0 < sums[GROUNDS])


@compiled_without_refcounts
def is_speciation(sums: FloatArray) -> bool:
    """Tell whether the pairs at a node are orthologs."""
    return bool(sums[SHARED] < 0.5 and not is_marked(sums))


@compiled_without_refcounts
def worth_of(sums: FloatArray) -> float:
    """Return the worth of a node with these sums."""
    if sums[SHARED] > 0.5:
        return 0.0
    return float(MARKED_SHARE * sums[WORTH] if is_marked(sums) else sums[WORTH])


@compiled
def meeting_nodes(parent: IntArray) -> IntArray:
    """Tabulate the node at which each two leaves meet. A leaf meets itself at node 0."""
    children = children_of(parent)
    clades = clades_of(children)
    meeting = np.zeros((len(clades.order), len(clades.order)), np.int32)
    for node in range(len(meeting), len(children)):
        right = leaves_below(clades, children[node, 1])
        for a in leaves_below(clades, children[node, 0]):
            for b in right:
                meeting[a, b] = meeting[b, a] = node
    return meeting


@compiled
def node_sums(pairs: FloatArray, meeting: IntArray) -> FloatArray:
    """Sum the columns of the pairs for each node."""
    sums = np.zeros((2 * len(pairs) - 1, pairs.shape[2]))
    for a in range(len(pairs)):
        for b in range(a):
            for column in range(pairs.shape[2]):
                sums[meeting[a, b], column] += pairs[a, b, column]
    return sums
