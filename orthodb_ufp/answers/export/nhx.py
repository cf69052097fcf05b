"""Export each family's tree on a line, in Newick with NHX tags."""

from collections.abc import Iterator
from typing import BinaryIO

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_lines
from orthodb_ufp.answers.family.trees import Tagger, family_trees
from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.common.trees import newick
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.storage.verdicts import is_within_family


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the trees."""
    trees = tagged_trees(selection.grouping, set(selection.families), set(selection.species))
    write_lines((newick.write(*tagged) for tagged in trees), output)


def tagged_trees(
    grouping: Grouping, families: set[str], species: set[str]
) -> Iterator[tuple[newick.Tree, list[str]]]:
    """Yield the tree of each chosen family, with a comment for each node.

    One species chooses the trees that have it, and several cut the trees down to their genes.
    """
    genes, decisions = grouping.snapshot.genes, grouping.orthologs.decisions
    names, tagger = genes.select(unique_id()).to_series().to_list(), Tagger(grouping)
    chosen = set(genes["species"].is_in(species).arg_true())
    decided = genes["family"].gather(decisions.filter(is_within_family(decisions, genes))["source"])
    bases = dict(grouping.snapshot.families["id", "basis"].rows()) | dict.fromkeys(decided, "curated")
    for family, tree in family_trees(grouping.final, families):
        if species and chosen.isdisjoint(tree.genes()):
            continue
        of_root = {"family": [family], "basis": [bases[family]]}
        if family in grouping.final.misfits:
            of_root["final"] = ["N"]
        yield tagger.tagged(tree.restricted(chosen) if len(species) > 1 else tree, names, of_root)
