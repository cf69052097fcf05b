"""Load a release of some genomes in the place of the one that a store holds."""

import logging
import shlex
from collections.abc import Mapping

import numpy as np
import polars as pl

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.numbering import row_in
from orthodb_ufp.common.schemas import gene_key
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.work.chunks import ChunkedTable, read_chunk
from orthodb_ufp.common.work.pair_tables import renumbered_table
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.resolve import Input
from orthodb_ufp.steps.identity.scores import Signatures
from orthodb_ufp.steps.identity.species import require_shared_species, same_species
from orthodb_ufp.steps.identity.traits import traits_of
from orthodb_ufp.steps.pipeline.following import follow_genes
from orthodb_ufp.steps.pipeline.load import snapshot_of_genes, with_best_matches, with_given_arcs
from orthodb_ufp.steps.pipeline.merge import merge, with_stored_details
from orthodb_ufp.steps.pipeline.outgroup import outgroup_of
from orthodb_ufp.steps.pipeline.species_tree import given_tree, with_species_tree
from orthodb_ufp.storage.provenance import content_digest, with_run
from orthodb_ufp.storage.rekeying import rekeyed
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)


def load_release(old: Snapshot, given: Input, config: Config, workers: Workers, *, force: bool) -> Snapshot:
    """Return what a store holds after a load. Pairs that have no scores are best matches already."""
    has_hits = "bitscore" in read_chunk(given.pairs.chunks[0].slice(0, 0))
    settings: dict[str, str | float] = {"method": config.method, "tolerance": config.tolerance}
    settings |= {"outgroup": config.outgroup} if config.outgroup else {}
    new = snapshot_of_genes(given, settings if has_hits else {"method": "arcs"}, workers)
    names = {} if old.is_attached else stored_names(old, new, given.pairs if has_hits else None, workers)
    if names:
        given, new = under_names(names, given, new, workers)
    if not force:
        require_shared_species(old.species, new.species)
    moved, new = follow_genes(old, new, given.pairs if has_hits else None, workers)
    new = with_stored_details(new, moved)
    tree, outgroup = given_tree(config, new.species, names), outgroup_of(config, new.species, names)
    if has_hits:
        new = with_best_matches(new, given, tree, outgroup, config, workers)
    else:
        new = with_given_arcs(new, given, workers)
    new = with_species_tree(new, tree)
    return merge(old, with_run(new, digest=content_digest(new, workers)), workers, force=force)


def stored_names(old: Snapshot, new: Snapshot, hits: ChunkedTable | None, workers: Workers) -> dict[str, str]:
    """Find the names that the store has for species that a load calls otherwise, and say so."""
    if set(new.species) <= set(old.species) or old.run is None:
        return {}
    signatures = Signatures(old, new.genes, hits, workers.rows) if hits else None
    names = same_species(traits_of(old), traits_of(new), signatures)
    for given, stored in names.items():
        command = shlex.join(["ufp", "rename", stored, given])
        log.info(
            "%s is the store's %s, and keeps that name. To change it: %s",
            quote(given),
            quote(stored),
            command,
        )
    return names


def under_names(
    names: Mapping[str, str], given: Input, new: Snapshot, workers: Workers
) -> tuple[Input, Snapshot]:
    """Give some species of an input, and of the snapshot of its genes, other names."""
    keys = new.genes.select(old="key", new=gene_key(pl.col("species").replace(dict(names))))
    renamed = rekeyed(new, keys.filter(pl.col("old") != pl.col("new")), workers)
    number = keys.select(row_in(renamed.genes["key"], pl.col("new"))).to_series()
    species = [names.get(name, name) for name in new.species]
    order = [species.index(name) for name in renamed.species]
    given = given._replace(
        genes=renamed.genes,
        pairs=renumbered_table(given.pairs, number, workers),
        is_capped=None if given.is_capped is None else given.is_capped[number.arg_sort().to_numpy()],
        is_whole=None if given.is_whole is None else given.is_whole[np.ix_(order, order)],
    )
    return given, renamed
