"""Export each family's tree on a line, in Newick with NHX tags."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple
from urllib.parse import quote

import polars as pl

from orthodb_ufp.curation.overrides import numbered_decisions
from orthodb_ufp.export.selection import Selection
from orthodb_ufp.export.text import write_lines
from orthodb_ufp.groups.cotree import cotree
from orthodb_ufp.store.snapshot import ENDS, MARK_REASONS, unique_id
from orthodb_ufp.text import newick


class TaggedTree(NamedTuple):
    tree: newick.Tree
    comments: list[str]


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the trees."""
    write_lines((newick.write(*it) for it in tagged_trees(selection)), output)


def tagged_trees(selection: Selection) -> Iterator[TaggedTree]:
    """Yield the tree of each chosen family, with the tags for its nodes.

    Where curators or a load overruled its pairs, it is the tree of the orthologs that are left, if any.
    """
    genes = selection.snapshot.genes.with_columns(unique_id()).with_row_index("row")
    names, species, chosen = genes["unique_id"].to_list(), genes["species"].to_list(), set(selection.species)
    partners = curated_partners(selection)
    marked = set(selection.all_pairs.filter(pl.col("reason").is_in(MARK_REASONS))["family"])
    members = dict(genes.group_by("family").agg("row").rows())
    redrawn = selection.all_pairs.filter(pl.col("family").is_in([*marked, *genes["family"][list(partners)]]))
    pairs_of = defaultdict(redrawn.clear, {it: rows for (it,), rows in redrawn.group_by("family")})
    for family, basis, text in selection.snapshot.families["id", "basis", "tree"].iter_rows():
        rows = members[family]
        if selection.families and family not in selection.families:
            continue
        if chosen and chosen.isdisjoint(species[row] for row in rows):
            continue
        tree, row_of = newick.parse(text), {names[row]: row for row in rows}
        if family in marked or any(row in partners for row in rows):
            inside = pairs_of[family].filter(pl.col("target").is_in(rows))
            is_curated = "curated" in inside["basis"]
            orthologs = inside.filter(verdict="ortholog")[ENDS].rows()
            if (is_curated or family in marked) and (final := cotree(rows, orthologs)):
                tree, row_of = final, {str(row): row for row in rows}
                basis = "curated" if is_curated else basis
        gene = {node: row_of[tree.label[node]] for node in tree.leaves()}
        kept = {
            node: str(gene[node]) if node in gene else label
            for node, label in enumerate(tree.label)
            if node not in gene or len(chosen) < 2 or species[gene[node]] in chosen
        }
        tree, tags = tree.restricted(kept), list[dict[str, list[str]]]()
        for node, label in enumerate(tree.label):
            if label.isdigit():
                tags.append({"S": [species[int(label)]], **partners.get(int(label), {})})
            else:
                tags.append({"D": ["Y" if label == "D" else "N"]})
            tree.label[node] = names[int(label)] if label.isdigit() else ""
        tags[-1] |= {"family": [family], "basis": [basis]}
        yield TaggedTree(tree, [comment(it) for it in tags])


def curated_partners(selection: Selection) -> dict[int, dict[str, list[str]]]:
    found: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for it in numbered_decisions(selection.snapshot).drop_nulls(ENDS).iter_rows(named=True):
        for gene, other in (("source", "gene_b"), ("target", "gene_a")):
            found[it[gene]]["curated_orthologs" if it["ortholog"] else "curated_paralogs"].append(it[other])
    return found


def comment(tags: dict[str, list[str]]) -> str:
    """Write tags as NHX. It has no quoting, so its marks are percent-encoded, and `+` joins a list."""

    def encoded(value: str) -> str:
        return re.sub(r"""[\[\]():;,=%+'"\\]""", lambda mark: quote(mark[0]), value)

    return "&&NHX" + "".join(f":{name}={'+'.join(map(encoded, values))}" for name, values in tags.items())
