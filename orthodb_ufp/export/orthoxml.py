"""Export OrthoXML 0.5, whose groups imply exactly the ortholog pairs, or are those of the levels."""

from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO

import numpy as np
import polars as pl

from orthodb_ufp.bmg.graph import components
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.errors import UfpError
from orthodb_ufp.export.hogs import hog_elements
from orthodb_ufp.export.selection import Selection
from orthodb_ufp.export.text import write_lines, xml
from orthodb_ufp.groups.cotree import cotree
from orthodb_ufp.store.snapshot import VERSION
from orthodb_ufp.text.newick import Tree
from orthodb_ufp.work.pair_tables import pairs_by_label

GROUPS = {"S": "orthologGroup", "D": "paralogGroup"}
DEEPEST_INDENT = 30


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the document."""
    if not any(map(len, selection.orthologs())):
        raise UfpError(
            "there are no orthologs to export, and OrthoXML needs at least one group; "
            "choose more, or another format"
        )
    opening = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<orthoXML xmlns="http://orthoXML.org/2011/" version="0.5" origin="ufp" originVersion="{VERSION}">',
    ]
    if selection.options.with_levels:
        members = selection.members()[0]
        genes = selection.snapshot.genes.with_row_index("row")
        genes = genes[members["gene"].sort()] if selection.families else genes
        elements = hog_elements(selection.grouping, members["group"].unique(maintain_order=True).to_list())
    else:
        genes, elements = selection.genes(selection.ends.frames(selection.workers.rows)), groups(selection)
    closing = ["  </groups>", "</orthoXML>"]
    write_lines(chain(opening, species(genes), ["  <groups>"], indented(elements), closing), output)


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


def groups(selection: Selection) -> Iterator[str]:
    """Yield a group for each connected set of orthologs, or where no tree gives its pairs, for each pair."""
    genes, number = selection.snapshot.genes, 0
    linked = components(len(genes), map(ends_of, selection.orthologs()))
    for _, pairs in pairs_by_label((it[ENDS] for it in selection.orthologs()), linked, selection.workers):
        family, links = genes["family"][pairs["source"][0]], pairs.to_numpy() + 1
        tree = cotree(np.unique(links).tolist(), links)
        for part in [tree] if tree else (Tree([2, 2, -1], [str(a), str(b), "S"]) for a, b in links):
            yield from nested(part, number := number + 1, family)


def nested(tree: Tree, number: int, family: str | None) -> Iterator[str]:
    children, root = tree.children(), len(tree.parent) - 1
    stack = [(root, False)]
    while stack:
        node, is_end = stack.pop()
        label = tree.label[node]
        if not children[node]:
            yield f'<geneRef id="{label}"/>'
        elif is_end:
            yield f"</{GROUPS[label]}>"
        else:
            yield f'<{GROUPS[label]} id="{number}">' if node == root else f"<{GROUPS[label]}>"
            if node == root and family:
                yield f'<property name="family" value="{family}"/>'
            stack += [(node, True), *((child, False) for child in reversed(children[node]))]
