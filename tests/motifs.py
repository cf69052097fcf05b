"""The paper's motifs, as plain tests on a set of arcs. Genes are named as in `naive`."""

from itertools import combinations, pairwise, permutations

from naive import colours, leaves, species


def edge(arcs, x, y):
    return (x, y) in arcs and (y, x) in arcs


def coloured(genes, pattern):
    """Whether the genes are distinct, and share a species exactly where `pattern` repeats a letter."""
    return len(set(genes)) == len(genes) and all(
        (species(genes[i]) == species(genes[j])) == (pattern[i] == pattern[j])
        for i, j in combinations(range(len(genes)), 2)
    )


def induced_path(arcs, *genes):
    return all(edge(arcs, genes[i], genes[j]) == (j == i + 1) for i, j in combinations(range(4), 2))


def good(arcs, z, x, y, z2):
    return induced_path(arcs, z, x, y, z2) and {(z, y), (z2, x)} <= arcs and coloured([z, x, y, z2], "zxyz")


def bad(arcs, z, x, y, z2):
    return induced_path(arcs, z, x, y, z2) and {(y, z), (x, z2)} <= arcs and coloured([z, x, y, z2], "zxyz")


def ugly(arcs, x, y, x2, z):
    return induced_path(arcs, x, y, x2, z) and coloured([x, y, x2, z], "xyxz")


def hourglass(arcs, x, y, x2, y2):
    inside = {arc for arc in permutations([x, y, x2, y2], 2) if arc in arcs}
    return inside == {(x, y), (y, x), (x2, y2), (y2, x2), (x, y2), (y, x2)} and coloured(
        [x, y, x2, y2], "xyxy"
    )


def tail(arcs, z, end, inner):
    return (z, end) in arcs and (z, inner) not in arcs


def chain(arcs, hourglasses):
    """Each hourglass is (x, y, x', y')."""
    return (
        all(hourglass(arcs, *genes) for genes in hourglasses)
        and all((a[1], a[3]) == (b[2], b[0]) for a, b in pairwise(hourglasses))
        and all(edge(arcs, a[0], b[3]) for a, b in combinations(hourglasses, 2))
    )


def proves(arcs, pair, reason, witness):
    if reason == "good_quartet":
        return good(arcs, *witness) and set(witness[1:3]) == set(pair)
    if reason == "ugly_quartet":
        return ugly(arcs, *witness) and set(witness[:2]) == set(pair)
    x, *genes, y = witness
    hourglasses = [(genes[i], genes[i + 3], genes[i + 1], genes[i + 2]) for i in range(0, len(genes) - 2, 2)]
    return (
        reason == "hourglass_chain"
        and {x, y} == set(pair)
        and edge(arcs, x, y)
        and len(hourglasses) > 0
        and chain(arcs, hourglasses)
        and (x == genes[0] or tail(arcs, x, genes[0], genes[1]))
        and (y == genes[-1] or tail(arcs, y, genes[-1], genes[-2]))
    )


def every(motif, arcs):
    """All ordered fours of genes that form the motif. In each motif, an arc joins the first two."""
    others = list(permutations({gene for arc in arcs for gene in arc}, 2))
    return [(*arc, *rest) for arc in arcs for rest in others if motif(arcs, *arc, *rest)]


def species_triples(tree):
    """(r, s, t) for each rs|t that a speciation of the tree displays."""
    if isinstance(tree, str):
        return set()
    triples = set().union(*map(species_triples, tree))
    if not any(colours(v) & colours(w) for v, w in combinations(tree, 2)):
        for v, w in permutations(tree, 2):
            triples |= {
                (r, s, species(gene)) for r, s in combinations(sorted(colours(v)), 2) for gene in leaves(w)
            }
    return triples
