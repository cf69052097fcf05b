"""Search once more, with all pairs' hits at hand, for the orthologs that those lack."""

from collections.abc import Sequence

import polars as pl

from orthodb_ufp.common.schemas import gene_key
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.formats.search_folder import PLACED_FILES, placed_name, read_stamp
from orthodb_ufp.input.search import relatives
from orthodb_ufp.input.search.alignments import mirrored
from orthodb_ufp.input.search.best_hits import find_best_hits
from orthodb_ufp.input.search.bridges import find_bridges
from orthodb_ufp.input.search.folder import between_proteins, has_hits, stamp_of, write_hits
from orthodb_ufp.input.search.pairs import Pairs
from orthodb_ufp.input.search.partners import Pair, is_full


def last_search(search: Pairs, pairs: Sequence[Pair], workers: Workers) -> None:
    """Write each species' file of such hits, unless all are there for just these pairs."""
    proteomes, aligner, folder = search.proteomes, search.aligner, search.folder
    stamp = stamp_of(aligner, relatives.SETTINGS, [(search.name(*it), search.stamp(*it)) for it in pairs])
    paths = [folder / placed_name(it.species) for it in proteomes]
    for path in set(folder.glob(PLACED_FILES)).difference(paths):
        if read_stamp(path):
            path.unlink()
    if all(has_hits(it, stamp) for it in paths):
        return
    best = find_best_hits(search, pairs, workers)
    found = list(relatives.hits_through_relatives(search, pairs, best, workers))
    if not is_full(pairs, len(proteomes)):
        found.append(find_bridges(search, best, workers))

    firsts = pl.Series([0, *(len(it.sequences) for it in proteomes)], dtype=pl.UInt32).cum_sum()
    hits = pl.concat(found)
    hits = hits.with_columns(pl.col("query") + firsts[hits["a"]], pl.col("target") + firsts[hits["b"]])
    hits = pl.concat([hits, mirrored(hits).with_columns(a="b", b="a")]).unique(
        ["query", "target"], keep="first"
    )
    proteins = pl.concat(
        it.proteins.with_columns(pl.col("number") + first, species=pl.lit(it.species))
        for it, first in zip(proteomes, firsts[:-1], strict=True)
    )
    proteins = proteins.with_columns(id=pl.when(pl.col("id").is_unique()).then("id").otherwise(gene_key()))
    rows = between_proteins(hits, proteins, proteins)
    parts = rows.partition_by("a", as_dict=True)
    for a, path in enumerate(paths):
        write_hits(path, stamp, parts.get((a,), rows.clear()))
