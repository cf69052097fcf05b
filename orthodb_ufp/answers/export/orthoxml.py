"""Export OrthoXML 0.5. Its groups are nested by the levels, and imply exactly the final orthologs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import BinaryIO, NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_lines, xml
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.trees.newick import Tree
from orthodb_ufp.common.work.pair_tables import pairs_by_label
from orthodb_ufp.errors import UfpError
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.steps.groups.cotree import cotree
from orthodb_ufp.steps.groups.level_names import current_levels
from orthodb_ufp.steps.groups.levels import stored_levels
from orthodb_ufp.storage.run import VERSION

DUPLICATION, SPECIATION = "D", "S"
DEEPEST_INDENT = 30


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the document. A whole export also lists the genes that have no ortholog."""
    if not any(map(len, selection.orthologs())):
        raise UfpError(
            "there are no orthologs to export, and OrthoXML needs at least one group; "
            "choose more, or another format"
        )
    opening = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<orthoXML xmlns="http://orthoXML.org/2011/" version="0.5" origin="ufp" originVersion="{VERSION}">',
    ]
    genes = selection.snapshot.genes.with_row_index("row")
    if selection.scope or selection.families:
        genes = selection.genes(selection.ends.frames(selection.workers.rows))
    if selection.options.bare_ids:
        genes = genes.with_columns(id=selection.bare_ids(genes["row"])[genes["row"]])
    groups = indented(GroupElements(selection).lines())
    write_lines(
        chain(opening, species(genes), ["  <groups>"], groups, ["  </groups>", "</orthoXML>"]), output
    )


def indented(elements: Iterator[str]) -> Iterator[str]:
    """Indent lines that each have one tag."""
    depth = 2
    for line in elements:
        depth -= line.startswith("</")
        yield "  " * min(depth, DEEPEST_INDENT) + line
        depth += not (line.startswith("</") or line.endswith("/>"))


def species(genes: pl.DataFrame) -> Iterator[str]:
    """Yield the element of each species, with its genes."""
    for (name,), members in genes.group_by("species", maintain_order=True):
        yield f'  <species name="{xml(name)}">'
        yield '    <database name="unknown" version="unknown">\n      <genes>'
        for row, id in members["row", "id"].rows():
            yield f'        <gene id="{row + 1}" protId="{xml(id)}"/>'
        yield "      </genes>\n    </database>\n  </species>"


def ortholog_trees(selection: Selection) -> Iterator[Tree]:
    """Yield the tree of each connected set of orthologs, or where no tree gives its pairs, of each pair."""
    linked = components(len(selection.snapshot.genes), map(ends_of, selection.orthologs()))
    chunks = (rows[ENDS] for rows in selection.orthologs())
    for _, rows in pairs_by_label(chunks, linked, selection.workers):
        pairs = rows.to_numpy()
        tree = cotree(np.unique(pairs).tolist(), pairs)
        if tree:
            yield tree
        else:
            yield from (Tree([2, 2, -1], [str(a), str(b), SPECIATION]) for a, b in pairs)


class Clade(NamedTuple):
    """A clade is one gene, or the lineages that part at one event."""

    gene: int  # any of its genes
    depth: int  # in the species tree, of its species' common ancestor
    event: str | None = None
    children: Sequence["Clade"] = ()


class GroupElements:
    """These are the elements of a selection's groups. A gene's `id` is its row, counted from 1."""

    def __init__(self, selection: Selection) -> None:
        snapshot = selection.snapshot
        self.selection = selection
        self.grouping = None if snapshot.chosen_species else selection.grouping
        levels = self.grouping.levels if self.grouping else stored_levels(snapshot.run)
        self.levels = levels or current_levels(snapshot.run, snapshot.species)
        self.species = self.levels.numbers(snapshot.genes["species"])
        self.uses = Counter[str]()

    def lines(self) -> Iterator[str]:
        """Yield the lines of all groups."""
        for tree in ortholog_trees(self.selection):
            top = self.clade_of(tree)
            family = self.selection.snapshot.genes["family"][top.gene]
            orthogroup = self.group_id(top.gene, depth=0)
            id = orthogroup or family or "group"
            yield from self.nested(top, id, {"orthogroup": orthogroup, "family": family})

    def nested(self, top: Clade, id: str, properties: Mapping[str, str | None]) -> Iterator[str]:
        """Yield the lines of one group, and of all within it."""
        stack: list[Clade | str] = [top]
        while stack:
            clade = stack.pop()
            if isinstance(clade, str):
                yield clade
            elif clade.event == DUPLICATION:
                yield "<paralogGroup>"
                stack += ["</paralogGroup>", *reversed(clade.children)]
            elif clade.event == SPECIATION:
                own_id = id if clade is top else self.group_id(clade.gene, clade.depth)
                yield f'<orthologGroup id="{xml(self.unique(own_id))}">' if own_id else "<orthologGroup>"
                level = self.levels.names[self.ancestor(clade, clade.depth)]
                values = {"TaxRange": level, **(properties if clade is top else {})}
                for name, value in values.items():
                    if value:
                        yield f'<property name="{name}" value="{xml(value)}"/>'
                stack += ["</orthologGroup>", *reversed(clade.children)]
            else:
                yield f'<geneRef id="{clade.gene + 1}"/>'

    def unique(self, id: str) -> str:
        """Give an element its own ID. Where a group is several elements, the later ones are numbered."""
        self.uses[id] += 1
        return id if self.uses[id] == 1 else f"{id}.{self.uses[id]}"

    def clade_of(self, tree: Tree) -> Clade:
        """Give each node of a tree of orthologs its level."""
        clades: list[Clade] = []
        for label, below in zip(tree.label, tree.children(), strict=True):
            children = [clades[child] for child in below]
            if label == SPECIATION:
                clades.append(self.along_species_tree(children))
            elif label == DUPLICATION:
                clades.append(self.joined(children, DUPLICATION))
            else:
                gene = int(label)
                clades.append(Clade(gene, self.levels.depth[self.levels.leaves[self.species[gene]]]))
        return clades[-1]

    def along_species_tree(self, clades: list[Clade]) -> Clade:
        """Join clades that are all orthologs of each other, by a speciation at each level where some meet."""
        depth = max(clade.depth for clade in clades)
        while len(clades) > 1:
            meeting: dict[int, list[Clade]] = defaultdict(list)
            for number, clade in enumerate(clades):
                is_below = clade.depth >= depth
                meeting[self.ancestor(clade, depth) if is_below else -1 - number].append(clade)
            clades = [self.joined(some, SPECIATION) if some[1:] else some[0] for some in meeting.values()]
            depth -= 1
        return clades[0]

    def joined(self, clades: list[Clade], event: str) -> Clade:
        """Join clades by one event."""
        meets_at = self.levels.meeting[self.species[clades[0].gene]]
        depth = min(min(clade.depth, meets_at[self.species[clade.gene]]) for clade in clades)
        return Clade(clades[0].gene, depth, event, clades)

    def ancestor(self, clade: Clade, depth: int) -> int:
        """Find the node of the species tree that lies above a clade at this depth."""
        return int(self.levels.ancestors[self.species[clade.gene], depth])

    def group_id(self, gene: int, depth: int) -> str | None:
        """Return the ID of a gene's group at this depth. An excerpt has too little to tell."""
        return self.grouping.ids[int(self.grouping.groups[depth, gene])] if self.grouping else None
