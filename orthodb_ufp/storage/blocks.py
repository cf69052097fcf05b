"""Hold a store's arcs in blocks of whole families. A block is the unit of reading, and of work."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from operator import attrgetter

import numpy as np
import polars as pl

from orthodb_ufp.common import schemas
from orthodb_ufp.common.arrays import indices, number_sets
from orthodb_ufp.common.compiled import IntArray, WideArray
from orthodb_ufp.common.numbering import ENDS, ends_of, renumbered
from orthodb_ufp.common.schemas import ARCS, all_ends, conform
from orthodb_ufp.common.work.chunks import Chunk, ChunkedTable, as_frames, concat_chunks, read_chunk
from orthodb_ufp.common.work.pair_tables import in_runs, partition_by, sorted_by_ends
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers, prefetch
from orthodb_ufp.science.bmg.graph import unite_all
from orthodb_ufp.storage.tree_arcs import IS_LEAF, TREES, TreeArcs, with_new_genes

NO_TREES = TREES.to_frame()


@dataclass(frozen=True, eq=False)
class Block:
    """A block is the record of some families. No arc leads out of it, and each gene's arcs lie together.

    Where it has `trees`, all its arcs follow from them. A pair's arcs are `listed` only if more is known of
    it than its tree says, or if it takes them to connect its family. Any other block lists all its arcs.
    """

    genes: IntArray  # which ascend
    size: int  # the number of its arcs
    listed: Chunk  # rows of `ARCS`
    trees: Chunk  # rows of `TREES`

    @staticmethod
    def of(arcs: pl.DataFrame) -> "Block":
        """Make a block that lists all its arcs."""
        return Block(all_ends(arcs).to_numpy(), len(arcs), arcs, NO_TREES)

    @staticmethod
    def of_trees(listed: Chunk, trees: Chunk) -> "Block":
        """Make a block of some trees, and of their listed arcs."""
        arcs = TreeArcs(read_chunk(trees))
        return Block(np.sort(arcs.leaves["gene"]), len(arcs.sources), listed, trees)

    @property
    def has_trees(self) -> bool:
        """Tell whether the block's arcs are derived."""
        return len(self.trees) > 0

    def read(self, columns: Sequence[str] = ARCS.names()) -> pl.DataFrame:
        """Read these columns of all its arcs."""
        if self.has_trees:
            return TreeArcs(read_chunk(self.trees)).table(self.listed, columns)
        return read_chunk(self.listed, columns)

    def unlabelled_genes(self) -> IntArray:
        """List the genes that have an arc without labels."""
        if self.has_trees:
            return read_chunk(self.trees).filter(IS_LEAF, pl.col("name").is_null())["gene"].to_numpy()
        return self.read(["source", "ortholog"]).filter(pl.col("ortholog").is_null())["source"].to_numpy()

    def with_names(self, genes: IntArray, names: pl.Series) -> "Block":
        """Label the trees of these genes, which takes only their names in witnesses."""
        name = pl.col("gene").replace_strict(pl.Series(genes), names, default=None, return_dtype=pl.String)
        trees = read_chunk(self.trees).with_columns(name=pl.when(IS_LEAF).then(pl.coalesce(name, "name")))
        return replace(self, trees=trees)

    def in_memory(self) -> "Block":
        """Read the block's tables, as for another process."""
        return replace(self, listed=read_chunk(self.listed), trees=read_chunk(self.trees))

    def kept(self, scratch: Scratch) -> "Block":
        """Hand the tables that are in memory to the scratch space."""
        return replace(self, listed=scratch.keep(self.listed), trees=scratch.keep(self.trees))


class Blocks(tuple[Block, ...]):
    """These blocks hold all arcs of a snapshot."""

    @property
    def size(self) -> int:
        """Count the arcs."""
        return sum(block.size for block in self)

    @property
    def listed(self) -> ChunkedTable:
        """Return the listed arcs, among which are all that have a hit."""
        return ChunkedTable(ARCS.to_frame(), *(block.listed for block in self))

    def read(self, columns: Sequence[str] = ARCS.names()) -> pl.DataFrame:
        """Read these columns of all arcs, sorted by their ends."""
        arcs = pl.concat([ARCS.to_frame()[list(columns)], *(block.read(columns) for block in self)])
        return (arcs if arcs["source"].is_sorted() else arcs.sort("source", maintain_order=True)).rechunk()

    def frames(self, rows: int, columns: Sequence[str] = ARCS.names()) -> Iterator[pl.DataFrame]:
        """Read these columns of all arcs, in one or more frames of at most so many rows."""
        if not self.size:
            yield ARCS.to_frame()[list(columns)]
        for arcs in prefetch(block.read(columns) for block in self):
            yield from arcs.iter_slices(rows)

    def in_parts(self, rows: int = 1, size: Callable[[Block], int] = attrgetter("size")) -> list["Blocks"]:
        """Put successive blocks together, into one or more parts whose `size` is about so many rows."""
        parts = in_runs(np.array([size(block) for block in self], np.int64), rows)
        bounds = [0, *(np.flatnonzero(np.diff(parts)) + 1), len(self)]
        return [Blocks(self[first:end]) for first, end in pairwise(bounds)]

    def links(self) -> Iterator[tuple[IntArray, IntArray]]:
        """Yield pairs of genes that connect the same families as the arcs."""
        return (ends_of(read_chunk(block.listed, ENDS)) for block in self)

    def degrees(self, count: int) -> WideArray:
        """Count the arcs that start at each of so many genes."""
        degree = np.zeros(count, np.int64)
        for block in self:
            np.add.at(degree, block.read(["source"])["source"].to_numpy(), 1)
        return degree

    def renumbered(self, number: pl.Series, workers: Workers) -> "Blocks":
        """Give each gene its new `number`."""
        return Blocks(workers.map(partial(renumbered_block, number, workers.scratch), self))


