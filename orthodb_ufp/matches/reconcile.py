"""Rooting and rearranging a gene tree so that it needs few duplications and losses."""

import numpy as np

from orthodb_ufp.compiled import IntArray, compiled
from orthodb_ufp.matches.phylogeny import Phylogeny, children_of, renumber
from orthodb_ufp.matches.species_tree import SpeciesTree


@compiled
def events(species_tree: SpeciesTree, left: int, right: int) -> int:
    """The duplications and losses at a gene node whose children map to the species nodes given."""
    node, depth = species_tree.lca[left, right], species_tree.depth
    steps = depth[left] + depth[right] - 2 * depth[node]
    return int(steps + 1 if node == left or node == right else steps - 2)  # noqa: SIM109


@compiled
def lca_map(children: IntArray, species: IntArray, species_tree: SpeciesTree) -> IntArray:
    """The lowest species node that holds all the genes below each gene node."""
    place = np.empty(len(children), np.int32)
    for node in range(len(children)):
        if node < len(species):
            place[node] = species[node]
        else:
            place[node] = species_tree.lca[place[children[node, 0]], place[children[node, 1]]]
    return place


@compiled
def rooting_costs(tree: Phylogeny, species: IntArray, species_tree: SpeciesTree) -> IntArray:
    """For each branch, the duplications and losses in the tree if it is rooted there."""
    children, root = children_of(tree.parent), len(tree.parent) - 1
    place, below = lca_map(children, species, species_tree), np.zeros(root + 1, np.int32)
    for node in range(len(species), root):
        a, b = children[node, 0], children[node, 1]
        below[node] = below[a] + below[b] + events(species_tree, place[a], place[b])
    rest, above, cost = np.empty(root, np.int32), np.empty(root, np.int32), np.empty(root, np.int32)
    for node in range(root - 1, -1, -1):
        parent = tree.parent[node]
        sibling = children[parent, 0] + children[parent, 1] - node
        rest[node], above[node] = place[sibling], below[sibling]
        if parent != root:
            rest[node] = species_tree.lca[rest[parent], place[sibling]]
            above[node] += above[parent] + events(species_tree, rest[parent], place[sibling])
        cost[node] = below[node] + above[node] + events(species_tree, place[node], rest[node])
    return cost


@compiled
def interchange(tree: Phylogeny, species: IntArray, species_tree: SpeciesTree, price: float) -> Phylogeny:
    """Make each nearest-neighbour interchange that saves more events than `price` times its branch length."""
    parent, children = tree.parent.copy(), children_of(tree.parent)
    place = lca_map(children, species, species_tree)
    improved = True
    while improved:
        improved = False
        for node in range(len(species), len(parent) - 1):
            above = parent[node]
            slot = 1 if children[above, 0] == node else 0
            sibling = children[above, slot]
            now = events(species_tree, place[children[node, 0]], place[children[node, 1]])
            now += events(species_tree, place[node], place[sibling])
            best, lowest = -1, now - price * tree.length[node]
            for side in range(2):
                stays, leaves = place[children[node, 1 - side]], place[children[node, side]]
                cost = events(species_tree, stays, place[sibling])
                cost += events(species_tree, species_tree.lca[stays, place[sibling]], leaves)
                if cost < lowest:
                    best, lowest = side, cost
            if best >= 0:
                moved = children[node, best]
                children[node, best], children[above, slot] = sibling, moved
                parent[sibling], parent[moved] = node, above
                place[node] = species_tree.lca[place[children[node, 0]], place[children[node, 1]]]
                improved = True
    return renumber(parent, tree.length)
