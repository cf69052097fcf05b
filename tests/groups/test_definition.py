"""The groups, against their definition: the genes that descend from one gene of an ancestor."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations, permutations

import naive
import numpy as np
import polars as pl
import pytest
from histories import histories, true_snapshot
from inputs import annotated, with_verdict, write

from orthodb_ufp import Database
from orthodb_ufp.answers.export.branches import branch_events
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.groups.duplications import duplications
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.ids import stored_members
from orthodb_ufp.steps.groups.levels import stored_levels
from orthodb_ufp.steps.groups.trees import parse_trees


def true_groups(trees):
    """A gene that is alone at the root is in no group."""
    found = defaultdict(set)
    for gene in (gene for tree in trees for gene in tree.leaves()):
        for clade, ancestor in gene.ancestors.items():
            found[clade, ancestor].add(gene.label)
    root = max((clade for clade, _ in found), key=len)
    alone = [genes for (clade, _), genes in found.items() if clade == root and len(genes) == 1]
    return {(clade, frozenset(genes)) for (clade, _), genes in found.items() if genes not in alone}


def stored_groups(snapshot):
    """Each group's clade and genes, by its ID."""
    levels = stored_levels(snapshot.run)
    rows = stored_members(snapshot.groups).group_by("id", "level").agg("key").rows()
    return {
        id: (levels.clades[levels.find(level)], frozenset(it.split("|")[1] for it in keys))
        for id, level, keys in rows
    }


@pytest.fixture(params=range(12), scope="module")
def truth(request):
    species, trees = histories(random.Random(request.param), 2 + request.param % 7, 25)
    return trees, true_snapshot(species, trees)


def test_on_true_trees_the_groups_are_the_true_ones_at_every_level(truth):
    trees, snapshot = truth
    assert Counter(stored_groups(snapshot).values()) == Counter(true_groups(trees))
    assert snapshot.groups["consistent"].all(ignore_nulls=False)


def test_the_true_trees_have_sister_families_and_duplications_that_only_their_age_places():
    species, trees = histories(random.Random(0), 6, 250)
    snapshot = true_snapshot(species, trees)
    assert set(stored_groups(snapshot).values()) == true_groups(trees)
    no_sisters = replace(snapshot, families=snapshot.families.with_columns(sister=pl.lit(None, pl.String)))
    no_ages = replace(
        snapshot,
        families=snapshot.families.with_columns(pl.col("gene_tree").str.replace_all(r":[\d.e-]+", "")),
    )
    for blind in (no_sisters, no_ages):
        assert set(stored_groups(Grouping(blind, Workers()).stored()).values()) != true_groups(trees)


def test_the_counts_of_a_group_are_those_of_its_genes(truth):
    _, snapshot = truth
    groups, levels = stored_groups(snapshot), stored_levels(snapshot.run)
    for row in snapshot.groups.iter_rows(named=True):
        clade, genes = groups[row["id"]]
        species = Counter(map(naive.species, genes))
        assert (row["genes"], row["species"]) == (len(genes), len(species))
        assert row["single_copy"] == (species == Counter(clade))
        assert groups[row["orthogroup"]][0] == levels.clades[-1]
        assert genes <= groups[row["within"] or row["id"]][1] <= groups[row["orthogroup"]][1]
        for branch in levels.children[levels.find(row["level"])]:
            below, name = levels.clades[branch], levels.names[branch]
            copies = sum(it == below and part <= genes for it, part in groups.values()) + species[name]
            assert (name in (row["expanded"] or [])) == (copies > 1)
            assert not (copies and name in (row["lost"] or []))


def test_along_each_branch_the_events_add_up_to_the_number_of_genes(truth):
    _, snapshot = truth
    grouping = Grouping(snapshot, Workers())
    levels, events = grouping.levels, branch_events(grouping, duplications(grouping))
    origin = dict(snapshot.groups.drop_nulls("origin")["id", "origin"].rows())
    genes = Counter(snapshot.genes["species"])
    for level, root in snapshot.groups["level", "orthogroup"].rows():
        genes[level] += (
            levels.clades[levels.find(level)] <= levels.clades[levels.find(origin[root], is_branch=True)]
        )
    for node, name in enumerate(levels.tree.label[:-1]):
        change = sum(
            sign * events[name].get(kind, 0)
            for kind, sign in (("gains", 1), ("duplications", 1), ("losses", -1))
        )
        assert genes[name] == genes[levels.names[levels.tree.parent[node]]] + change, name


