"""Answer lists of genes, groups and new proteins from the service's copy of the store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import polars as pl

from orthodb_ufp.answers.asking import placing
from orthodb_ufp.answers.asking.gene_list import look_up, ortholog_table, require_few_names
from orthodb_ufp.answers.asking.group import Group, find_group
from orthodb_ufp.answers.drawing.alignment import draw_alignment
from orthodb_ufp.answers.drawing.folding import Row
from orthodb_ufp.answers.drawing.svg import Figure
from orthodb_ufp.answers.family.sequences import aligned, with_sequences
from orthodb_ufp.common.schemas import with_keys
from orthodb_ufp.common.text.reading import pasted
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.gene_names import read_names
from orthodb_ufp.input.new_proteins import read_new_proteins
from orthodb_ufp.interfaces.service.catalogue import Catalogue
from orthodb_ufp.steps.groups.local import closure, local_grouping
from orthodb_ufp.storage.archive import rows_of_genes
from orthodb_ufp.storage.embedded.subset import subset_around
from orthodb_ufp.storage.snapshot import Snapshot

MOST_NAMES, MOST_PROTEINS = 5000, 50
LONGEST_ALIGNED, MOST_RESIDUES = 8000, 300_000
"""The service aligns no longer proteins, and no more residues, as that would hold up its other answers."""

TOO_LARGE = "these proteins are too long or too many to align here; use `ufp family`"


@dataclass(frozen=True)
class OrthologRow:
    """These are the columns of `ufp orthologs`. Only a paralog has a `branch`."""

    query: str
    gene: str | None
    species: str | None
    ortholog: str | None
    ortholog_species: str | None
    relation: str
    probability: float | None
    name: str | None
    ortholog_name: str | None
    ortholog_description: str | None
    note: str | None
    branch: str | None = None


@dataclass(frozen=True)
class PlacedRow:
    """These are the columns of `ufp place`."""

    query: str
    group: str | None
    ortholog: str | None
    ortholog_species: str | None
    probability: float | None
    ortholog_name: str | None
    ortholog_description: str | None
    nearest: str | None
    nearest_species: str | None
    identity: float | None
    note: str | None


class Asking:
    """This has a catalogue, and a snapshot of it that also has the `sequences`."""

    def __init__(self, catalogue: Catalogue, sequences: ChunkedTable) -> None:
        self.catalogue, self.has_sequences = catalogue, len(sequences) > 0
        self.snapshot = replace(
            catalogue.snapshot, archive={**catalogue.snapshot.archive, "sequences": sequences}
        )

    def around(self, names: Sequence[str]) -> Snapshot:
        """Cut the snapshot down to the families of these names."""
        return subset_around(self.snapshot, names, ())

    def covering(self, keys: Sequence[str]) -> Snapshot:
        """Return the snapshot, unless one of these genes needs labels."""
        for key in keys:
            self.catalogue.require_labels(self.catalogue.gene(key))
        return self.snapshot

    def names_in(self, text: str) -> list[str]:
        """Read a list that was pasted."""
        return read_names(pasted(text), Path("the list"), self.catalogue.directory.matches)

    def orthologs(
        self, names: Sequence[str], species: str | None, to: Sequence[str], *, paralogs: bool
    ) -> tuple[pl.DataFrame, list[str]]:
        """Make the table of `ufp orthologs`, and say which names are in doubt."""
        require_few_names(len(names), MOST_NAMES)
        directory = self.catalogue.directory
        asked, to = look_up(names, directory, species), list(map(directory.species, to))
        return ortholog_table(
            asked, self.covering(asked.keys), to, self.around if paralogs else None
        ), asked.doubts()

    def place(self, text: str) -> pl.DataFrame:
        """Make the table of `ufp place`."""
        proteins = read_new_proteins(pasted(text), Path("the text"), MOST_PROTEINS)
        placing.require_trees(self.snapshot)
        stored = rows_of_genes(self.snapshot, "sequences", self.snapshot.genes["key"])
        return placing.place(proteins, stored, self.covering, self.catalogue.workers)

    def group(self, name: str, level: str | None = None) -> Group:
        """Find a group by its ID, or that of a gene."""
        return find_group(name, self.catalogue.directory, self.around, level)

    def group_table(self, group: Group, format: str) -> pl.DataFrame:
        """Make a group's table for a format, unless that takes too large an alignment."""
        if format in ("alignment", "svg") and is_too_large(group.genes["sequence"]):
            raise InputError(TOO_LARGE)
        return group.table(format)

    def misfit_groups(self, pairs: Sequence[tuple[int, int]]) -> list[str]:
        """List the groups in which no tree fits the decision on one of these pairs."""
        keys = self.catalogue.keys
        asked = {frozenset((keys[a], keys[b])) for a, b in pairs}
        grouping = local_grouping(closure(self.around, {key for pair in asked for key in pair}))
        if grouping is None:
            return []
        conflicts = with_keys(grouping.conflicts(), grouping.snapshot.genes).rows()
        return sorted({grouping.ids[group] for a, b, group in conflicts if frozenset((a, b)) in asked})

    def proteins(self, genes: list[int]) -> pl.Series:
        """Look up the proteins of some genes, or nulls."""
        return with_sequences(self.snapshot.genes[["key"]][genes], self.snapshot)["sequence"]

    def alignment_beside(self, rows: Sequence[Row]) -> Figure | None:
        """Align the first gene of each row of a tree and draw that, if there are sequences of a fair size."""
        proteins = self.proteins([self.catalogue.row[row.genes[0]] for row in rows])
        if not proteins.count() or is_too_large(proteins) or not find_spec("kalign"):
            return None
        lines = iter(aligned(proteins.drop_nulls().to_list()))
        return draw_alignment([protein and next(lines) for protein in proteins])


def is_too_large(proteins: pl.Series) -> bool:
    lengths = proteins.drop_nulls().str.len_bytes().to_list()
    return max(lengths, default=0) > LONGEST_ALIGNED or sum(lengths) > MOST_RESIDUES
