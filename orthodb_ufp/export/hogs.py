"""Lay out the hierarchical orthogroups as OrthoXML's elements, each with its taxonomic level."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from orthodb_ufp.export.text import xml
from orthodb_ufp.groups.grouping import Grouping


def hog_elements(grouping: Grouping, orthogroups: list[str]) -> Iterator[str]:
    """Yield the lines of these orthogroups. A gene's `id` is its row, counted from 1.

    An element needs two members, so only a group with genes on two branches has one. An orthogroup that was
    duplicated before its first speciation is several elements, as readers take no paralogs at the top.
    """
    branches = defaultdict[int, list[list[int]]](list)
    copy = pl.coalesce("child", -1 - pl.col("gene")).unique(maintain_order=True)  # a gene is negative
    for group, _, copies in (
        grouping.members.group_by("group", "branch", maintain_order=True).agg(copy).rows()
    ):
        branches[group].append(copies)
    ids, levels = grouping.ids.to_list(), grouping.table["level"].to_list()
    number = {id: group for group, id in enumerate(ids)}

    def lineages(copies: list[int]) -> list[int]:
        """Follow these copies down to the genes, or to the groups that have elements."""
        found, stack = [], copies[::-1]
        while stack:
            if len(branches[item := stack.pop()]) == 1:
                stack += branches[item][0][::-1]
            else:
                found.append(item)
        return found

    for root in orthogroups:
        tops = [it for it in lineages([number[root]]) if it >= 0]
        stack: list[int | str] = [*reversed(tops)]
        while stack:
            if isinstance(item := stack.pop(), str):
                yield item
            elif item < 0:
                yield f'<geneRef id="{-item}"/>'
            else:
                yield f'<orthologGroup id="{xml(root if tops == [item] else ids[item])}">'
                yield f'<property name="TaxRange" value="{xml(levels[item])}"/>'
                if item in tops:
                    yield f'<property name="orthogroup" value="{xml(root)}"/>'
                stack.append("</orthologGroup>")
                for copies in map(lineages, reversed(branches[item])):
                    stack += (
                        ["</paralogGroup>", *reversed(copies), "<paralogGroup>"] if copies[1:] else copies
                    )
