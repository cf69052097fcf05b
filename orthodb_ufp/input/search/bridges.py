"""Join the parts of a family that lie in species which were not searched against each other.

Reciprocal best hits join sequences into *clusters*. One sequence stands for each, and those are searched
among themselves. A hit is a *bridge* if its clusters share no species, unless the smaller one has a better
hit to a cluster with which it does.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from orthodb_ufp.common.arrays import find, indices
from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.work.chunks import read_chunk
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.search.alignments import ALIGNMENTS
from orthodb_ufp.input.search.best_hits import BestHits
from orthodb_ufp.input.search.pairs import Pairs
from orthodb_ufp.input.search.proteomes import Numbered
from orthodb_ufp.science.bmg.graph import components


def find_bridges(search: Pairs, best: BestHits, workers: Workers) -> pl.DataFrame:
    """Return the bridges, as `ALIGNMENTS` from a proteome `a` to `b`."""
    proteomes = search.proteomes
    clusters = clusters_of(proteomes, best)
    parts = clusters.group_by("proteome", maintain_order=True)
    sequences = pl.concat(read_chunk(proteomes[it].sequences)[some["number"]] for (it,), some in parts)
    workers.progress("Joining the parts of families", 0, 0)
    [found] = search.compare([(kept := workers.scratch.keep(sequences), kept)], workers)

    hits = read_chunk(found).filter(pl.col("query") > pl.col("target"))
    hits = hits.sort("bitscore", "query", "target", descending=True)
    hits = hits.filter(pl.Series(bridging(hits["query", "target"], clusters["species"]), dtype=pl.Boolean))
    a, b = clusters[hits["query"]], clusters[hits["target"]]
    hits = hits.with_columns(a=a["proteome"], b=b["proteome"], query=a["number"], target=b["number"])
    is_new = [b not in best[a] for a, b in hits["a", "b"].iter_rows()]
    return hits.filter(pl.Series(is_new, dtype=pl.Boolean)).select("a", "b", *ALIGNMENTS)


def clusters_of(proteomes: Sequence[Numbered], best: BestHits) -> pl.DataFrame:
    """List the `proteome` and `number` of each cluster's last sequence, and all of its `species`."""
    sizes = [len(it.sequences) for it in proteomes]
    firsts = np.cumsum([0, *sizes], dtype=np.int32)

    def reciprocal() -> Iterator[tuple[IntArray, IntArray]]:
        for a, partners in enumerate(best):
            for b in (it for it in partners if it < a):
                own = np.flatnonzero(best[b][a][best[a][b]] == np.arange(sizes[a] + 1)).astype(np.int32)
                yield firsts[a] + own, firsts[b] + best[a][b][own]

    proteome = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    number = (np.arange(firsts[-1]) - firsts[proteome]).astype(np.uint32)
    members = pl.DataFrame(
        {"cluster": components(int(firsts[-1]), reciprocal()), "proteome": proteome, "number": number}
    )
    clusters = members.group_by("cluster").agg(pl.all().last(), species=pl.col("proteome").unique())
    return clusters.sort("proteome", "number")


def bridging(hits: pl.DataFrame, species: pl.Series) -> Iterator[bool]:
    """Tell of each hit, from the best one down, whether it is a bridge. Clusters grow by their bridges."""
    leader, members, closed = indices(len(species)), [set(it) for it in species.to_list()], set[int]()
    for ends in hits.iter_rows():
        small, large = sorted((find(leader, it) for it in ends), key=lambda it: len(members[it]))
        is_apart = members[small].isdisjoint(members[large])
        yield (is_bridge := is_apart and small not in closed)
        if is_bridge:
            leader[small] = large
            members[large] |= members[small]
        elif small != large:
            closed.add(small)
