"""Give a species another name, wherever a snapshot has it."""

import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from orthodb_ufp.common.limits import LONGEST_NAME
from orthodb_ufp.common.spelling import normalised_name, quote
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.work.chunks import read_chunk
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError
from orthodb_ufp.steps.annotation.families import family_ids, family_table, number_families
from orthodb_ufp.steps.annotation.readiness import require_all_species, require_arcs
from orthodb_ufp.steps.groups.levels import stored_levels
from orthodb_ufp.steps.identity.traits import marked_key, traits_of
from orthodb_ufp.storage.arc_edits import is_edited, with_noted_edits
from orthodb_ufp.storage.blocks import Blocks
from orthodb_ufp.storage.lookup import find_species
from orthodb_ufp.storage.provenance import content_digest, with_run
from orthodb_ufp.storage.rekeying import rekeyed, rekeyed_archive, with_new_keys
from orthodb_ufp.storage.snapshot import Move, Snapshot

SPECIES_TREES = [
    "species_tree",
    "inferred_species_tree",
    "dated_species_tree",
    "subgenome_tree",
    "named_species_tree",
    "levels",
]


def rename_species(old: Snapshot, name: str, new_name: str, workers: Workers) -> Snapshot:
    """Return the snapshot with a new name for a species. Its families then need labels.

    A host database must have renamed the species on its own nodes, and the rest follows those.
    """
    require_arcs(old)
    require_all_species(old, "rename one")
    if old.is_attached:
        if name in old.species or new_name not in old.species:
            raise InputError(
                f"in attach mode the species are the database's own; rename {quote(name)} there, "
                "and then run this again"
            )
        old = rekeyed(old, keys_of_species(old, new_name, name), workers)
    name = name if old.is_attached else find_species(name, old.species)
    require_new_name(old, name, new_name)
    keys = keys_of_species(old, name, new_name)
    moved = rekeyed(old, keys, workers)
    new = replace(moved, archive=rekeyed_archive(with_noted_edits(old, workers).archive, keys))
    new = with_new_names(new, family_moves(old, moved, keys), dict(keys.rows()), workers)
    assert old.run is not None
    trees = {field: getattr(old.run, field) for field in SPECIES_TREES if getattr(old.run, field)}
    new = with_run(
        new,
        **{field: relabelled(text, {name: new_name}) for field, text in trees.items()},
        doublings=[relabelled(text, {name: new_name}) for text in old.run.doublings],
        renumbered=[
            re.sub(f" {re.escape(name)}$", lambda _: f" {new_name}", text) for text in old.run.renumbered
        ],
        digest=old.run.digest if is_edited(old, workers) else old.run.digest and content_digest(new, workers),
        annotated=False,
    )
    return new if old.is_attached else replace(new, move=Move(keys, moved))


def require_new_name(snapshot: Snapshot, name: str, new_name: str) -> None:
    """Refuse a new name that is taken or is no name."""
    if (
        not new_name.isprintable()
        or new_name != new_name.strip()
        or not 0 < len(new_name.encode()) <= LONGEST_NAME
    ):
        raise InputError(f"a name is 1 to {LONGEST_NAME:,} bytes of plain text, with no space at its ends")
    levels = stored_levels(snapshot.run)
    for taken in {*traits_of(snapshot)["species"], *(levels.names if levels else ())}:
        if taken == new_name or (taken != name and normalised_name(taken) == normalised_name(new_name)):
            raise InputError(
                f"the store has a species or a level {quote(taken)} already; choose another name"
            )


def keys_of_species(snapshot: Snapshot, name: str, new_name: str) -> pl.DataFrame:
    """List the `old` and the `new` key of each gene that a species has, or had."""
    genes = traits_of(snapshot).filter(species=name).with_columns(species=pl.lit(new_name))
    return genes.select(old="key", new=marked_key())


def family_moves(old: Snapshot, moved: Snapshot, keys: pl.DataFrame) -> dict[str, str]:
    """Map the ID of each family to the one that follows from its members' new keys."""
    sides = []
    for snapshot in (old, moved):
        family = number_families(len(snapshot.genes), snapshot.blocks.links())
        sides.append(
            snapshot.genes.select("key", id=family_ids(family_table(snapshot.genes, family), family))
        )
    return dict(
        with_new_keys(sides[0], keys).join(sides[1], on="key").drop("key").drop_nulls().unique().rows()
    )


def with_new_names(
    snapshot: Snapshot, families: Mapping[str, str], keys: Mapping[str, str], workers: Workers
) -> Snapshot:
    """Put the new IDs of families, and the new keys of genes, into all that a load wrote."""
    trees = [
        relabelled(text, keys) if text and "|" in text else text for text in snapshot.families["gene_tree"]
    ]
    table = snapshot.families.with_columns(
        pl.col("id", "sister").replace(dict(families)),
        pl.col("homologs").list.eval(pl.element().replace(dict(families))).list.sort(),
        gene_tree=pl.Series(trees, dtype=pl.String),
    )
    neighbours = pl.col("neighbours").list.eval(pl.element().replace(dict(keys)))
    blocks = Blocks(
        replace(block, listed=workers.scratch.keep(read_chunk(block.listed).with_columns(neighbours)))
        for block in snapshot.blocks
    )
    return replace(snapshot, families=table.sort("id"), blocks=blocks)


def relabelled(text: str, names: Mapping[str, str]) -> str:
    """Give some leaves of a tree in Newick new names."""
    return newick.write(newick.parse(text).relabelled(names))