def part_of_genes(parts: Sequence[Blocks], count: int) -> IntArray:
    """Number the part that holds each of so many genes. One that has no arc counts as in the first."""
    of_gene = np.zeros(count, np.int32)
    for number, part in enumerate(parts):
        for block in part:
            of_gene[block.genes] = number
    return of_gene


def renumbered_block(number: pl.Series, scratch: Scratch, block: Block) -> Block:
    listed = sorted_by_ends(renumbered(number, read_chunk(block.listed)))
    trees = with_new_genes(read_chunk(block.trees), number)
    return Block(np.sort(number.gather(block.genes)), block.size, listed, trees).kept(scratch)


def in_blocks(arcs: ChunkedTable, genes: int, workers: Workers) -> Blocks:
    """Sort arcs among so many `genes` into blocks that list them all."""
    leader, degree = indices(genes), np.zeros(genes, np.int64)
    for sources, targets in map(ends_of, arcs.frames(workers.rows, ENDS)):
        unite_all(leader, sources, targets)
        np.add.at(degree, sources, 1)
    family = number_sets(leader)
    of_gene = in_runs(np.bincount(family, degree), schemas.BLOCK_ROWS)[family]
    blocks = sorted_into(arcs, ChunkedTable(NO_TREES), of_gene, int(of_gene.max(initial=0)) + 1, workers)
    return Blocks(block for block in blocks if block.size)


def regrouped(blocks: Blocks, of_gene: IntArray, count: int, workers: Workers) -> list[Blocks]:
    """Share the families out among so many parts, by the part `of_gene`. A tree stays a tree."""
    if count == 1:
        return [blocks]
    kinds = []
    for has_trees in (False, True):
        own = Blocks(block for block in blocks if block.has_trees == has_trees)
        trees = ChunkedTable(NO_TREES, *(block.trees for block in own))
        kinds.append(sorted_into(own.listed, trees, of_gene, count, workers))
    return [Blocks(block for block in both if block.size) for both in zip(*kinds, strict=True)]


def sorted_into(
    listed: ChunkedTable, trees: ChunkedTable, of_gene: IntArray, count: int, workers: Workers
) -> list[Block]:
    """Make so many blocks of listed arcs and their trees, by the block `of_gene`."""
    rows = workers.wide_rows
    arcs = workers.shuffle(as_arcs, listed.cut(rows), partial(partition_by, "source", of_gene), count)
    nodes = workers.shuffle(as_frames, trees.cut(rows), partial(partition_by, "gene", of_gene), count)
    return list(workers.map(partial(joined_block, workers.scratch), list(zip(arcs, nodes, strict=True))))


def joined_block(scratch: Scratch, chunks: tuple[list[Chunk], list[Chunk]]) -> Block:
    listed, trees = sorted_by_ends(concat_chunks(chunks[0])), concat_chunks(chunks[1])
    return (Block.of_trees(listed, trees) if len(trees) else Block.of(listed)).kept(scratch)


def as_arcs(chunk: Chunk) -> list[pl.DataFrame]:
    return [conform(read_chunk(chunk), ARCS)]


def tree_blocks(listed: Sequence[Chunk], trees: pl.DataFrame, family: IntArray, workers: Workers) -> Blocks:
    """Make a block of each chunk of listed arcs, with their trees. Each gene has its `family`."""
    block_of_family = np.zeros(len(family), np.int32)
    for number, chunk in enumerate(listed):
        block_of_family[family[read_chunk(chunk, ["source"]).to_series().to_numpy()]] = number
    own_trees = workers.scratch.scatter(trees, block_of_family[family[trees["gene"].to_numpy()]], len(listed))
    return Blocks(workers.map(tree_block, list(zip(listed, own_trees, strict=True))))


def tree_block(chunks: tuple[Chunk, Chunk]) -> Block:
    return Block.of_trees(*chunks)
