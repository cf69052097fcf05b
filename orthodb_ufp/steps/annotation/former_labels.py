"""Keep a store's labels across a load, until `annotate` replaces those that are out of date."""

from dataclasses import replace
from functools import partial

import polars as pl

from orthodb_ufp.common.numbering import ENDS, renumbered, row_in
from orthodb_ufp.common.schemas import ARCS, LABELS, LOADED
from orthodb_ufp.common.work.chunks import Chunk, concat_chunks, read_chunk
from orthodb_ufp.common.work.pair_tables import partition_by
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.annotation.families import family_batches, survey_families
from orthodb_ufp.storage.blocks import Block, Blocks, part_of_genes
from orthodb_ufp.storage.snapshot import Snapshot


def with_former_labels(new: Snapshot, old: Snapshot, workers: Workers) -> Snapshot:
    """Give the listed arcs the labels that they had, and label the trees whose families have not changed."""
    if not (old.blocks and new.blocks):
        return new
    number = old.genes.select(row_in(new.genes["key"], pl.col("key"))).to_series()
    partition = partial(partition_by, "source", part_of_genes(new.blocks.in_parts(), len(new.genes)))
    labels = workers.shuffle(partial(listed_labels, number), old.blocks, partition, len(new.blocks))
    blocks = list(
        workers.map(partial(with_labels, workers.scratch), list(zip(new.blocks, labels, strict=True)))
    )
    if any(block.has_trees for block in blocks):
        survey = survey_families(new, workers)
        for batch in family_batches(new, survey, survey.families["is_unchanged"].to_numpy()):
            if batch.block.has_trees:
                named = blocks[batch.number].with_names(batch.members, batch.names)
                blocks[batch.number] = named.kept(workers.scratch)
    return replace(new, blocks=Blocks(blocks))


def listed_labels(number: pl.Series, block: Block) -> list[pl.DataFrame]:
    """Read the labels of a block's listed arcs, with each end's new `number`."""
    labels = block.read([*ENDS, *LABELS])
    if block.has_trees:
        labels = labels.join(read_chunk(block.listed, ENDS), on=ENDS, how="semi")
    return [renumbered(number, labels)]


def with_labels(scratch: Scratch, both: tuple[Block, list[Chunk]]) -> Block:
    block, labels = both
    listed = read_chunk(block.listed, LOADED).join(concat_chunks(labels), ENDS, "left", maintain_order="left")
    return replace(block, listed=scratch.keep(listed[ARCS.names()]))
