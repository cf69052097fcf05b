"""Lay out the hierarchical orthogroups as OrthoXML's elements, each with its taxonomic level."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from orthodb_ufp.export.text import xml
from orthodb_ufp.groups.grouping import Grouping


def hog_elements(grouping: Grouping, orthogroups: list[str]) -> Iterator[str]:
    """Yield the lines of these orthogroups. A gene's `id` is its row, counted from 1.

    A group has an element unless it only passes one gene or group on. An orthogroup keeps its own ID.
    """
    branches = defaultdict[int, list[list[int]]](list)
    copy = pl.coalesce("child", -1 - pl.col("gene")).unique(maintain_order=True)  # a gene is negative
    for group, _, copies in (
        grouping.members.group_by("group", "branch", maintain_order=True).agg(copy).rows()
    ):
        branches[group].append(copies)
    ids, levels = grouping.ids.to_list(), grouping.table["level"].to_list()
    number = {id: group for group, id in enumerate(ids)}
    for root in orthogroups:
        stack: list[tuple[int | str, str | None]] = [(number[root], root)]
        while stack:
            item, id = stack.pop()
            while isinstance(item, int) and item >= 0 and sum(map(len, branches[item])) == 1:
                item = branches[item][0][0]
            if isinstance(item, str):
                yield item
            elif item < 0:
                yield f'<geneRef id="{-item}"/>'
            else:
                yield f'<orthologGroup id="{xml(id or ids[item])}">'
                yield f'<property name="TaxRange" value="{xml(levels[item])}"/>'
                content: list[int | str] = []
                for copies in branches[item]:
                    content += ["<paralogGroup>", *copies, "</paralogGroup>"] if len(copies) > 1 else copies
                stack += [(it, None) for it in reversed([*content, "</orthologGroup>"])]
