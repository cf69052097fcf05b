"""Draw witnesses and trees as text."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from orthodb_ufp.answers.drawing.folding import nearest_leaves
from orthodb_ufp.answers.proof.claims import hourglasses, tails
from orthodb_ufp.answers.proof.facts import Family, Gene, Region
from orthodb_ufp.answers.proof.wording import gene_label, place_label, region_label
from orthodb_ufp.common.printing import table_lines
from orthodb_ufp.common.trees import newick


def witness_lines(reason: str, witness: Sequence[Gene], pair: set[Gene]) -> Iterator[str]:
    """Draw a witness. Reciprocal pairs are joined by a line, which is double for `pair`."""

    def joined(*genes: Gene) -> list[list[str]]:
        ids, species = [genes[0].id], [f"({genes[0].species})"]
        for left, right in pairwise(genes):
            ids += ["════" if {left, right} == pair else "────", right.id]
            species += ["", f"({right.species})"]
        return [ids, species]

    def grid(*rows: list[str]) -> Iterator[str]:
        return table_lines(rows[0], rows[1:])

    if reason == "good_quartet":
        z, x, y, z2 = witness
        yield from (*grid(*joined(*witness)), "", f"one way only: {z.id} → {y.id} and {z2.id} → {x.id}")
    elif reason == "ugly_quartet":
        x, y, _, z = witness
        yield from (
            *grid(*joined(*witness)),
            "",
            f"not reciprocal: {x.id} with {z.id}, and {y.id} with {z.id}",
        )
    else:
        links = hourglasses(witness)
        for x, y, x2, y2 in links:
            yield from (*grid(*joined(x, y), ["↓", "", "↓"], *joined(y2, x2)), "")
        for earlier, later in combinations(links, 2):
            yield f"linked by: {earlier[0].id} ──── {later[3].id}"
        for tail, outer, inner in tails(witness):
            yield f"tail: {gene_label(tail)} → {outer.id}, but not → {inner.id}"
        yield f"ends: {witness[0].id} ════ {witness[-1].id}"


def region_lines(regions: Sequence[Region]) -> Iterator[str]:
    """Draw each gene among its neighbours, and link those to their orthologs in the other species."""
    rows: list[list[str]] = []
    for region in regions:
        ortholog = dict(region.links)
        rows += [[""] * 3, [region_label(region.genes()), "", region_label(region.orthologs())]]
        for place in region.genes():
            link = ["────", place_label(ortholog[place])] if place in ortholog else ["◀", ""]
            rows.append([place_label(place), *link])
    return table_lines(rows[1], rows[2:])


def tree_lines(family: Family, marks: Mapping[Gene, str]) -> Iterator[str]:
    """Draw the marked genes and their nearest relatives, with the events at which they part."""
    tree = newick.parse(family.final_tree)
    genes = {leaf: family.genes[tree.label[leaf]] for leaf in tree.leaves()}
    shown = nearest_leaves(tree, [leaf for leaf, gene in genes.items() if gene in marks])
    labels = {leaf: f"{gene_label(genes[leaf])}  {marks.get(genes[leaf], '')}".rstrip() for leaf in shown}
    events = {node: label for node, label in enumerate(tree.label) if node not in genes}
    tree = tree.restricted(labels | events)
    children, stack = tree.children(), [(len(tree.parent) - 1, "", "")]
    while stack:
        node, branch, indent = stack.pop()
        yield branch + tree.label[node]
        for i, child in enumerate(reversed(children[node])):
            stack.append((child, indent + ("├─ " if i else "└─ "), indent + ("│  " if i else "   ")))
    if len(shown) < len(genes):
        yield f"… and {len(genes) - len(shown):,} more of its genes"
