"""Build a first, unrooted tree for a family from its distances alone."""

from orthodb_ufp.common.compiled import BoolArray, FloatArray, inlined
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.distances import has_missing, impute_by_shortest_paths, impute_from_tree
from orthodb_ufp.science.phylogeny.neighbour_joining import neighbour_joining
from orthodb_ufp.science.phylogeny.placement import impute_by_placement
from orthodb_ufp.science.phylogeny.tree import Phylogeny


@inlined
def starting_tree(
    distances: FloatArray, self_score: FloatArray, is_searched: BoolArray, model: Model
) -> Phylogeny:
    """Build the neighbour-joining tree of a symmetric matrix in which some distances may be missing.

    Those are first imputed from chains of hits, and then from the tree that this gives. `is_searched` marks
    the pairs that would have a hit if they were near, and is empty if that is true of all.
    """
    if not has_missing(distances):
        return neighbour_joining(distances.copy())
    first = impute_by_shortest_paths(distances, self_score, model.chance_score)
    tree = neighbour_joining(
        impute_by_placement(distances, first, is_searched) if len(is_searched) else first
    )
    return neighbour_joining(impute_from_tree(distances, tree))
