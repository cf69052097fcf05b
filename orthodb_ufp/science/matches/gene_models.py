"""Find the genes that are adjacent pieces of one gene, and those that are two genes fused.

Both show as a gene whose parts hit different genes of another species. The form that fewer species have is
the odd one.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import (
    BoolArray,
    FloatArray,
    IntArray,
    WideArray,
    compiled,
    compiled_without_refcounts,
)
from orthodb_ufp.common.numbering import ENDS, both_ways
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.model import Model
from orthodb_ufp.science.matches.scores import AllHits, Hits, IsTop, hits_of

MOST_PARTS = 4
SHARED_PART = 0.25
"""Two hits lie on different parts of their query if they share less than this share of the shorter."""


class GeneModels(NamedTuple):
    splits: pl.DataFrame  # each two adjacent pieces `a` and `b`, with the genes that are `whole`
    fusions: pl.DataFrame  # each fused `gene`, with the `parts` that stand alone in one other species
    idle_hits: WideArray  # the `pair_keys` of the hits on a fused gene's lesser parts, in order


class Ranges(NamedTuple):
    """These say, for some hits, where they lie on their query, and whether they could be a part of it."""

    start: FloatArray
    end: FloatArray
    is_part: BoolArray  # it aligns most of its subject, and nearly as well as any of that one's hits


def find_gene_models(
    hits: AllHits, length: FloatArray, foreign: FloatArray, positions: pl.DataFrame | None, model: Model
) -> GeneModels:
    """Find the splits and fusions. `foreign` is each gene's best score in another species."""
    work = partial(odd_tilings, hits.species, length, foreign, model)
    tiles, lesser = map(pl.concat, zip(*hits.workers.map(work, hits.table.chunks), strict=True))
    following = pl.Series(next_genes(hits.species, positions))
    pieces = tiles.with_columns(b=following.gather(tiles["part"])).filter(pl.col("b") >= 0)
    pieces = pieces.join(tiles.select("gene", b="part"), on=["gene", "b"])
    splits = pieces.filter(~pl.col("is_fused")).group_by(a="part", b="b").agg(whole=pl.col("gene").sort())

    fused = tiles.filter("is_fused").sort("species", "part")
    fused = fused.filter(pl.col("species") == pl.col("species").first().over("gene"))
    fusions = fused.group_by("gene").agg(parts="part")
    idle = both_ways(lesser)
    keys = np.unique(pair_keys(idle["source"].to_numpy(), idle["target"].to_numpy()))
    return GeneModels(splits.sort("a", "b"), fusions.sort("gene"), keys)


def pair_keys(a: IntArray, b: IntArray) -> WideArray:
    return a.astype(np.int64) << 32 | b


def without_idle_hits(idle: WideArray, is_top: IsTop, hits: Hits) -> BoolArray:
    """Mark the top hits, but for the `idle` ones. A fused gene then belongs with its best part alone."""
    top = is_top(hits)
    top[top] = ~np.isin(pair_keys(hits.queries[top], hits.subjects[top]), idle)
    return top


def next_genes(species: IntArray, positions: pl.DataFrame | None) -> IntArray:
    """Find the gene that follows each along its contig, if that is on the same strand, or give -1."""
    following = np.full(len(species), -1, np.int32)
    if positions is not None:
        placed = (
            positions.with_columns(species=species).with_row_index("gene").drop_nulls(["contig", "start"])
        )
        same = pl.all_horizontal(
            pl.col(it).eq_missing(pl.col(it).shift(-1)) for it in ("species", "contig", "strand")
        )
        pairs = (
            placed.sort("species", "contig", "start", "end", "gene")
            .with_columns(next=pl.when(same).then(pl.col("gene").shift(-1)))
            .drop_nulls("next")
        )
        following[pairs["gene"].to_numpy()] = pairs["next"].to_numpy()
    return following


