"""Group the pairs of species into blocks, each of which an aligner searches at once.

An aligner indexes its queries and its targets anew in each run, so a run for each pair would mostly index.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import polars as pl

from orthodb_ufp.input.search.proteomes import Proteome

FEWEST_LETTERS = 4_000_000
"""Queries are pooled up to this size even where their targets differ, as a smaller run is mostly indexing."""

AREA_PER_LETTER = 5_000_000
"""For each residue that memory allows, a block may compare so many pairs, which bounds its hits."""


class Block(NamedTuple):
    """A block has the targets of each of some query proteomes, all by their places in a list."""

    targets_of: dict[int, list[int]]
    work: int  # in no unit, for the time that is left


def plan_blocks(
    proteomes: Sequence[Proteome], pairs: Iterable[tuple[int, int]], most_letters: int
) -> list[Block]:
    """Cover these pairs of a query and a target with blocks that fit in memory."""
    targets_of: dict[int, list[int]] = {}
    for query, target in sorted(pairs, key=lambda pair: [proteomes[it].rank for it in pair]):
        targets_of.setdefault(query, []).append(target)
    blocks = []
    for queries, height in pools(proteomes, list(targets_of), most_letters // 2, targets_of):
        needed = sorted(
            {it for query in queries for it in targets_of[query]}, key=lambda it: proteomes[it].rank
        )
        room = min(most_letters - height, AREA_PER_LETTER * most_letters // height)
        for targets, width in pools(proteomes, needed, room):
            chosen = {query: sorted(set(targets_of[query]) & set(targets)) for query in queries}
            work = (height + FEWEST_LETTERS) * (width + 2 * FEWEST_LETTERS)
            blocks.append(Block({query: found for query, found in chosen.items() if found}, work))
    return blocks


def pools(
    proteomes: Sequence[Proteome],
    members: list[int],
    room: int,
    targets_of: dict[int, list[int]] | None = None,
) -> Iterator[tuple[list[int], int]]:
    """Yield runs of these proteomes whose distinct sequences fit in the `room`, and their residues.

    With `targets_of`, a run that is not small goes on only while the targets are the same.
    """
    pool, pooled, letters = list[int](), proteomes[0].sizes.clear(), 0
    for member in members:
        sizes = proteomes[member].sizes
        new = sizes.join(pooled, on="hash", how="anti")
        is_unlike = (
            pool and targets_of and targets_of[member] != targets_of[pool[0]] and letters > FEWEST_LETTERS
        )
        if pool and (is_unlike or letters + new["letters"].sum() > room):
            yield pool, letters
            pool, pooled, new = [], pooled.clear(), sizes
        pool.append(member)
        pooled = pl.concat([pooled, new])
        letters = int(pooled["letters"].sum())
    if pool:
        yield pool, letters
