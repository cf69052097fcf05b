"""Note which families a hit links, as the store keeps no hit but the best matches and the top hits."""

from functools import partial

import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.work.chunks import Chunk, ChunkedTable, read_chunk
from orthodb_ufp.common.work.workers import Workers


def with_homologs(
    families: pl.DataFrame, family: IntArray, hits: ChunkedTable, workers: Workers
) -> pl.DataFrame:
    """Add the `homologs` of each family: the IDs of the others that one of its genes hits, or is hit by."""
    links = pl.concat(workers.map(partial(linked_families, family), hits.chunks))
    links = pl.concat([links, links.select(source="target", target="source")]).unique()
    ids = families["id"]
    named = links.select(id=ids.gather(links["source"]), homologs=ids.gather(links["target"]))
    return families.join(named.sort("homologs").group_by("id").all(), "id", "left", maintain_order="left")


def linked_families(family: IntArray, chunk: Chunk) -> pl.DataFrame:
    source, target = (family[it] for it in ends_of(read_chunk(chunk, ENDS)))
    is_link = (source != target) & (source >= 0) & (target >= 0)
    return pl.DataFrame({"source": source[is_link], "target": target[is_link]}).unique()