def odd_tilings(
    species: IntArray, length: FloatArray, foreign: FloatArray, model: Model, chunk: Chunk
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """List each `part` of each `gene` that has several in a `species`, and the hits on fusions' lesser parts.

    A gene `is_fused` if it has several parts in two species or more, and is whole in fewer than that.
    """
    rows = read_chunk(chunk)
    hits, span = hits_of(rows), rows["span"].cast(pl.Float64).to_numpy()
    start = rows["query_start"].cast(pl.Float64).to_numpy(writable=True)
    is_part = (span >= model.part_cover * length[hits.subjects]) & (hits.score >= model.sure_score)
    is_part &= hits.score >= model.part_score * foreign[hits.subjects]
    is_tile, is_whole, is_lesser = tilings(species, hits, Ranges(start, start + span, is_part))
    marked = rows.select(
        *ENDS, species=species[hits.subjects], is_tile=is_tile, is_whole=is_whole, is_lesser=is_lesser
    ).filter(pl.col("is_tile").any().over("source"))
    parted, whole = (pl.col("species").filter(it).n_unique().over("source") for it in ("is_tile", "is_whole"))
    marked = marked.with_columns(is_fused=(parted > 1) & (parted > whole + 1))
    tiles = marked.filter("is_tile").select("species", "is_fused", gene="source", part="target")
    return tiles, marked.filter("is_fused", "is_lesser")[ENDS]


@compiled
def tilings(species: IntArray, hits: Hits, ranges: Ranges) -> tuple[BoolArray, BoolArray, BoolArray]:
    """Tile each query with the genes of each other species, and mark the hits of one that needs several.

    The first marks are those tiles. The second are the hits that are a species' only tile and overlap all of
    them. The third are all hits that lie beside the query's best.
    """
    count = len(hits.score)
    is_tile, is_whole, is_lesser = (
        np.zeros(count, np.bool_),
        np.zeros(count, np.bool_),
        np.zeros(count, np.bool_),
    )
    tiles, end = np.empty(MOST_PARTS, np.int32), 0
    while end < count:
        first, query, several, single, best = end, hits.queries[end], [0][:0], [0][:0], -1
        while end < count and hits.queries[end] == query:
            start, other = end, species[hits.subjects[end]]
            while end < count and hits.queries[end] == query and species[hits.subjects[end]] == other:
                end += 1
            if other != species[query]:
                laid = lay_tiles(hits.score, ranges, start, end, tiles)
                best = tiles[0] if best < 0 or hits.score[tiles[0]] > hits.score[best] else best
                for tile in tiles[: laid if laid == 1 or ranges.is_part[tiles[0]] else 0]:
                    (several if laid > 1 else single).append(tile)
        for hit in several:
            is_tile[hit] = True
        for hit in single:
            is_whole[hit] = len(several) > 0
            for tile in several:
                is_whole[hit] &= not are_apart(ranges, hit, tile)
        for hit in range(first, end if len(several) else first):
            is_lesser[hit] = are_apart(ranges, hit, best)
    return is_tile, is_whole, is_lesser


@compiled_without_refcounts
def lay_tiles(score: FloatArray, ranges: Ranges, start: int, end: int, tiles: IntArray) -> int:
    """Put the best of some hits into `tiles`, then each best part that lies beside those, and count them."""
    for laid in range(MOST_PARTS):
        best = -1
        for hit in range(start, end):
            is_free = ranges.is_part[hit] or not laid
            for earlier in range(laid):
                is_free = is_free and are_apart(ranges, hit, tiles[earlier])
            if is_free and (best < 0 or score[hit] > score[best]):
                best = hit
        if best < 0:
            return laid
        tiles[laid] = best
    return MOST_PARTS


@compiled_without_refcounts
def are_apart(ranges: Ranges, a: int, b: int) -> bool:
    """Tell whether two hits lie on different parts of their query. Hits without a range never do."""
    shared = min(ranges.end[a], ranges.end[b]) - max(ranges.start[a], ranges.start[b])
    shorter = min(ranges.end[a] - ranges.start[a], ranges.end[b] - ranges.start[b])
    return bool(shared < SHARED_PART * shorter and ranges.end[a] + ranges.end[b] > 0)
