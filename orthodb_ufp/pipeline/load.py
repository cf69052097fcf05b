"""Turn a load's input into a snapshot, and merge that with the stored one."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from orthodb_ufp.annotation.families import species_numbers
from orthodb_ufp.annotation.labelling import species_depths
from orthodb_ufp.annotation.verdicts import confidence
from orthodb_ufp.bmg.graph import components
from orthodb_ufp.common.files import printable
from orthodb_ufp.common.numbering import ends_of, row_in
from orthodb_ufp.config import Config
from orthodb_ufp.errors import STANDARD_INPUT
from orthodb_ufp.hits.read import read_arcs, read_hits
from orthodb_ufp.hits.resolve import Input
from orthodb_ufp.matches.estimate import estimate_best_matches
from orthodb_ufp.matches.scores import AllHits, IsTop, read_with_top_hits, top_hits
from orthodb_ufp.phylogeny.model import DEFAULT_MODEL
from orthodb_ufp.pipeline.annotate import require_family_sizes, with_species_tree
from orthodb_ufp.store.provenance import content_digest, with_run
from orthodb_ufp.store.snapshot import (
    ARCS,
    ENDS,
    GENES,
    LABELS,
    OVERRULED,
    VERSION,
    Run,
    Snapshot,
    conform,
    gene_key,
)
from orthodb_ufp.text import newick
from orthodb_ufp.work.chunks import Chunk, ChunkedTable
from orthodb_ufp.work.pair_tables import renumbered_frames, sort_partitions, update_pairs
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers

log = logging.getLogger(__name__)


def snapshot_of_arcs(
    path: Path, config: Config, workers: Workers, host_genes: pl.DataFrame | None
) -> Snapshot:
    """Make the unlabelled content for best matches that are known already."""
    given = read_arcs(path, config, host_genes)
    content = snapshot_of_genes(given, config, method="arcs").with_arcs(unlabelled(given.pairs.whole))
    return with_digest(content, workers)


def snapshot_of_hits(
    paths: Sequence[Path], config: Config, workers: Workers, host_genes: pl.DataFrame | None
) -> Snapshot:
    """Make the unlabelled content for an aligner's hits, by estimating their best matches."""
    given = read_hits(paths, config, workers, host_genes)
    content = snapshot_of_genes(given, config, method=config.method, tolerance=config.tolerance)
    hits = AllHits(species_numbers(content.genes), given.pairs, workers)
    if config.method == "best-hit":
        work = partial(top_hits_as_arcs, partial(top_hits, hits.species, config.tolerance), workers.scratch)
        return with_digest(
            replace(content, arc_chunks=ChunkedTable(*workers.map(work, hits.table.chunks))), workers
        )

    estimate = estimate_best_matches(hits, config.tolerance, species_depths(content), DEFAULT_MODEL)
    if not config.species_tree:
        names = pl.Series(content.species)[estimate.species].to_list()
        inferred = newick.Tree(estimate.species_tree.tolist(), names + [""] * (len(names) - 1))
        content = with_run(content, inferred_species_tree=newick.write(inferred))
    overruled = conform(estimate.overruled, OVERRULED).with_columns(
        confidence=confidence(pl.lit("estimated"))
    )
    if cut := overruled["support"].null_count():
        log.warning(
            "%s top hits are overruled only to keep families to %s genes.",
            f"{cut:,}",
            f"{DEFAULT_MODEL.largest_family:,}",
        )
    arcs = sort_partitions(estimate.arcs, workers, unlabelled) if estimate.arcs else content.arc_chunks
    return with_digest(replace(content, arc_chunks=arcs, overruled=overruled), workers)


def top_hits_as_arcs(is_top: IsTop, scratch: Scratch, chunk: Chunk) -> Chunk:
    return scratch.keep(unlabelled(read_with_top_hits(is_top, chunk)[0].filter("best_hit")))


def unlabelled(arcs: pl.DataFrame) -> pl.DataFrame:
    return conform(arcs, ARCS)


def snapshot_of_genes(given: Input, config: Config, **settings: str | float) -> Snapshot:
    genes = conform(given.genes.with_columns(key=gene_key()), GENES)
    inputs = [printable(path if path == STANDARD_INPUT else path.absolute()) for path in given.paths]
    run = Run(version=VERSION, settings=settings, inputs=inputs)
    return with_species_tree(Snapshot(genes, run=run), config.species_tree)


def with_digest(content: Snapshot, workers: Workers) -> Snapshot:
    arcs = map(ends_of, content.arc_chunks.frames(workers.rows, ENDS))
    require_family_sizes(content, components(len(content.genes), arcs))
    return with_run(content, digest=content_digest(content))


def load(old: Snapshot, new: Snapshot, workers: Workers, *, force: bool) -> Snapshot:
    """Return `new` with the labels that `old` has for the same genes and arcs, for annotate to keep."""
    assert new.run is not None
    if not old.genes.is_empty() and old.run and not old.run.is_partial:
        edited = content_digest(old) != old.run.digest
        same_input = (old.run.digest, old.run.settings) == (new.run.digest, new.run.settings)
        if same_input and not (edited and force):
            if edited:
                log.warning(
                    "This input was loaded before, and edited since. The edits stay; --force undoes them."
                )
            else:
                log.info("This input is loaded already, so no arc changed.")
            if new.run.species_tree == old.run.species_tree or not (new.run.species_tree or force):
                return old
            return with_run(old, species_tree=new.run.species_tree, annotated=False)
        if edited:
            log.warning("This load undoes the edits that were made to genes and arcs since the last one.")
    number = old.genes.select(row_in(new.genes["key"], pl.col("key"))).to_series()
    labels = partial(renumbered_frames, number, [*ENDS, *LABELS])
    chunks = old.arc_chunks.cut(workers.rows) if old.arc_chunks else []
    families = old.genes.select("key", "family")
    return replace(
        new,
        genes=new.genes.drop("family").join(families, on="key", how="left", maintain_order="left"),
        arc_chunks=update_pairs(new.arc_chunks, labels, chunks, workers),
        families=old.families,
        curated=old.curated,
    )
