"""The paper's definitions, written as plainly as possible.

A tree is a gene's name or a tuple of trees. A gene's species is the letters that its name starts with.
"""

import re
from itertools import combinations, permutations, product


def species(gene):
    return re.match("[A-Za-z]+", gene)[0]


def leaves(tree):
    return [tree] if isinstance(tree, str) else [gene for child in tree for gene in leaves(child)]


def colours(tree):
    return {species(gene) for gene in leaves(tree)}


def lca(tree, x, y):
    below = [child for child in tree if {x, y} <= set(leaves(child))]
    return lca(below[0], x, y) if below else tree


def bmg(tree):
    """y is a best match of x if no gene of y's species has a lower common ancestor with x."""
    genes = leaves(tree)
    height = {(x, y): len(leaves(lca(tree, x, y))) for x, y in permutations(genes, 2)}
    return {
        (x, y)
        for x, y in height
        if species(x) != species(y)
        and all(height[x, y] <= height[x, z] for z in genes if species(z) == species(y))
    }


def edges(arcs):
    return {(x, y) for x, y in arcs if x < y and (y, x) in arcs}


def false_positives(tree):
    """The edges that meet at a node of which two children share a species."""
    return {
        (x, y)
        for x, y in edges(bmg(tree))
        if any(colours(v) & colours(w) for v, w in combinations(lca(tree, x, y), 2))
    }


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for i in range(len(rest)):
            yield [*rest[:i], [items[0], *rest[i]], *rest[i + 1 :]]


def all_trees(genes):
    if len(genes) == 1:
        yield genes[0]
    for blocks in partitions(genes):
        if len(blocks) > 1:
            yield from product(*map(all_trees, blocks))


def ufp_of_every_bmg(genes):
    """For each BMG on `genes`, the edges that are false in every tree that explains it."""
    ufp = {}
    for tree in all_trees(genes):
        graph = frozenset(bmg(tree))
        ufp[graph] = ufp.get(graph, graph) & false_positives(tree)
    return ufp


def informative_triples(genes, arcs):
    return [
        (a, b, other)
        for (a, b), other in product(arcs, genes)
        if species(a) != species(b) == species(other) and (a, other) not in arcs
    ]


def linked_groups(items, linked):
    groups = []
    for item in items:
        near = [group for group in groups if any(linked(item, member) for member in group)]
        groups = [group for group in groups if group not in near]
        groups.append([item, *(member for group in near for member in group)])
    return groups


def build(genes, triples):
    """Aho's tree for the triples, or None if they are inconsistent."""
    if len(genes) == 1:
        return genes[0]
    triples = [triple for triple in triples if set(triple) <= set(genes)]
    joined = {frozenset(triple[:2]) for triple in triples}
    parts = linked_groups(genes, lambda a, b: {a, b} in joined)
    if len(parts) == 1:
        return None
    children = tuple(build(part, triples) for part in parts)
    return None if None in children else children


def lrt(genes, arcs):
    """The least resolved tree, or None if the graph is no BMG."""
    tree = build(genes, informative_triples(genes, arcs))
    return tree if tree and bmg(tree) == arcs else None


def augment(tree):
    if isinstance(tree, str):
        return tree
    groups = linked_groups(map(augment, tree), lambda v, w: colours(v) & colours(w))
    if len(groups) == 1:
        return tuple(groups[0])
    return tuple(group[0] if len(group) == 1 else tuple(group) for group in groups)


def ufp(genes, arcs):
    return false_positives(augment(lrt(genes, arcs)))


def clusters(tree):
    """A tree's shape, whatever the order of its children."""
    return set() if isinstance(tree, str) else {frozenset(leaves(tree))}.union(*map(clusters, tree))
