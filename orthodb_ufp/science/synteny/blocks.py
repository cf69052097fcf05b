"""Chain pairs of loci into blocks, in which each pair is near another at both of its ends."""

from orthodb_ufp.common.arrays import indices, number_sets, unite
from orthodb_ufp.common.compiled import IntArray, compiled
from orthodb_ufp.science.synteny.places import Places, apart


@compiled
def number_blocks(places: Places, x: IntArray, y: IntArray, window: int) -> IntArray:
    """Number the block of each pair of loci `x` and `y`, which are sorted by `x`.

    Two pairs are chained if they share no locus, and both of their ends are within the `window`.
    """
    leader = indices(len(x))
    for pair in range(len(x)):
        for other in range(pair + 1, len(x)):
            if x[other] - x[pair] > window:
                break
            steps = apart(places, x[pair], x[other]), apart(places, y[pair], y[other])
            if min(steps) > 0 and max(steps) <= window:
                unite(leader, pair, other)
    return number_sets(leader)
