"""The reconciliation with transfers, and the search that uses it, against plain versions."""

from itertools import product

import numpy as np
import pytest
from phylogenies import NO_NOISE, leaf_distances, objective_for, scenario

from orthodb_ufp.model import DEFAULT_MODEL
from orthodb_ufp.science.phylogeny import transfer
from orthodb_ufp.science.phylogeny.clock import node_cost
from orthodb_ufp.science.phylogeny.objective import tree_cost
from orthodb_ufp.science.phylogeny.reconciliation import reconcile
from orthodb_ufp.science.phylogeny.rooting import root_gene_tree
from orthodb_ufp.science.phylogeny.spr import spr_round
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of

SEEDS = range(60)


def with_transfers(objective, cost):
    return objective._replace(events=objective.events._replace(transfer=cost))


def cost_of(tree, objective, mapping):
    _, profiles, _, events, clock = objective
    inner = children_of(tree.parent)[len(tree.parent) // 2 + 1 :]
    return sum(node_cost(profiles, events, clock, a, b, 0.0, mapping[a], mapping[b]) for a, b in inner)


def all_mappings(tree, species, lca):
    """At each inner node, the first child was transferred, or the second, or neither."""
    inner = children_of(tree.parent)[len(species) :]
    for moved in product(range(3), repeat=len(inner)):
        mapping = [*species]
        for (a, b), side in zip(inner, moved, strict=True):
            mapping.append([mapping[b], mapping[a], lca[mapping[a], mapping[b]]][side])
            if side < 2:
                mapping[(a, b)[side]] = ~mapping[(a, b)[side]]
        yield np.array(mapping, np.int32)


def test_the_mapping_is_the_cheapest_of_all_unless_that_needs_a_place_that_was_dropped():
    transfers, misses = 0, []
    for tree, species, species_tree in (it for it in map(scenario, SEEDS) if len(it[1]) < 7):
        objective = with_transfers(objective_for(leaf_distances(tree), species, species_tree, 0.0), 2.0)
        found = transfer.cheapest_mapping(tree, species, objective.profiles, *objective[3:])
        lowest = min(cost_of(tree, objective, it) for it in all_mappings(tree, species, objective.events.lca))
        misses.append(round(cost_of(tree, objective, found) - lowest, 6))
        transfers += (found < 0).sum()
    assert transfers > 5
    assert misses.count(0) >= 0.9 * len(misses)
    assert 0 <= min(misses) <= max(misses) <= 1


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_a_dear_transfer_leaves_the_last_common_ancestors(seed):
    tree, species, species_tree = scenario(seed)
    objective = with_transfers(objective_for(leaf_distances(tree), species, species_tree, 0.0), 500.0)
    found = transfer.cheapest_mapping(tree, species, objective.profiles, *objective[3:])
    assert found.tolist() == reconcile(children_of(tree.parent), species, objective.events.lca).tolist()


def test_moves_and_roots_with_transfers_lower_the_cost():
    gains = []
    for tree, species, species_tree in map(scenario, SEEDS):
        objective = with_transfers(objective_for(leaf_distances(tree), species, species_tree, 0.0), 2.0)
        rooted = root_gene_tree(tree, objective, NO_NOISE)
        assert tree_cost(rooted, objective) <= tree_cost(tree, objective) + 1e-3
        moved = spr_round(rooted, objective, DEFAULT_MODEL, NO_NOISE)
        gains.append(tree_cost(rooted, objective) - tree_cost(moved, objective))
    assert min(gains) > -1e-3
    assert np.mean(gains) > 1


@pytest.mark.parametrize(("cost", "is_kept"), [(1.0, True), (np.inf, False)])
def test_the_search_keeps_a_short_branch_that_a_cheap_transfer_explains(cost, is_kept):
    # The species are (((0,1),2),3), and 3 has a second gene, 4, beside that of 0.
    species_tree = Phylogeny(np.array([4, 4, 5, 6, 5, 6, -1], np.int32), np.ones(7))
    tree = Phylogeny(np.array([5, 6, 7, 8, 5, 6, 7, 8, -1], np.int32), np.array([0.3] * 5 + [0.02] * 4))
    species = np.array([0, 1, 2, 3, 3], np.int32)
    objective = with_transfers(objective_for(leaf_distances(tree), species, species_tree, 900.0, 3.0), cost)
    parent = spr_round(tree, objective, DEFAULT_MODEL, NO_NOISE).parent
    assert (parent[0] == parent[4]) == is_kept
