"""Fill in the distances between species that were not searched against each other.

Near genes may lack a distance there. A chain of hits through a third species would put them far apart.
"""

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, FloatArray, compiled


@compiled
def impute_by_placement(distances: FloatArray, highest: FloatArray, is_searched: BoolArray) -> FloatArray:
    """Place one gene after another, each beside its sister among the placed genes that it has distances to.

    Its other distances then follow from the four-point condition, with the further half of those genes as
    the outgroup. The next gene is always the one with the most distances to the placed ones.
    No distance comes out above the `highest`, which also stands for a pair that `is_searched`.
    """
    size, filled = len(distances), highest.copy()
    links, placed = np.zeros(size), np.zeros(size, np.int32)
    for a in range(size):
        for b in range(size):
            links[a] += (distances[a, b] < np.inf) / (size + 1)  # which only breaks ties
    known, outward = np.zeros(size, np.int32), np.zeros(size)
    for turn in range(size):
        new, count, mean = 0, 0, 0.0
        for a in range(size):
            new = a if links[a] > links[new] else new
        for a in placed[:turn]:
            if distances[new, a] < np.inf:
                known[count], count, mean = a, count + 1, mean + distances[new, a]
        if 0 < count < turn:
            outward[:], outgroups = 0.0, 0
            for far in known[:count]:
                if distances[new, far] * count >= mean * (1 - 1e-9):
                    outgroups += 1
                    for a in range(size):
                        outward[a] += filled[far, a]
            sister, lowest = known[0], np.inf
            for a in known[:count]:
                if distances[new, a] - outward[a] / outgroups < lowest:
                    sister, lowest = a, distances[new, a] - outward[a] / outgroups
            for a in placed[:turn]:
                if distances[new, a] == np.inf and not is_searched[new, a]:
                    outside = filled[sister, a] + (outward[new] - outward[sister]) / outgroups
                    inside = distances[new, sister] + (outward[a] - outward[sister]) / outgroups
                    filled[new, a] = filled[a, new] = min(max(outside, inside, 0.0), highest[new, a])
        placed[turn], links[new] = new, -np.inf
        for a in range(size):
            links[a] += distances[new, a] < np.inf
    return filled
