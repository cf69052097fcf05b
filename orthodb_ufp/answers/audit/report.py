"""Make the tables and the counts of an audit."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, BinaryIO

import polars as pl

from orthodb_ufp.answers.audit.judging import AUDITS, Judge
from orthodb_ufp.answers.export.edges import as_text
from orthodb_ufp.answers.export.text import write_tsv
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import AS_PAIR, AUDITED
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.input.calls.rows import SIDES
from orthodb_ufp.storage.final_verdicts import final_pairs

if TYPE_CHECKING:
    import pyarrow as pa

LIKELY = 0.5
"""An ortholog counts as missing from the calls if its probability is at least this, or unknown."""

DETAILS = ["id", "species", "name"]
OF_GENES = [f"{name}_{side}" for name in DETAILS for side in SIDES]
COLUMNS = ["gene_a", "gene_b", *AUDITED, *OF_GENES]


@dataclass(frozen=True)
class Audit:
    """An audit has the outcome of judging other people's ortholog calls.

    Attributes:
        counts: The number of calls that are `confirmed`, `doubtful`, `refuted`, `no_homology` and
            `unknown_gene`, and of the likely orthologs that are `missing` from them.
        by_species: The same for each pair of species, but for `unknown_gene`.
        changed: How many of the database's own relationships were written, or in a dry run would be. It is
            None for a file of calls.
    """

    counts: dict[str, int]
    by_species: dict[tuple[str, str], dict[str, int]]
    changed: int | None
    _tables: Callable[[], Iterable[pl.DataFrame]] = field(repr=False, compare=False)

    def to_arrow(self) -> "pa.Table":
        """List every call with its audit, in memory.

        Returns:
            A table with the columns that `ufp audit` writes, and each witness as a list.

        Raises:
            UfpError: The scratch folder, where many calls wait, can no longer be read.

        Example:
            >>> database.audit("examples/data/calls.tsv").to_arrow().column_names[:3]
            ['gene_a', 'gene_b', 'audit']
        """
        return pl.concat(it[COLUMNS] for it in self._tables()).to_arrow()


def options_of(calls: pl.DataFrame) -> pl.DataFrame:
    """List the pairs of genes that each `call`, a row number, may mean. An unknown gene is null."""
    return calls[ENDS].with_row_index("call").explode("source").explode("target")


def audited(calls: pl.DataFrame, judge: Judge) -> pl.DataFrame:
    """Add the `COLUMNS` to each call. Of isoforms, the pair that fares best counts.

    An excerpt claims nothing of a pair that was not chosen.
    """
    options = options_of(calls)
    known = judge.snapshot.own(options.drop_nulls())
    options = options.join(known.hstack(judge.audit(known)), on=["call", *ENDS], how="left")
    options = options.with_columns(pl.col("audit").fill_null("unknown_gene"))
    ranks = pl.col("audit").cast(pl.Enum(AUDITS)), -pl.col("probability")
    best = options.sort("call", *ranks, *ENDS, nulls_last=True).filter(pl.col("call").is_first_distinct())
    best = with_details(best, judge.genes).drop(ENDS)
    return best.hstack(calls["gene_a", "gene_b", *ENDS])


def with_details(pairs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """Add the ID, species and name that the store has for each end."""
    for side, end in zip(SIDES, ENDS, strict=True):
        pairs = pairs.with_columns(genes[name].gather(pairs[end]).alias(f"{name}_{side}") for name in DETAILS)
    return pairs


def write_rows(table: pl.DataFrame, output: BinaryIO, *, header: bool) -> None:
    """Write audited calls as tab-separated text."""
    write_tsv(as_text(table[COLUMNS]), output, header=header)


class Tally:
    """A tally counts audited calls by their pair of species, and notes which orthologs they have."""

    def __init__(self, judge: Judge) -> None:
        self.judge, self.called = judge, list[Chunk]()
        self.counts = Counter[tuple[str | None, str | None, str]]()

    def add(self, table: pl.DataFrame) -> None:
        """Count some audited calls."""
        self.called.append(self.judge.workers.scratch.keep(options_of(table).drop_nulls().select(**AS_PAIR)))
        self.counts.update(counted(table))

    def missing(self) -> Iterator[pl.DataFrame]:
        """Count and yield the likely orthologs that no call names, in pairs of species that have calls."""
        covered = {f"{a}\t{b}" for a, b, audit in self.counts if audit != "unknown_gene"}
        is_covered = pl.format("{}\t{}", "species_a", "species_b").is_in(covered)
        is_likely = (pl.col("basis") == "curated") | (pl.col("probability").fill_null(1) >= LIKELY)
        for pairs in final_pairs(self.judge.snapshot, self.judge.workers):
            likely = pairs.filter(is_likely, verdict="ortholog")[*ENDS, "probability"]
            first, last = likely["source"].min(), likely["source"].max()
            for called in map(read_chunk, self.called):
                if len(near := called.filter(pl.col("source").is_between(first, last))):
                    likely = likely.join(near, on=ENDS, how="anti", maintain_order="left")
            lacking = with_details(likely, self.judge.genes).filter(is_covered)
            self.counts.update(counted(lacking.with_columns(audit=pl.lit("missing"))))
            yield lacking.rename({"id_a": "gene_a", "id_b": "gene_b"})[
                "gene_a", "gene_b", "probability", *OF_GENES[2:]
            ]

    def result(self, changed: int | None, tables: Callable[[], Iterable[pl.DataFrame]]) -> Audit:
        """Sum up the calls that were added, and the `missing` orthologs."""
        totals, by_species = dict.fromkeys([*AUDITS, "missing"], 0), dict[tuple[str, str], dict[str, int]]()
        columns = [it for it in totals if it != "unknown_gene"]
        for (a, b, audit), count in self.counts.items():
            totals[audit] += count
            if a and b and audit in columns:
                by_species.setdefault((a, b), dict.fromkeys(columns, 0))[audit] = count
        return Audit(totals, dict(sorted(by_species.items())), changed, tables)


def counted(table: pl.DataFrame) -> dict[tuple[str | None, str | None, str], int]:
    """Count the rows for each two species, in their order, and each audit."""
    species = pl.col("species_a", "species_b")
    groups = table.group_by(a=pl.min_horizontal(species), b=pl.max_horizontal(species), audit="audit").len()
    return {(a, b, audit): count for a, b, audit, count in groups.rows()}
