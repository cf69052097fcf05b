"""Look up the genes on both sides of a gene, and which of two genes' neighbours are related."""

import numpy as np

from orthodb_ufp.answers.drawing.neighbourhoods import Link, Neighbourhood
from orthodb_ufp.answers.proof.facts import Place
from orthodb_ufp.answers.proof.index import StoreIndex
from orthodb_ufp.science.synteny.places import WINDOW


class GeneOrder:
    """This index has the genes that have a position, along their contigs."""

    def __init__(self, index: StoreIndex) -> None:
        placed = index.snapshot.genes.with_row_index("row").drop_nulls(["contig", "start"])
        self.table = placed.sort("species", "contig", "start", "row")[
            "row", "name", "contig", "start", "strand"
        ]
        self.genes, self.place = index.genes, np.full(len(index.genes), -1)
        self.place[self.table["row"].to_numpy()] = np.arange(len(self.table))

    def around(self, gene: int) -> dict[int, Place]:
        """List a gene and its neighbours by their rows, along the contig."""
        genes, place = self.genes, int(self.place[gene])
        first = max(place - WINDOW, 0)
        rows = self.table[first : place + WINDOW + 1].rows()
        home = genes[gene].species, rows[place - first][2]
        return {row: Place(genes[row], *rest) for row, *rest in rows if (genes[row].species, rest[1]) == home}

    def compare(
        self, index: StoreIndex, a: int, b: int
    ) -> tuple[Neighbourhood, Neighbourhood, list[Link]] | None:
        """Set two genes' neighbours side by side, and link those of one family, if both have a position."""
        if min(self.place[a], self.place[b]) < 0:
            return None
        left, right = self.around(a), self.around(b)
        members: dict[str | None, list[int]] = {}
        for row in right:
            members.setdefault(index.family_of(row), []).append(row)
        links = [
            Link(index.genes[x], index.genes[y], family, index.is_ortholog(x, y))
            for x in left
            if (family := index.family_of(x))
            for y in members.get(family, [])
            if x != y
        ]
        return Neighbourhood(left[a], [*left.values()]), Neighbourhood(right[b], [*right.values()]), links
