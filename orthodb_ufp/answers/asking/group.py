"""Give one group's genes, sequences, alignment and tree."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.alignment import draw_alignment
from orthodb_ufp.answers.drawing.folding import Folded, Row, fold
from orthodb_ufp.answers.drawing.tree import draw_tree, tree_legend
from orthodb_ufp.answers.export.text import as_cells, as_tsv
from orthodb_ufp.answers.family.sequences import aligned, as_fasta, as_word, require_sequences, with_sequences
from orthodb_ufp.answers.family.trees import EventTree, Tagger, group_tree
from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.common.spelling import quote, quote_some
from orthodb_ufp.common.trees import newick
from orthodb_ufp.errors import InputError, StoreError
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.local import grouping_around
from orthodb_ufp.steps.groups.members import group_or_gene
from orthodb_ufp.storage.lookup import Directory, UnknownNameError
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)

FORMATS = {"table": "tsv", "fasta": "faa", "cds": "fna", "alignment": "afa", "tree": "nhx", "svg": "svg"}
"""Each format has a suffix for its file."""


@dataclass(frozen=True, eq=False)
class Group:
    """A group has some `rows` of its grouping's genes. Without an `id`, it is one gene that is in none."""

    grouping: Grouping
    id: str | None
    rows: list[int]
    named: Sequence[Gene] = ()  # the gene by which it was found

    @cached_property
    def tree(self) -> EventTree:
        """Join the group's genes in a tree."""
        return group_tree(self.grouping, self.rows)

    @cached_property
    def genes(self) -> pl.DataFrame:
        """Describe the genes in the order of the tree, each with its `row`, its `label` and its sequences."""
        snapshot = self.grouping.snapshot
        genes = snapshot.genes.with_row_index("row")[self.tree.genes()]
        return with_sequences(genes.with_columns(label=as_word(unique_id(()))), snapshot)

    @cached_property
    def labels(self) -> dict[int, str]:
        """Name each gene as the files do."""
        return dict(self.genes["row", "label"].rows())

    def table(self, format: str = "table") -> pl.DataFrame:
        """List the genes. For a format that has sequences, each has its own as `sequence`."""
        table = self.genes.select(
            pl.col("id").alias("gene"), "species", "name", "description", group=pl.lit(self.id, pl.String)
        )
        if format in ("table", "tree"):
            return table
        require_sequences(self.grouping.snapshot)
        sequences = self.genes["cds" if format == "cds" else "sequence"]
        if not sequences.count():
            raise StoreError(
                f"the store has no {'coding sequences' if format == 'cds' else 'proteins'} of these genes; "
                "add them with `ufp load --annotations FOLDER`, where the folder has genomes with those"
            )
        if format in ("alignment", "svg"):
            present = sequences.is_not_null().arg_true()
            sequences = sequences.clone().scatter(present, aligned(sequences.drop_nulls().to_list()))
        return table.with_columns(sequence=sequences)

    def written(self, format: str, table: pl.DataFrame) -> bytes:
        """Write the group in a format, given its `table` for that."""
        if format == "table":
            return as_tsv(as_cells(table), table.columns)
        if format == "tree":
            of_root = {"group": [self.id]} if self.id else {}
            return (
                f"{newick.write(*Tagger(self.grouping).tagged(self.tree, self.labels, of_root))}\n".encode()
            )
        if format == "svg":
            picture = svg.beside(
                self.draw(self.folded(len(self.rows), self.named), self.named),
                draw_alignment(table["sequence"].to_list()),
            )
            return svg.document(picture, "The group's tree and alignment").encode()
        if len(lacking := table.filter(pl.col("sequence").is_null())):
            log.warning(
                "These genes have no such sequence, and are left out: %s.", quote_some(lacking["gene"])
            )
        words = [self.genes["label"], as_word(pl.col("species")), "name", "description"]
        records = table.select(
            "sequence", header=pl.concat_str(words, separator=" ", ignore_nulls=True)
        ).drop_nulls()
        return as_fasta(records["header"], records["sequence"])

    def folded(self, most: int, picked: Sequence[Gene], within: slice = slice(None)) -> Folded:
        """Fold a run of the tree into about so many rows, of which each picked gene has its own."""
        named = {
            str(row): Gene(id, species) for row, id, species in self.genes["row", "id", "species"].rows()
        }
        return fold(
            newick.write(self.tree.labelled({row: str(row) for row in self.rows})),
            named,
            most,
            picked,
            within,
        )

    def draw(
        self, folded: Folded, picked: Sequence[Gene], link: Callable[[Row], str | None] = lambda _: None
    ) -> svg.Figure:
        """Draw the folded tree, with its key."""
        names = {
            Gene(id, species): name
            for id, species, name in self.genes["id", "species", "name"].rows()
            if name
        }
        colours = svg.colours(sorted(self.genes["species"]))
        tree = draw_tree(folded, names, colours, picked, link=link)
        return svg.stacked(tree, svg.legend(tree_legend(folded), max(tree.width, 360)), gap=0)


def find_group(
    name: str, directory: Directory, around: Callable[[Sequence[str]], Snapshot], level: str | None = None
) -> Group:
    """Find a group by its ID, or that of a gene at a level, which by default is the root."""
    named = group_or_gene(name, directory, lambda id: id in around([id]).groups["id"])
    grouping = grouping_around(around, [named])
    members, levels = grouping.members, grouping.levels
    gene = grouping.snapshot.genes["key"].index_of(named)
    by_gene = [] if gene is None else [Gene(*grouping.snapshot.genes["id", "species"].row(gene))]
    if gene is None:
        if level is not None:
            raise InputError(
                f"the group {named} has its own level; name one of its genes, or leave out --level"
            )
        number = grouping.ids.index_of(named)
        if number is None:
            raise UnknownNameError("group", name)
    else:
        node, species = levels.find(level), grouping.snapshot.genes["species"][gene]
        if species not in levels.clades[node]:
            raise InputError(f"{species} is not below the level {levels.names[node]}; give a higher one")
        number = int(grouping.groups[levels.depth[node], gene])
        if number < 0:
            log.info("%s is in no group, as it has no ortholog and no copy.", quote(name))
            return Group(grouping, None, [gene], by_gene)
    return Group(grouping, grouping.ids[number], members.filter(group=number)["gene"].to_list(), by_gene)