def test_each_duplication_is_on_the_branch_where_its_copies_part(truth):
    trees, snapshot = truth
    grouping, ids = Grouping(snapshot, Workers()), snapshot.genes["id"]
    leaves = {gene.label: (gene, tree) for tree in trees for gene in tree.leaves()}
    found = duplications(grouping)
    assert len(found)
    for a, b, branch, support in found["a", "b", "branch", "support"].rows():
        (x, tree), (y, _), clade = leaves[ids[a[0]]], leaves[ids[b[0]]], grouping.levels.clades[branch]
        assert tree.meeting(x.label, y.label).label == "D"
        parted = [it for it in x.ancestors if it in y.ancestors and x.ancestors[it] != y.ancestors[it]]
        assert clade == max(parted, key=len, default={naive.species(x.label)})
        both = set(map(naive.species, ids[a])) & set(map(naive.species, ids[b]))
        assert support == pytest.approx(len(both) / len(clade), abs=0.001)


def test_the_arcs_may_come_in_chunks_of_any_size(truth):
    _, snapshot = truth
    small = Grouping(snapshot, Workers())
    small.orthologs.rows = 50
    assert small.stored() is snapshot


def test_two_genes_meet_where_their_tree_says(truth):
    trees, snapshot = truth
    ids, families = snapshot.genes["id"].to_list(), snapshot.genes["family"].to_list()
    parsed = parse_trees(snapshot.families["gene_tree"], snapshot.families["id"], snapshot.genes)
    pairs = [
        (ids.index(a), ids.index(b), it.meeting(a, b)) for it in trees for a, b in permutations(it.clade(), 2)
    ]
    nodes = parsed.meeting_nodes(*np.array([it[:2] for it in pairs], np.int32).T)
    for (a, b, true), node in zip(pairs, nodes, strict=True):
        genes = parsed.genes[parsed.start[node] :][: parsed.size[node]]
        assert {ids[it] for it in genes} == true.clade() if families[a] == families[b] else node == -1


@pytest.mark.parametrize("seed", range(6))
def test_whatever_the_arcs_and_decisions_orthologs_share_a_group_at_their_species_ancestor(seed):
    rng = random.Random(seed)
    species, trees = histories(rng, 5, 12)
    pairs = [it for tree in trees for it in permutations(sorted(tree.clade()), 2) if it[0][0] != it[1][0]]
    arcs = set().union(*(naive.bmg(it.nested()) for it in trees)) ^ set(rng.sample(pairs, 15))
    with Database("store") as database:
        annotated(database, arcs, species_tree=write("tree.nwk", [[species.newick() + ";"]]))
        genes = sorted({gene for arc in arcs for gene in arc})
        for a, b in [*rng.sample(sorted(arcs), 6), *(rng.sample(genes, 2) for _ in range(4))]:
            if a[0] != b[0]:
                database.curate(a, b, rng.choice(["ortholog", "paralog"]))
        snapshot, orthologs = database._store.read(), with_verdict("ortholog", database)
    assert Grouping(snapshot, Workers()).stored() is snapshot, "a decision regroups as the whole store would"
    groups = stored_groups(snapshot)
    for a, b in orthologs:
        assert any(
            clade == species.meeting(a[0], b[0]).clade() and {a, b} <= it for clade, it in groups.values()
        )
    for id, consistent in snapshot.groups["id", "consistent"].rows():
        clade, genes = groups[id]
        parting = {
            (a, b) for a, b in combinations(sorted(genes), 2) if species.meeting(a[0], b[0]).clade() == clade
        }
        assert consistent == (parting <= orthologs)


@pytest.mark.parametrize(
    "text",
    [
        None,
        "",
        ";",
        "a1;",
        "(a1,b1",
        "a1,b1)S;",
        "(a1,b1)S)S;",
        "((a1,b1)S;",
        "(a1,a1)S;",
        "(a1,c1)S;",
        "(a1)S;",
        "()S;",
        "(a1,b1,)S;",
        "(a1,b1)S;(a1,b1)S;",
        "(a1,'b1)S;",
        "(a1(b1)S)S;",
        "(a1)S(b1)S;",
    ],
)
def test_a_damaged_tree_is_left_out(text):
    genes = pl.DataFrame(
        {"id": ["a1", "b1", "it's, (odd):", "b2"], "key": list("wxyz"), "family": list("FFGG")}
    )
    trees = parse_trees(pl.Series([text, "('it''s, (odd):':0.5,b2:1e-05)D;"]), pl.Series(list("FG")), genes)
    assert (trees.genes.tolist(), trees.parent.tolist(), trees.length.tolist()) == (
        [2, 3],
        [2, 2, -1],
        [0.5, 1e-5, 0],
    )
