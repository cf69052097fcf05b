"""Infer the gene tree of one family, from plain arrays. The names in `__all__` are public."""

from collections.abc import Iterable, Sequence
from functools import partial
from statistics import median_high
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray, WideArray
from orthodb_ufp.common.trees import newick
from orthodb_ufp.errors import InputError
from orthodb_ufp.model import DEFAULT_MODEL, Model
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.science.bmg.labels import NO_SPECIES_TREE
from orthodb_ufp.science.phylogeny.clock import Genes, clock_of
from orthodb_ufp.science.phylogeny.distances import (
    distances_from_scores,
    impute_from_tree,
    square_matrix,
    symmetrise,
)
from orthodb_ufp.science.phylogeny.history import infer_history, objective_of
from orthodb_ufp.science.phylogeny.likelihood import leaf_profiles
from orthodb_ufp.science.phylogeny.misfit import pooled_misfit, tree_misfit, typical_misfit
from orthodb_ufp.science.phylogeny.objective import Family, tree_cost
from orthodb_ufp.science.phylogeny.probability import Evidence, nearest_genes
from orthodb_ufp.science.phylogeny.reconciliation import LOSSES, add_events, event_costs, no_events, reconcile
from orthodb_ufp.science.phylogeny.rooting import root_at_midpoint
from orthodb_ufp.science.phylogeny.sampling import for_load
from orthodb_ufp.science.phylogeny.species_tree import (
    Constraint,
    add_internode_distances,
    infer_species_tree,
    least_cost,
)
from orthodb_ufp.science.phylogeny.starting_tree import starting_tree
from orthodb_ufp.science.phylogeny.tree import Phylogeny, children_of, lca_depths, with_leaves_at
from orthodb_ufp.science.phylogeny.worth import meeting_nodes

__all__ = ["InferredTree", "Model", "distances_from_scores", "infer_gene_tree"]


class InferredTree(NamedTuple):
    """An inferred tree comes with its events, its cost and the orthologs that it implies.

    Gene i of the input is leaf i of the tree, and row and column i of the matrices.
    """

    tree: Phylogeny
    is_duplication: (
        BoolArray  # for each node: its children share a species, or its age rules out a speciation
    )
    losses: int
    cost: float  # the weighted negative log-likelihood, plus the costs of the events and the clock
    orthologs: BoolArray  # for each two genes, whether `annotate` would call them orthologs
    support: FloatArray  # for each two genes, the share of the sampled trees that make them orthologs
    probability: FloatArray  # for each two genes, that they are orthologs

    def newick(self, names: Iterable[object]) -> str:
        """Write the tree in Newick, with branch lengths, D at duplications and S at speciations.

        Args:
            names: The name of each gene, in the order of the input.

        Returns:
            The tree as one line of text.

        Raises:
            InputError: There is not one name for each gene.

        Example:
            >>> infer_gene_tree([[0, 0.5], [0.5, 0]], ["ash", "elm"]).newick(["ash1", "elm1"])
            '(ash1:0.25,elm1:0.25)S;'
        """
        labels, genes = [str(name) for name in names], len(self.orthologs)
        if len(labels) != genes:
            raise InputError(f"the tree has {genes} genes, but there are {len(labels)} names; give one each")
        labels += ["D" if duplication else "S" for duplication in self.is_duplication[genes:]]
        return newick.write(newick.Tree(self.tree.parent.tolist(), labels, self.tree.length.tolist()))


