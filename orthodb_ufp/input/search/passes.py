"""Find the hits of a block: a fast pass for all proteins, and a sensitive one for the unsettled.

A protein is *settled* in a species if the fast pass gave it a strong hit there. Two proteins get the second
pass if neither is settled in the other's species.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from orthodb_ufp.input.genomes.formats.sequences import LENGTH, SEQUENCE
from orthodb_ufp.input.search.plan import Block
from orthodb_ufp.input.search.proteomes import Proteome
from orthodb_ufp.input.search.runs import Runner

STRONG_BITS = 0.4
"""A hit is strong for a protein if it scores this much for each residue: a fifth of its self-score."""


class Side(NamedTuple):
    """A side is one query proteome and its targets, with the `number` of each protein's sequence."""

    queries: pl.DataFrame
    targets: pl.DataFrame

    def hits(self, alignments: pl.DataFrame) -> pl.DataFrame:
        """Give the alignments of sequences to all proteins that have them, as `a` and `b` in a `proteome`."""
        a = self.queries.select(query="number", a="id", a_length="length")
        b = self.targets.select("proteome", target="number", b="id", b_length="length")
        return alignments.join(a, on="query").join(b, on="target")

    def unsettled(self, hits: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """List the unsettled queries and then targets, as a `number` and the target's `proteome`."""
        score, keys = pl.col("bitscore") / STRONG_BITS, ["number", "proteome"]
        of_queries = hits.filter(score >= pl.col("a_length")).select("proteome", number="query")
        of_targets = hits.filter(score >= pl.col("b_length")).select("proteome", number="target")
        each = self.queries.select("number").join(self.targets.select("proteome").unique(), how="cross")
        return each.join(of_queries, keys, "anti"), self.targets[keys].join(of_targets, keys, "anti")


def search_block(
    block: Block, proteomes: Sequence[Proteome], runner: Runner
) -> Iterator[tuple[int, pl.DataFrame]]:
    """Yield each query proteome and its hits. Each distinct sequence is aligned only once."""
    members = sorted({*block.targets_of, *(it for found in block.targets_of.values() for it in found)})
    sequences, proteins = number_sequences(proteomes, members)

    def sides() -> Iterator[Side]:
        for query, targets in block.targets_of.items():
            yield Side(proteins.filter(proteome=query), proteins.filter(pl.col("proteome").is_in(targets)))

    def align(wanted: Iterator[tuple[pl.DataFrame, pl.DataFrame]], sensitivity: str) -> pl.DataFrame:
        numbers = [pl.Series(dtype=pl.UInt32)] * 2
        for both in wanted:
            numbers = [
                pl.concat([old, new["number"]]).unique() for old, new in zip(numbers, both, strict=True)
            ]
        queries, targets = (sequences[it.sort()] for it in numbers)
        return next(runner.align([(queries, targets)], sensitivity))

    fast, *later = runner.aligner.passes
    first = align(sides(), fast)
    second = [align((side.unsettled(side.hits(first)) for side in sides()), it) for it in later]
    for query, side in zip(block.targets_of, sides(), strict=True):
        hits = side.hits(first)
        for alignments in second:
            queries, targets = side.unsettled(hits)
            more = (
                side.hits(alignments.join(first, ["query", "target"], "anti"))
                .join(queries.rename({"number": "query"}), ["query", "proteome"], "semi")
                .join(targets.rename({"number": "target"}), ["target", "proteome"], "semi")
            )
            hits = pl.concat([hits, more])
        yield query, hits


def number_sequences(proteomes: Sequence[Proteome], members: list[int]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Number the distinct sequences, and list each protein's `id`, `number`, `length` and `proteome`."""
    sequences, proteins = pl.DataFrame(schema={"number": pl.UInt32, "sequence": pl.String}), []
    for member in members:
        rows = proteomes[member].read()
        new = rows.select(SEQUENCE.unique(maintain_order=True)).join(
            sequences, "sequence", "anti", maintain_order="left"
        )
        sequences = pl.concat([sequences, new.with_row_index("number", len(sequences))])
        proteins.append(
            rows.join(sequences, "sequence").select("id", "number", length=LENGTH, proteome=member)
        )
    return sequences, pl.concat(proteins)
