"""Give a store's genes the names, descriptions, positions, GO terms and sequences in some annotations."""

import logging
from dataclasses import replace
from pathlib import Path

import polars as pl

from orthodb_ufp.common.gene_details import DETAILS, STORED_DETAILS, go_terms
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.genomes.matching import Annotator
from orthodb_ufp.input.genomes.read import add_annotations
from orthodb_ufp.input.hits.sequences import gene_sequences, genome_proteins
from orthodb_ufp.steps.annotation.readiness import require_arcs
from orthodb_ufp.steps.pipeline.merge import with_details_of
from orthodb_ufp.storage.archive import ROWS_AT_ONCE, archived, rows_of_genes
from orthodb_ufp.storage.provenance import with_run
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)

WORDS = {"name": "names", "description": "descriptions", "start": "positions", "go": "GO terms"}


def with_annotations(old: Snapshot, path: Path, workers: Workers) -> Snapshot:
    """Return the snapshot with what these annotations say of its genes. Its arcs stay as they are."""
    require_arcs(old)
    found = details_in(path, old.genes)
    new = with_details_of(old, found)
    written = {
        *(old.run.details if old.run else ()),
        *(name for name in STORED_DETAILS if found[name].count()),
    }
    new, added = with_more_sequences(new, path, workers)
    counts = {word: new.genes[name].ne_missing(old.genes[name]).sum() for name, word in WORDS.items()}
    listed = ", ".join(f"{word} {count:,}" for word, count in (counts | {"sequences": added}).items())
    log.info("Genes with new or other details: %s.", listed)
    return old if new is old else with_run(new, details=[name for name in STORED_DETAILS if name in written])


def details_in(path: Path, genes: pl.DataFrame) -> pl.DataFrame:
    """Read the `STORED_DETAILS` of the genes' keys, which the annotations may know by an ID or an alias."""
    names = genes.select("key", "species", id=pl.concat_list("id", pl.col("aliases").fill_null([])))
    names = names.explode("id", empty_as_null=False)
    proteins = names["species", "id"].unique(maintain_order=True).with_columns(header=pl.lit(None, pl.String))
    annotator = Annotator(proteins, is_partial=True)
    add_annotations(annotator, path)
    rows = names.join(annotator.annotations(), on=["species", "id"], maintain_order="left_right")
    found = rows.group_by("key").agg(
        pl.col(*DETAILS).drop_nulls().first(),
        go=go_terms(pl.col("go")),
        aliases=pl.col("id").append(pl.col("gene")).append(pl.col("alias")).drop_nulls().unique(),
    )
    others = pl.col("aliases").list.set_difference(pl.concat_list("id")).list.sort()
    return found.join(genes["key", "id"], on="key").with_columns(
        aliases=pl.when(others.list.len() > 0).then(others)
    )


def with_more_sequences(snapshot: Snapshot, path: Path, workers: Workers) -> tuple[Snapshot, int]:
    """Add the proteins that the store lacks, and the coding sequences of its own. Count the genes."""
    added = []
    for rows in gene_sequences(snapshot.genes, genome_proteins([path])):
        rows = rows.join(
            rows_of_genes(snapshot, "sequences", rows["key"]), on="key", how="left", suffix="_stored"
        )
        is_same = pl.col("sequence") == pl.col("sequence_stored")
        gains_cds = is_same & pl.col("cds").is_not_null() & pl.col("cds_stored").is_null()
        rows = rows.filter(pl.col("sequence_stored").is_null() | gains_cds).sort("key")
        added.append(workers.scratch.keep(rows["key", "sequence", "cds"]))
    if not any(map(len, added)):
        return snapshot, 0
    keys = pl.concat(ChunkedTable(*added).frames(ROWS_AT_ONCE, ["key"]))
    stored = archived(snapshot, "sequences").frames(ROWS_AT_ONCE)
    kept = [
        workers.scratch.keep(rows.join(keys, on="key", how="anti", maintain_order="left")) for rows in stored
    ]
    return replace(snapshot, archive={**snapshot.archive, "sequences": ChunkedTable(*kept, *added)}), len(
        keys
    )