def infer_gene_tree(
    distances: ArrayLike,
    species: Iterable[object],
    species_tree: str | None = None,
    *,
    self_scores: ArrayLike = 500.0,
    rate_spread: float = 0.2,
    model: Model = DEFAULT_MODEL,
) -> InferredTree:
    """Infer one family's rooted gene tree from its distances and its genes' species.

    Neighbour joining gives a starting tree. Trees are then sampled by their cost, which weighs the likelihood
    of the distances against the duplications, losses and ages that the species tree demands. Time is cubic
    in the genes, and the first call compiles.

    These are the steps of `ufp load`, which has all families to date the species tree and to price the events
    by, and measures each gene's rate. So it may choose another tree.

    Args:
        distances: A square matrix, as from `distances_from_scores`. A pair's two directions are averaged.
            NaN or infinity stands for a missing distance.
        species: The name or number of the species of each row's gene. Rows need not be grouped by species.
        species_tree: A rooted tree of those species in Newick, which may have others too. Without it, the
            family's own distances decide the species tree.
        self_scores: Each gene's bit score against itself, or one score for all. The default suits a protein
            of about 250 residues. The higher the scores are, the more the distances count.
        rate_spread: By how much the logarithm of two orthologs' distance misses that of their species, on
            average. The default suits whole genomes. The lower it is, the sooner an old pair is overruled.
        model: The constants of the method.

    Returns:
        The tree that agrees best with the sample. The same input always gives the same tree.

    Raises:
        InputError: The arguments do not fit each other, no chain of distances links two of the genes, there
            is only one species, the species tree is no Newick or lacks a species, or a constant is negative.

    Example:
        The fish has one copy of a gene that was duplicated before human and mouse parted.

        >>> distances = [
        ...     [0.0, 0.1, 0.5, 0.5, 0.9],
        ...     [0.1, 0.0, 0.5, 0.5, 0.9],
        ...     [0.5, 0.5, 0.0, 0.1, 0.9],
        ...     [0.5, 0.5, 0.1, 0.0, 0.9],
        ...     [0.9, 0.9, 0.9, 0.9, 0.0],
        ... ]
        >>> species = ["human", "mouse", "human", "mouse", "fish"]
        >>> inferred = infer_gene_tree(distances, species, "((human,mouse),fish);")
        >>> int(inferred.is_duplication.sum()), inferred.losses
        (1, 0)
        >>> inferred.orthologs[0].tolist()
        [False, True, False, False, True]
    """
    matrix = square_matrix(distances, "distances", missing=np.inf)
    number, species_count, given_depths = number_species([str(name) for name in species], species_tree)
    self_score = np.array(self_scores, np.float64)
    require_one_family(matrix, number, self_score)
    for name, value in model._asdict().items():
        if not (isinstance(value, tuple) or value >= 0):
            raise InputError(f"the model's {name} must not be negative, but it is {value}")
    if not rate_spread > 0:
        raise InputError(f"rate_spread must be positive, but it is {rate_spread}")
    order = np.argsort(number, kind="stable")  # the compiled code takes the genes by species
    matrix, number = np.ascontiguousarray(matrix[np.ix_(order, order)]), number[order]
    self_score = np.broadcast_to(self_score, len(order))[order]
    family_score = float(median_high(self_score))

    symmetrise(matrix)
    start = starting_tree(matrix, self_score, np.zeros((0, 0), np.bool_), model)
    matrix = impute_from_tree(matrix, start)
    profiles = leaf_profiles(matrix, model.score_error / family_score, np.zeros((len(order), 3)))
    misfit, leaves = np.array([tree_misfit(profiles, start) * family_score]), np.array([len(order)], np.int32)
    typical = typical_misfit(misfit, leaves, model)
    [pooled] = pooled_misfit(misfit, leaves, typical, model)
    genes = Genes(number, offset=np.zeros(len(order)), rate=np.ones(len(order)))
    is_nearest = np.zeros(matrix.shape, np.bool_)
    np.put_along_axis(is_nearest, nearest_genes(matrix, genes, np.zeros((0, 0))), True, axis=1)
    family = Family(
        genes, matrix, is_nearest, root_at_midpoint(start), family_score, float(pooled), float(rate_spread)
    )
    tree_of_species = species_tree_of(family, species_count, given_depths, model)
    events, clock = event_costs(tree_of_species, model), clock_of(tree_of_species, model)
    evidence = Evidence(np.zeros((0, 0)), np.zeros_like(number), np.ones(len(order)), np.zeros((0, 0)))
    history = infer_history(family, evidence, events, clock, for_load(len(order), typical, model))

    counts, children = no_events(events.parent), children_of(history.tree.parent)
    add_events(children, reconcile(children, number, events.lca), events, counts)
    is_called = ~history.is_duplication[meeting_nodes(history.tree.parent)] & (number[:, None] != number)
    as_given = np.ix_(np.argsort(order), np.argsort(order))
    return InferredTree(
        with_leaves_at(history.tree, order),
        history.is_duplication,
        int(counts[LOSSES].sum()),
        tree_cost(history.tree, objective_of(family, events, clock, model)),
        is_called[as_given],
        history.support[as_given],
        history.probability[as_given],
    )


def species_tree_of(family: Family, species_count: int, given_depths: IntArray, model: Model) -> Phylogeny:
    """Run `infer_species_tree` on a single family."""
    genes, distances, is_nearest, start, self_score, _, _ = family

    def cost(tree: Phylogeny) -> WideArray:
        events, clock = event_costs(tree, model), clock_of(tree, model)
        return np.array([least_cost(start, genes, model.score_error / self_score, events, clock)])

    sums = np.zeros((2, species_count, species_count), np.int64)
    add_internode_distances(start, genes.species, self_score, model, sums, np.full(sums.shape[1:], np.inf))
    a, b = np.nonzero(is_nearest & is_nearest.T)
    typical = np.full((species_count, species_count), distances[a, b].max())
    for r, s in set(zip(genes.species[a], genes.species[b], strict=True)):
        typical[r, s] = np.median(distances[a, b][(genes.species[a] == r) & (genes.species[b] == s)])
    given = Constraint(given_depths) if len(given_depths) else None
    return infer_species_tree(sums, typical, given, partial(map, cost), model).tree


def number_species(species: Sequence[str], species_tree: str | None) -> tuple[IntArray, int, IntArray]:
    """Return each gene's species as a number, how many species there are, and a given tree's `lca_depths`."""
    names, depths = sorted(set(species)), NO_SPECIES_TREE
    if species_tree is not None:
        tree = newick.parse(species_tree)
        leaves = sorted(tree.leaves(), key=tree.label.__getitem__)
        names, depths = [tree.label[leaf] for leaf in leaves], lca_depths(tree.parent, leaves)
    for name in species:
        if names.count(name) != 1:
            raise InputError(f"the species tree has {names.count(name)} leaves for {name!r}; give it one")
    if len(names) < 2:
        raise InputError("there is only one species; give genes of two or more")
    return np.array([names.index(name) for name in species], np.int32), len(names), depths


def require_one_family(distances: FloatArray, species: IntArray, self_score: FloatArray) -> None:
    """Refuse arrays that do not fit each other, and genes that the distances do not link."""
    genes = len(distances)
    if len(species) != genes:
        raise InputError(f"there are distances for {genes} genes, but {len(species)} species; give one each")
    if self_score.shape not in [(), (genes,)] or not (np.isfinite(self_score) & (self_score > 0)).all():
        raise InputError(f"self_scores must be one positive number, or one for each of the {genes} genes")
    sources, targets = (ends.astype(np.int32) for ends in np.nonzero(np.isfinite(distances)))
    if (family := components(genes, [(sources, targets)])).any():
        raise InputError(f"no chain of distances links gene 0 and gene {family.argmax()}; give one family")
