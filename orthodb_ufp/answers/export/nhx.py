"""Export each family's tree on a line, in Newick with NHX tags."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple
from urllib.parse import quote

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_lines
from orthodb_ufp.common.numbering import ENDS, row_in
from orthodb_ufp.common.schemas import MARK_REASONS, unique_id
from orthodb_ufp.common.trees import newick
from orthodb_ufp.steps.annotation.readiness import require_all_species
from orthodb_ufp.steps.curation.overrides import numbered_decisions
from orthodb_ufp.steps.groups.orthologs import Orthologs
from orthodb_ufp.storage.verdicts import is_within_family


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
    snapshot, partners = selection.snapshot, curated_partners(selection)
    require_all_species(snapshot, "draw the trees from")
    genes, changed = (
        snapshot.genes.with_columns(unique_id()).with_row_index("row"),
        changed_families(selection),
    )
    names, species, chosen = genes["unique_id"].to_list(), genes["species"].to_list(), set(selection.species)
    members = dict(genes.group_by("family").agg("row").rows())
    redrawn = pl.Series(sorted(changed), dtype=pl.String)
    numbers = genes.select(row_in(redrawn, pl.col("family")).fill_null(-1)).to_series().to_numpy()
    finals = Orthologs(snapshot, selection.workers).cotrees(numbers)
    for family, basis, text in snapshot.families["id", "basis", "tree"].iter_rows():
        rows, final = members[family], next(finals)[1] if family in changed else None
        if selection.families and family not in selection.families:
            continue
        if chosen and chosen.isdisjoint(species[row] for row in rows):
            continue
        tree, row_of = newick.parse(text), {names[row]: row for row in rows}
        if final:
            tree, row_of = final, {str(row): row for row in rows}
            basis = "curated" if changed[family] else basis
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
        if family in changed and not final:
            tags[-1]["final"] = ["N"]
        yield TaggedTree(tree, [comment(it) for it in tags])


def changed_families(selection: Selection) -> dict[str, bool]:
    """List the families in which a load or a curator overruled a pair, and tell whether a curator did."""
    found, is_curated = dict[str, bool](), pl.col("basis") == "curated"
    for pairs in selection.all_pairs():
        pairs = pairs.filter(pl.col("reason").is_in(MARK_REASONS) | is_curated)
        inside = pairs.filter(is_within_family(pairs, selection.snapshot.genes))
        for family, by_curator in inside.group_by("family").agg(is_curated.any()).rows():
            found[family] = by_curator or found.get(family, False)
    return found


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
