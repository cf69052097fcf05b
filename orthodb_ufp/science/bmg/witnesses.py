"""Find the motif that proves a u-fp edge, in the tree that explains the graph.

The motifs are those of the definitions "Good, bad, and ugly quartets", "Hourglass" and "Hourglass chain".
Every u-fp edge is the middle edge of a good quartet, the first edge of an ugly quartet, or joins the ends of
a chain ("Hug-edges and no-hug graphs").
"""

import numpy as np

from orthodb_ufp.common.arrays import counting_sort
from orthodb_ufp.common.compiled import IntArray, compiled, inlined
from orthodb_ufp.science.bmg.tree import Matches, genes_below, is_below, is_reciprocal

GOOD_QUARTET, UGLY_QUARTET, HOURGLASS_CHAIN = range(3)


@inlined
def witnesses(matches: Matches, edges: IntArray) -> IntArray:
    """Find a witness for each row (x, y) of u-fp `edges`, as rows of edge, reason and gene."""
    partner = reciprocal_partners(matches)
    by_parent, bounds = counting_sort(matches.tree.parent[:-1])
    witness = np.empty(len(matches.order) + 4, np.int32)
    found = []
    for edge in range(len(edges)):
        x, y = edges[edge, 0], edges[edge, 1]
        if good_quartet(matches, partner, x, y, witness):
            reason, length = GOOD_QUARTET, 4
        elif ugly_quartet(matches, x, y, witness) or ugly_quartet(matches, y, x, witness):
            reason, length = UGLY_QUARTET, 4
        else:
            lca = matches.lca[x, matches.tree.species[y]]
            children = by_parent[bounds[lca] : bounds[lca + 1]]
            reason, length = HOURGLASS_CHAIN, hourglass_chain(matches, children, x, y, witness)
        for i in range(length):
            found.append((edge, reason, witness[i]))
    rows = np.empty((len(found), 3), np.int32)
    for row in range(len(found)):
        rows[row, 0], rows[row, 1], rows[row, 2] = found[row]
    return rows


@compiled
def reciprocal_partners(matches: Matches) -> IntArray:
    """Find, for each gene and species, one reciprocal best match of the gene in that species, or -1."""
    partner = np.full((len(matches.order), matches.lca.shape[1]), -1, np.int32)
    for gene in range(partner.shape[0]):
        for s in range(partner.shape[1]):
            for other in genes_below(matches, matches.lca[gene, s], s):
                if is_reciprocal(matches, gene, other):
                    partner[gene, s] = other
                    break
    return partner


@compiled
def good_quartet(matches: Matches, partner: IntArray, x: int, y: int, witness: IntArray) -> bool:
    """Find z, x, y, z2: x and y each have a partner in one species, nearer than they are to each other."""
    lca = matches.lca[x, matches.tree.species[y]]
    for s in range(partner.shape[1]):
        if max(matches.lca[x, s], matches.lca[y, s]) < lca and min(partner[x, s], partner[y, s]) >= 0:
            witness[0], witness[1], witness[2], witness[3] = partner[x, s], x, y, partner[y, s]
            return True
    return False


@compiled
def ugly_quartet(matches: Matches, x: int, y: int, witness: IntArray) -> bool:
    """Find the induced path x, y, x2, z of reciprocal pairs, where x2 is of x's species."""
    species, lca = matches.tree.species, matches.lca
    for s in range(lca.shape[1]):
        if s == species[x] or s == species[y]:
            continue
        tried = -1
        for x2 in genes_below(matches, lca[y, species[x]], species[x]):
            # Two genes of a species share their partners in s if they meet s at one node, and else none.
            if lca[x2, s] != lca[x, s] and lca[x2, s] != tried and is_reciprocal(matches, y, x2):
                tried = lca[x2, s]
                for z in genes_below(matches, tried, s):
                    if is_reciprocal(matches, x2, z) and not is_reciprocal(matches, y, z):
                        witness[0], witness[1], witness[2], witness[3] = x, y, x2, z
                        return True
    return False


@compiled
def hourglass_chain(matches: Matches, children: IntArray, x: int, y: int, witness: IntArray) -> int:
    """Fill in a chain from x to y, which meet at the parent of `children`, and return its length.

    It follows a shortest path of children that share species, from x's child to y's. Each child on the way
    gives one hourglass its inner pair.
    """
    species, below = matches.tree.species, matches.tree.below
    first, last = child_above(matches, children, x), child_above(matches, children, y)
    onward, shared = paths_to(below, children, last, species[y])
    s = species[x] if below[children[onward[first]], species[x]] else shared[first]
    witness[0], witness[1] = x, genes_below(matches, matches.lca[x, s], s)[0]
    child, length = onward[first], 2
    while child != last:
        witness[length], witness[length + 1] = closest_pair(matches, children[child], s, shared[child])
        child, s, length = onward[child], shared[child], length + 2
    witness[length], witness[length + 1] = genes_below(matches, matches.lca[y, s], s)[0], y
    return length + 2


@compiled
def child_above(matches: Matches, children: IntArray, gene: int) -> int:
    """Find the place in `children` of the one that holds `gene`."""
    place = 0
    while not is_below(matches, gene, children[place]):
        place += 1
    return place


@compiled
def paths_to(below: IntArray, children: IntArray, goal: int, preferred: int) -> tuple[IntArray, IntArray]:
    """Find, for each child, the next one on a shortest path to `goal`, and a species that the two share."""
    onward, shared = np.full(len(children), -1, np.int32), np.empty(len(children), np.int32)
    queue, used = np.empty(len(children), np.int32), np.zeros(below.shape[1], np.bool_)
    onward[goal] = queue[0] = goal
    head, tail = 0, 1
    while head < tail:
        for step in range(len(used)):
            s = (preferred + step) % len(used)
            if below[children[queue[head]], s] and not used[s]:
                used[s] = True
                for child in range(len(children)):
                    if below[children[child], s] and onward[child] < 0:
                        onward[child], shared[child], queue[tail] = queue[head], s, child
                        tail += 1
        head += 1
    return onward, shared


@compiled
def closest_pair(matches: Matches, node: int, r: int, s: int) -> tuple[int, int]:
    """Find a reciprocal pair below `node`, of the species r and s."""
    genes = genes_below(matches, node, r)
    closest = genes[0]
    for gene in genes:
        if matches.lca[gene, s] < matches.lca[closest, s]:
            closest = gene
    return closest, genes_below(matches, matches.lca[closest, s], s)[0]
