"""Know a gene by its hits, where its sequence is not known."""

from functools import cached_property

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import with_numbers
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.storage.snapshot import Snapshot


class Signatures:
    """A gene's top score in each other species stays the same for as long as those proteins do."""

    def __init__(self, old: Snapshot, genes: pl.DataFrame, hits: ChunkedTable, rows: int) -> None:
        """Compare the arcs of a store with the `hits` among new `genes`, so many `rows` at a time."""
        self.snapshot, self.genes, self.hits, self.rows = old, genes, hits, rows

    @cached_property
    def old(self) -> pl.DataFrame:
        """List the `top_hits` of the stored genes."""
        stored = ChunkedTable(*self.snapshot.blocks.listed.chunks, self.snapshot.overruled)
        return top_hits(stored, self.snapshot.genes, self.rows)

    @cached_property
    def new(self) -> pl.DataFrame:
        """List the `top_hits` of the new genes."""
        return top_hits(self.hits, self.genes, self.rows)

    def of_genes(self) -> list[pl.DataFrame]:
        """List the `signature` of each old `key`, and of each new one, from the species that both have."""
        shared = set(self.old["species"].unique()) & set(self.new["species"].unique())
        text = pl.concat_str("species", "score", separator=" ").sort().str.join("\n")
        return [
            hits.filter(pl.col("species").is_in(shared)).group_by("key").agg(signature=text.hash().first())
            for hits in (self.old, self.new)
        ]

    def share_of_top_hits(self, old: pl.DataFrame, new: pl.DataFrame) -> float:
        """Measure how many of some old genes' top hits some new genes have too, with the same score."""
        before, after = self.old.join(old, "key", "semi"), self.new.join(new, "key", "semi")
        return len(before.join(after, ["partner", "score"], "semi")) / max(len(before), 1)

    def keep_partners(self, pairs: pl.DataFrame) -> pl.Series:
        """Tell of each `old` and `new` key whether the gene still hits one of its top hits among them.

        The answer is null for a gene of which none is left.
        """
        expected = self.old.join(pairs, left_on="key", right_on="old").join(
            pairs.select(partner="old", new_partner="new"), on="partner"
        )
        expected = with_numbers(expected.select("key", source="new", target="new_partner"), self.genes)
        found = pl.concat(expected.join(hits, ENDS, "semi") for hits in self.hits.frames(self.rows, ENDS))
        has_any, has_kept = (pl.col("old").is_in(rows["key"].implode()) for rows in (expected, found))
        return pairs.select(pl.when(has_any).then(has_kept)).to_series()


def top_hits(hits: ChunkedTable, genes: pl.DataFrame, rows: int) -> pl.DataFrame:
    """List each `key` with its highest `score` in each other `species`, and the `partner` that has it."""
    species = genes["species"].rle_id()
    best = (pl.col("score").max(), pl.col("target").get(pl.col("score").arg_max()))
    found = []
    for frame in hits.frames(rows, [*ENDS, "bitscore"]):
        scored = frame.select(
            *ENDS, other=species[frame["target"]], score=pl.col("bitscore").cast(pl.Float32)
        )
        scored = scored.filter(scored["other"] != species[frame["source"]]).drop_nulls("score")
        found.append(scored.group_by("source", "other").agg(best))
    top = pl.concat(found).group_by("source", "other").agg(best)
    partners = genes["key", "species"][top["target"]]
    return top.select("score", partners["species"], key=genes["key"][top["source"]], partner=partners["key"])
