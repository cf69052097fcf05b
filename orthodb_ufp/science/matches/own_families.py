"""Link the genes that have no best match to their copies in the same genome, so that they get a group."""

from functools import partial

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, FloatArray, IntArray
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.science.matches.scores import AllHits, find_lengths


def own_paralogs(hits: AllHits, is_alone: BoolArray, model: Model) -> pl.DataFrame:
    """Give genes that are alone, each as a `source`, the `target` whose group they join.

    Their hits with each other make clusters. A cluster joins the best hit that it has among the other genes
    of its species, or if it has none, its own first gene. So no two groups are joined.
    """
    work = partial(own_hits, hits.species, find_lengths(hits), is_alone, model)
    links = pl.concat(hits.workers.map(work, hits.table.chunks))
    is_inner = pl.Series(is_alone[links["target"].to_numpy()])
    cluster = pl.Series("cluster", components(len(is_alone), [ends_of(links.filter(is_inner))]))
    outer = links.filter(~is_inner).sort(-pl.col("bitscore"), *ENDS)
    best = outer.select(cluster.gather(outer["source"]), "target").unique("cluster", keep="first")
    alone = np.flatnonzero(is_alone).astype(np.int32)
    genes = pl.DataFrame([pl.Series("source", alone), cluster.gather(alone)]).join(best, "cluster", "left")
    genes = genes.with_columns(pl.col("target").fill_null(pl.col("source").min().over("cluster")))
    return genes.filter(pl.col("source") != pl.col("target"))[ENDS].sort(ENDS)


def own_hits(
    species: IntArray, length: FloatArray, is_alone: BoolArray, model: Model, chunk: Chunk
) -> pl.DataFrame:
    """Keep the hits of genes that are alone within their species, but for weak ones and shared domains."""
    hits = read_chunk(chunk, [*ENDS, "bitscore", "span"])
    a, b = ends_of(hits)
    is_domain = hits["span"].to_numpy() < model.least_overlap * np.fmin(length[a], length[b])
    is_own = is_alone[a] & (species[a] == species[b]) & (a != b) & ~is_domain
    return hits.filter(is_own, pl.col("bitscore") >= model.sure_score).drop("span")
