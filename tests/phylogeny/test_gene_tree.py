"""One family in, one tree out."""

import random

import naive
import numpy as np
import pytest
from graphs import nested
from inputs import hits_along, species_table, with_verdict, write
from phylogenies import duplications_and_losses, leaf_distances, scenario

from orthodb_ufp import Database, InputError
from orthodb_ufp.common.trees import newick
from orthodb_ufp.model import Model
from orthodb_ufp.phylogeny import infer_gene_tree
from orthodb_ufp.science.phylogeny.distances import distances_from_scores

ONE_SAMPLE = Model(
    transfer_divergence=0.0, log_odds=(0.0, 1.0, *[0.0] * 8), least_samples=1, most_samples=1, small_load=0
)
SEEDS = range(15)
NAN = float("nan")


def as_newick(species_tree):
    return newick.write(newick.Tree(species_tree.parent.tolist(), [*"01234", *[""] * 4]))


def family(text):
    """The genes of a tree in Newick, and their distances and self-scores."""
    scores = {row[:2]: row[11] for row in hits_along(text)}
    genes = sorted({a for a, _ in scores})
    return genes, *distances_from_scores([[float(scores.get((a, b), 0)) for b in genes] for a in genes])


def ortholog_pairs(genes, inferred):
    return {(genes[a], genes[b]) for a, b in np.argwhere(inferred.orthologs) if genes[a] < genes[b]}


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_distances_give_their_tree_with_the_genes_in_any_order(seed):
    true, species, species_tree = scenario(seed)
    order = random.Random(seed).sample(range(len(species)), len(species))
    distances, species = leaf_distances(true)[np.ix_(order, order)], species[order]
    inferred = infer_gene_tree(distances, species, as_newick(species_tree), self_scores=1e5, model=ONE_SAMPLE)
    assert leaf_distances(inferred.tree) == pytest.approx(distances, abs=0.01)
    assert inferred.losses <= duplications_and_losses(inferred.tree, species, species_tree)
    genes = [f"{'abcde'[s]}{i:02}" for i, s in enumerate(species)]
    arcs = naive.bmg(nested(genes, inferred.tree.parent))
    assert ortholog_pairs(genes, inferred) == naive.edges(arcs) - naive.ufp(genes, arcs)


@pytest.mark.parametrize("species_tree", [None, "((a,b),c);"])
def test_a_family_alone_gets_the_orthologs_of_a_load(species_tree):
    text = "(((a1:.1,b1:.1):.2,(a2:.1,b2:.3):.2):.1,c1:.4);"
    genes, distances, self_scores = family(text)
    inferred = infer_gene_tree(distances, [gene[0] for gene in genes], species_tree, self_scores=self_scores)
    given = species_tree and write("tree.nwk", [[species_tree]])
    with Database() as database:
        database.load(write("hits.tsv", hits_along(text)), species=species_table(genes), species_tree=given)
        database.annotate()
        assert ortholog_pairs(genes, inferred) == with_verdict("ortholog", database)
    assert inferred.support[inferred.orthologs].min() > 0.5 > inferred.support[~inferred.orthologs].max()


def test_the_costs_decide_where_the_distances_barely_do():
    # The distances pair a with c, against the species tree. That takes a duplication and three losses.
    genes, distances, _ = family("(((a1:.2,c1:.2):.01,b1:.2):.2,o1:.4);")
    dear, free = (
        infer_gene_tree(distances, "abco", "(((a,b),c),o);", model=model)
        for model in (Model(), Model(duplication_cost=0.01, loss_cost=0.01, sampling_temperature=0.0))
    )
    assert (dear.losses, free.losses) == (0, 3)
    assert frozenset(["a1", "c1"]) in naive.clusters(nested(genes, free.tree.parent))


def test_two_genes_make_a_tree():
    inferred = infer_gene_tree([[0, 0.5], [NAN, 0]], ["ash", "elm"])
    assert inferred.newick(["a", "e (2)"]) == "(a:0.25,'e (2)':0.25)S;"


@pytest.mark.parametrize(
    ("distances", "species", "options", "cause"),
    [
        ([[0, 1, 1], [1, 0, 1]], "ab", {}, "square matrix"),
        ([[0, 1], [1]], "ab", {}, "square matrix"),
        ([[0]], "a", {}, "two genes or more"),
        ([[0, -1], [-1, 0]], "ab", {}, "not be negative"),
        ([[0, 1], [1, 0]], "abc", {}, "2 genes, but 3 species"),
        ([[0, 1], [1, 0]], "aa", {}, "only one species"),
        ([[0, NAN], [NAN, 0]], "ab", {}, "no chain of distances"),
        ([[0, 1], [1, 0]], "ab", {"species_tree": "(a,c);"}, "0 leaves for 'b'"),
        ([[0, 1], [1, 0]], "ab", {"species_tree": "(a,b"}, "not a Newick tree"),
        ([[0, 1], [1, 0]], "ab", {"self_scores": [1, 2, 3]}, "self_scores"),
        ([[0, 1], [1, 0]], "ab", {"self_scores": 0}, "self_scores"),
        ([[0, 1], [1, 0]], "ab", {"model": Model(loss_cost=-1.0)}, "loss_cost must not be negative"),
    ],
)
def test_bad_input_is_refused_with_its_cause(distances, species, options, cause):
    with pytest.raises(InputError, match=cause):
        infer_gene_tree(distances, species, **options)


def test_a_gene_without_hits_is_refused():
    with pytest.raises(InputError, match="gene 1 has no hit"):
        distances_from_scores([[100, 0], [NAN, 0]])
