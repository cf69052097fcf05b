"""Export the groups' sequences, plain or aligned, and the supermatrix of the single-copy groups."""

import logging
from collections.abc import Iterator

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.folders import Files, node_names
from orthodb_ufp.answers.export.group_tables import group_list
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.single_copy import orthologous_sets
from orthodb_ufp.answers.family.sequences import (
    GAP,
    aligned_sets,
    as_fasta,
    as_word,
    by_codon,
    require_sequences,
    with_known_residues,
    with_sequences,
)
from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.errors import InputError, StoreError

log = logging.getLogger(__name__)

LEAST_FILLED = 0.5
"""The supermatrix keeps a column if so large a share of the group's genes have a residue there."""


def sequence_files(selection: Selection) -> Files:
    """Yield a FASTA file for each group, and the table of their genes."""
    options = selection.options
    members, species = selection.members()
    members = with_own_sequences(members, selection, needs_all=False)
    groups = members.group_by("group", maintain_order=True).agg("label", "sequence", "cds")
    sequences = (
        rows_of(groups, selection) if options.aligned else groups["cds" if options.cds else "sequence"]
    )
    yield "groups.tsv", group_list(members, species)
    for (group, labels), own in zip(groups["group", "label"].iter_rows(), sequences, strict=True):
        yield f"{group}.{'fna' if options.cds else 'faa'}", as_fasta(labels, own)


def supermatrix_files(selection: Selection) -> Files:
    """Yield each orthologous set's trimmed alignment, all of them joined, and where each one lies."""
    members = with_own_sequences(orthologous_sets(selection), selection, needs_all=True)
    members = members.with_columns(pl.col("sequence").map_elements(with_known_residues, pl.String))
    groups = members.group_by("group", maintain_order=True).agg("species", "sequence", "cds")
    levels, cds = selection.grouping.levels, selection.options.cds
    names = dict(zip(levels.names, node_names(levels), strict=True))
    joined = {name: list[str]() for name in members["species"].unique().sort()}
    suffix, width, end, partitions = "fna" if cds else "faa", 3 if cds else 1, 0, []
    for (group, present), rows in zip(
        groups["group", "species"].iter_rows(), rows_of(groups, selection), strict=True
    ):
        own = dict(zip(present, trimmed(rows, width), strict=True))
        if length := len(own[present[0]]):
            yield f"alignments/{group}.{suffix}", as_fasta(map(names.__getitem__, own), own.values())
            for name, parts in joined.items():
                parts.append(own.get(name, GAP * length))
            partitions.append(f"{group} = {end + 1}-{end + length}")
            end += length
    log.info("The supermatrix has %s groups and %s columns.", f"{len(partitions):,}", f"{end:,}")
    yield "groups.tsv", group_list(members, list(joined))
    yield f"supermatrix.{suffix}", as_fasta(map(names.__getitem__, joined), map("".join, joined.values()))
    charsets = "".join(f"    charset {partition};\n" for partition in partitions)
    yield "partitions.nex", f"#nexus\nbegin sets;\n{charsets}end;\n".encode()
    model = "GTR+G" if cds else "LG+G"
    yield "partitions.txt", "".join(f"{model}, {partition}\n" for partition in partitions).encode()


def with_own_sequences(members: pl.DataFrame, selection: Selection, *, needs_all: bool) -> pl.DataFrame:
    """Give the members their `label`, `sequence` and `cds`. Refuse or leave out those that lack theirs."""
    require_sequences(selection.snapshot)
    if members.is_empty():
        raise InputError("no group is chosen, so there is nothing to write; choose more widely")
    genes = selection.snapshot.genes.select("key", label=as_word(unique_id(())))[members["gene"].to_numpy()]
    members = with_sequences(members.hstack(genes), selection.snapshot)
    column, kind = ("cds", "coding sequence") if selection.options.cds else ("sequence", "protein")
    lacking = members.filter(pl.col(column).is_null())
    if len(lacking) and (needs_all or len(lacking) == len(members)):
        raise StoreError(
            f"the store lacks {kind}s of {quote_some(lacking['species'].unique().sort())}; add them with "
            "`ufp load --annotations FOLDER`, where the folder has genomes with those, or give --species"
        )
    if len(lacking):
        log.warning("These genes have no %s, and are left out: %s.", kind, quote_some(lacking["id"]))
    return members.drop_nulls(column)


def rows_of(groups: pl.DataFrame, selection: Selection) -> Iterator[list[str]]:
    """Yield each group's aligned proteins, or its coding sequences in their place."""
    alignments = aligned_sets(groups["sequence"].to_list(), selection.workers)
    for rows, coding in zip(alignments, groups["cds"], strict=True):
        yield list(map(by_codon, rows, coding)) if selection.options.cds else rows


def trimmed(rows: list[str], width: int) -> list[str]:
    """Drop the sites, of so many letters each, at which most rows have a gap."""
    sites = np.array([np.frombuffer(row.encode(), f"S{width}") for row in rows])
    is_filled = (sites != GAP.encode() * width).mean(0) >= LEAST_FILLED
    return [row[is_filled].tobytes().decode() for row in sites]
