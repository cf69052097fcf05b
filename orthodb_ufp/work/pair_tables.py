"""Tables of pairs of genes, sorted and updated a part at a time."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.bmg.arrays import group
from orthodb_ufp.common.compiled import IntArray, WideArray
from orthodb_ufp.common.numbering import ENDS, ends_of, pair_codes, renumbered
from orthodb_ufp.work.chunks import Part, Table, joined, read
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers


def pile_by_source(genes: int, piles: int, rows: pl.DataFrame) -> IntArray:
    """Piles of successive genes."""
    return (rows["source"] // -(-genes // piles)).to_numpy()


def in_order(
    piles: Sequence[list[Part]],
    workers: Workers,
    finish: Callable[[pl.DataFrame], pl.DataFrame],
) -> Table:
    """Piles by source as one table that is sorted by its ends. `finish` gets each pile once it is sorted."""
    return Table(*workers.map(partial(sort_pile, workers.scratch, finish), piles))


def sort_pile(scratch: Scratch, finish: Callable[[pl.DataFrame], pl.DataFrame], pile: list[Part]) -> Part:
    rows = joined(pile)
    source, target = ends_of(rows)
    order = group(target)[0]
    return scratch.keep(finish(rows[order[group(source[order])[0]]]))


def renumbered_blocks(number: pl.Series, columns: Sequence[str] | None, part: Part) -> Iterable[pl.DataFrame]:
    return [renumbered(number, read(part, columns))]


def updated(
    table: Table,
    blocks: Callable[[Part], Iterable[pl.DataFrame]],
    news: Sequence[Part],
    workers: Workers,
) -> Table:
    """The sorted `table`, in which the rows in the `blocks` of the `news` replace values, pair by pair."""
    if not news:
        return table
    parts = table.cut(workers.share_of(len(table)))
    firsts = np.concatenate([np.empty(0, np.int64), *workers.map(first_code, parts[1:])])
    piles = workers.shuffle(blocks, news, partial(pile_by_code, firsts), len(parts))
    return Table(*workers.map(partial(update_part, workers.scratch), list(zip(parts, piles, strict=True))))


def first_code(part: Part) -> WideArray:
    return pair_codes(read(part.slice(0, 1), ENDS))


def pile_by_code(firsts: WideArray, rows: pl.DataFrame) -> IntArray:
    return np.searchsorted(firsts, pair_codes(rows), "right").astype(np.int32)


def update_part(scratch: Scratch, both: tuple[Part, list[Part]]) -> Part:
    rows, news = read(both[0]), joined(both[1])
    codes, new_codes = pair_codes(rows), pair_codes(news)
    place = np.searchsorted(codes, new_codes)
    found = np.flatnonzero(np.append(codes, -1)[place] == new_codes)
    origin = np.arange(len(rows), dtype=np.uint32)
    origin[place[found]] = len(rows) + found
    values = news.drop(ENDS)
    return scratch.keep(rows.with_columns(pl.concat([rows[values.columns], values], rechunk=True)[origin]))
