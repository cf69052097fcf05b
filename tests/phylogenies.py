"""Random binary trees with branch lengths, and plain versions of what is computed on them."""

import random

import naive
import networkx as nx
import numpy as np
from graphs import nested

from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.clock import Genes, clock_of, leaf_ages
from orthodb_ufp.science.phylogeny.likelihood import leaf_profiles
from orthodb_ufp.science.phylogeny.objective import Noise, Objective
from orthodb_ufp.science.phylogeny.reconciliation import event_costs
from orthodb_ufp.science.phylogeny.tree import Phylogeny
from orthodb_ufp.science.phylogeny.votes import Reconciled, add_votes, no_votes

LEAF_VARIANCE = 0.004
NO_NOISE = Noise(0.0, 0)


def plain_genes(species):
    return Genes(species, offset=np.zeros(len(species)), rate=np.ones(len(species)))


def counted_events(species_tree, cost=1.0):
    """Each duplication and each loss has this cost, and nothing else has any."""
    events = event_costs(species_tree, Model(duplication_cost=cost, loss_cost=cost))
    depth = np.zeros(len(events.parent))
    for node in reversed(range(len(depth) - 1)):
        depth[node] = depth[events.parent[node]] + 1
    return events._replace(
        transfer=np.inf,
        duplication=np.full_like(depth, cost),
        descent=cost * depth,
        speciation=np.full_like(depth, -2 * cost),
    )


def objective_for(distances, species, species_tree, weight, event_cost=1.0, clock_weight=0.0):
    clock = clock_of(species_tree, Model(clock_weight=clock_weight))
    profiles = leaf_profiles(distances, LEAF_VARIANCE, leaf_ages(plain_genes(species), clock))
    return Objective(species, profiles, weight, counted_events(species_tree, event_cost), clock)


def orthologs_in(tree, species):
    """The votes of one tree that has no transfer."""
    votes, nodes = no_votes(len(species), False), len(tree.parent)
    add_votes(votes, Reconciled(tree, np.zeros(nodes, np.int32), np.zeros(nodes)), species)
    return votes.support


def random_phylogeny(rng, leaves):
    parent, loose = np.full(2 * leaves - 1, -1, np.int32), list(range(leaves))
    for node in range(leaves, len(parent)):
        rng.shuffle(loose)
        parent[loose[:2]] = node
        loose[:2] = [node]
    return Phylogeny(parent, np.array([rng.uniform(0.05, 1) for _ in parent]))


def leaf_distances(tree):
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        zip(range(len(tree.parent) - 1), tree.parent.tolist(), tree.length, strict=False)
    )
    leaves = (len(tree.parent) + 1) // 2
    return nx.floyd_warshall_numpy(graph, range(len(tree.parent)))[:leaves, :leaves].copy()


def duplications_and_losses(tree, species, species_tree):
    """Each gene node sits at the smallest clade that holds its species, and loses the clades it skips."""
    clades = naive.clusters(nested([f"s{s}" for s in range(5)], species_tree.parent))
    clades |= {frozenset([name]) for clade in clades for name in clade}

    def place(node):
        return min((clade for clade in clades if set(naive.leaves(node)) <= clade), key=len)

    def cost(node):
        if isinstance(node, str):
            return 0
        skipped = sum(place(child) < clade <= place(node) for child in node for clade in clades)
        duplication = place(node) in map(place, node)
        return (skipped + 1 if duplication else skipped - 2) + sum(map(cost, node))

    return cost(nested([f"s{s}" for s in species], tree.parent))


def scenario(seed, fewest=2):
    """A gene tree, the species of its leaves, and a species tree."""
    rng = random.Random(seed)
    tree = random_phylogeny(rng, leaves := rng.randint(fewest, 12))
    species = np.array(sorted(rng.randrange(5) for _ in range(leaves)), np.int32)
    return tree, species, random_phylogeny(rng, 5)
