"""Read from a run what its load found of the species' history: weak branches, hybrids and doubled genomes."""

from collections import Counter

from orthodb_ufp.common.spelling import quote, quote_some
from orthodb_ufp.common.trees import newick
from orthodb_ufp.model import DEFAULT_MODEL
from orthodb_ufp.storage.run import Run

Clade = frozenset[str]


def clade_support(run: Run | None) -> dict[Clade, float]:
    """Map each clade that the load inferred to its support. That of all species stands for the root.

    A clade that the user gave has none, and neither has one from an earlier format.
    """
    if not (run and (tree := run.estimated_tree)):
        return {}
    given = run.given_tree.clades() if run.given_tree else []
    rated = zip(tree.clades(), tree.label, strict=True)
    return {clade: float(label) for clade, label in rated if len(clade) > 1 and label and clade not in given}


def weak_clades(run: Run | None) -> list[Clade]:
    """List the clades whose support is too low to rely on, the largest first."""
    least = ((run and run.model) or DEFAULT_MODEL).sure_support
    weak = [clade for clade, support in clade_support(run).items() if support < least]
    return sorted(weak, key=lambda clade: (-len(clade), sorted(clade)))


def hybrids(run: Run | None) -> dict[str, list[list[str]]]:
    """Map each hybrid to the nearest relatives of each of its subgenomes, among the other species."""
    if not (run and run.subgenome_tree):
        return {}
    tree = newick.parse(run.subgenome_tree)
    clades, leaves = tree.clades(), tree.leaves()
    found: dict[str, list[list[str]]] = {
        name: [] for name, count in sorted(Counter(tree.label[leaf] for leaf in leaves).items()) if count > 1
    }
    for leaf in leaves:
        if tree.label[leaf] in found:
            node = leaf
            while clades[node] <= found.keys() and tree.parent[node] >= 0:
                node = tree.parent[node]
            found[tree.label[leaf]].append(sorted(clades[node] - found.keys()))
    return {name: sorted(relatives) for name, relatives in found.items()}


def doubled_clades(run: Run | None) -> list[Clade]:
    """List the species that descend from each whole-genome duplication, in the order of their numbers."""
    return [newick.parse(text).clades()[-1] for text in run.doublings] if run else []


def describe_root(tree: newick.Tree) -> str:
    """Name the smaller side of a tree's root."""
    clades = tree.clades()
    smallest = min((sorted(clades[it]) for it in tree.children()[-1]), key=lambda names: (len(names), names))
    return f"{quote_some(smallest)} as the outgroup"


def describe_weak_clades(run: Run | None) -> list[str]:
    """Say in a sentence each whether the root is weak, and which other clades are."""
    weak, support = weak_clades(run), clade_support(run)
    if not (weak and run and (tree := run.estimated_tree)):
        return []
    sentences = []
    if weak[0] == tree.clades()[-1]:
        sentences.append(
            f"The root of the species tree is weak (support {support[weak.pop(0)]:.2f}). It has "
            f"{describe_root(tree)}. If you know the outgroup, give it with --outgroup."
        )
    if weak:
        sentences.append(
            f"Branches of the species tree that are weak: {len(weak):,}, such as that to "
            f"{quote_some(sorted(weak[-1]))}. Gains, duplications and losses near them are in doubt."
        )
    return sentences


def describe_hybrids(run: Run | None) -> list[str]:
    """Say in a sentence each which species are hybrids, and of which parents."""
    return [
        f"{quote(name)} is a hybrid. Its parents are nearest to "
        f"{', and to '.join(quote_some(names) or 'none of the others' for names in relatives)}."
        for name, relatives in hybrids(run).items()
    ]


def describe_doublings(run: Run | None) -> list[str]:
    """Say in a sentence each which species share a whole-genome duplication."""
    return [
        f"There was a whole-genome duplication on the branch to {quote_some(sorted(it))}."
        for it in doubled_clades(run)
    ]


def describe_history(run: Run | None) -> list[str]:
    """Say which species are hybrids or have a doubled genome, and where the species tree is weak."""
    return [*describe_hybrids(run), *describe_doublings(run), *describe_weak_clades(run)]
