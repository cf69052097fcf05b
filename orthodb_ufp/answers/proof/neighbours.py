"""Check the witnesses of rejections for gene order against the stored positions and labels.

It takes only the loci from the code that found them, so that a fault there cannot pass its own check.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import AS_PAIR, species_numbers, unique_id
from orthodb_ufp.common.trees import newick
from orthodb_ufp.science.synteny.neighbours import FEWEST_PLACING
from orthodb_ufp.science.synteny.places import FAR, WINDOW, places_of
from orthodb_ufp.steps.annotation.families import names_in_trees
from orthodb_ufp.storage.snapshot import Snapshot


class Neighbourhoods:
    """These are the stored genes' loci, and the orthologs that witnesses name. Genes go by their rows."""

    def __init__(self, snapshot: Snapshot, family: IntArray, witnesses: pl.Series, rows: int) -> None:
        genes = snapshot.genes
        self.places, self.family = places_of(genes, species_numbers(genes), family), genes["family"].to_list()
        self.names, self.species = (
            genes.select(unique_id(())).to_series().to_list(),
            genes["species"].to_list(),
        )
        self.row = {name: row for names in (self.names, genes["key"]) for row, name in enumerate(names)}
        named = witnesses.explode(empty_as_null=False).replace_strict(
            self.row, default=None, return_dtype=pl.Int32
        )
        links = pl.DataFrame({"source": named, "target": named.shift(-1)}).unique()
        arcs = snapshot.blocks.frames(rows, [*ENDS, "ortholog"])
        self.orthologs = {
            pair for it in arcs for pair in it.filter("ortholog").join(links, ENDS, "semi")[ENDS].rows()
        }
        self.labels = names_in_trees(genes, family)
        self.trees = dict(snapshot.families["id", "gene_tree"].drop_nulls().iter_rows())
        self.parsed = cache(with_leaves)

    def apart(self, a: int, b: int) -> int:
        """Count the steps between the loci of two genes."""
        places, x, y = self.places, self.places.locus[a], self.places.locus[b]
        if min(x, y) < 0 or places.first[x] != places.first[y]:
            return FAR
        return int(min(abs(x - y), places.size[x] - abs(x - y) if places.is_circle[x] else FAR))

    def flaws(self, a: int, b: int, witness: Sequence[str]) -> Iterator[str]:
        """Yield each reason why a witness does not place the pair's genes, or their relatives, elsewhere."""
        if len(witness) < 2 or len(witness) % 2:
            yield f"it has {len(witness)} genes, which are no pairs"
        elif unknown := [name for name in witness if name not in self.row]:
            yield f"it names {unknown[0]}, which is no gene of the store"
        else:
            (x, y), *links = zip(*[(self.row[name] for name in witness)] * 2, strict=True)
            if {x, y} != {a, b} and not self.meet_alike((a, b), (x, y)):
                yield f"{witness[0]} and {witness[1]} do not meet where the pair does"
            if any(self.species[gene] not in (self.species[x], self.species[y]) for gene, _ in links):
                yield "it has a neighbour in a third species"
            for gene, other in ((x, y), (y, x)):
                own = [link for link in links if self.species[link[0]] == self.species[gene]]
                yield from self.placement_flaws(gene, other, own)

    def placement_flaws(self, gene: int, other: int, links: list[tuple[int, int]]) -> Iterator[str]:
        name = self.names
        if len({self.places.locus[near] for near, _ in links}) < FEWEST_PLACING:
            yield f"fewer than {FEWEST_PLACING} neighbours place {name[gene]}"
        for near, ortholog in links:
            if not 0 < self.apart(gene, near) <= WINDOW:
                yield f"{name[near]} is no neighbour of {name[gene]}"
            if self.species[ortholog] != self.species[other] or (near, ortholog) not in self.orthologs:
                yield f"{name[ortholog]} is no ortholog of {name[near]} in {self.species[other]}"
            if self.apart(ortholog, other) <= WINDOW:
                yield f"{name[ortholog]} is a neighbour of {name[other]}, and so not elsewhere"
        for (_, first), (_, second) in combinations(links, 2):
            if self.apart(first, second) > 2 * WINDOW:
                yield f"{name[first]} and {name[second]} are not in one region"

    def meet_alike(self, first: tuple[int, int], second: tuple[int, int]) -> bool:
        """Tell whether two pairs are of one family, and meet at one node of its gene tree if it has that."""
        family, *others = {self.family[gene] for gene in (*first, *second)}
        if others or family not in self.trees:
            return not others
        tree, leaf = self.parsed(self.trees[family])

        def node_of(pair: tuple[int, int]) -> int:
            a, b = (leaf.get(self.labels[gene], len(tree.parent) - 1) for gene in pair)
            while a != b:
                a, b = max(a, b), tree.parent[min(a, b)]
            return a

        return node_of(first) == node_of(second)


def with_leaves(text: str) -> tuple[newick.Tree, dict[str, int]]:
    tree = newick.parse(text)
    return tree, {tree.label[node]: node for node in tree.leaves()}


def failed_neighbours(snapshot: Snapshot, family: IntArray, rows: int) -> pl.DataFrame:
    """List the `problem` of each pair whose witness of gene order fails. `family` numbers each gene's."""
    arcs = snapshot.blocks.frames(rows, [*ENDS, "reason", "witness"])
    pairs = pl.concat(it.filter(reason="gene_order").select("witness", **AS_PAIR) for it in arcs).unique()
    flaws: list[str | None] = []
    if len(pairs):
        stored = Neighbourhoods(snapshot, family, pairs["witness"], rows)
        flaws = [next(stored.flaws(a, b, witness or []), None) for witness, a, b in pairs.iter_rows()]
    return pairs.select(*ENDS, problem="the witness fails: " + pl.Series(flaws, dtype=pl.String)).drop_nulls()
