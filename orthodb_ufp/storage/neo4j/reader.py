"""Read ufp's part of a Neo4j database into tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from neo4j import Result, Transaction

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.gene_details import STORED_DETAILS
from orthodb_ufp.common.numbering import ENDS, pair_codes
from orthodb_ufp.common.schemas import (
    ARCS,
    AS_PAIR,
    CURATED,
    FAMILIES,
    GENES,
    GROUPS,
    HISTORY,
    LABELS,
    SCHEMAS,
    all_ends,
    gene_key,
    latest_decisions,
)
from orthodb_ufp.common.work.chunks import ChunkedTable, in_even_chunks
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage.blocks import Blocks, in_blocks
from orthodb_ufp.storage.mapping import to_host_names
from orthodb_ufp.storage.neo4j.statements import (
    COUNT_ARCS,
    GROUPS_AROUND,
    LAST_ENTRY,
    calls_statement,
    families_statement,
    groups_statement,
    handle,
    history_statement,
    is_current,
    links_statement,
    nodes_statement,
)
from orthodb_ufp.storage.rekeying import with_new_keys
from orthodb_ufp.storage.run import Run
from orthodb_ufp.storage.snapshot import Snapshot

GENE_NODES = pl.Schema(
    {"number": pl.Int64()}
    | dict.fromkeys(["handle", "id", "species", "mark", "family"], pl.String())
    | STORED_DETAILS
)
IS_GENE = pl.all_horizontal(pl.col("key", "id", "species").is_not_null()) & pl.col("key").is_unique()
NODES_A_RECORD = 200
RECORDS_AT_ONCE = 25
ARCS_AT_ONCE = 50_000


class Reader(NamedTuple):
    transaction: Transaction
    attach: Attach | None

    def run(self, text: str, **parameters: Any) -> Result:
        """Run ufp's own Cypher, in the host's names."""
        return self.transaction.run(to_host_names(text, self.attach), parameters)

    def snapshot(
        self, run: Run | None, handles: list[str] | None, workers: Workers
    ) -> tuple[Snapshot, pl.DataFrame]:
        """Read all genes or those with these handles, and also return their nodes."""
        chosen = "" if handles is None else f"{handle('x', self.attach)} IN $chosen AND "
        nodes = self.nodes(chosen + is_current(self.attach), handles).sort("species", "id", "key")
        genes = nodes.filter(IS_GENE)
        numbers = genes["number"]
        families = self.families(None if handles is None else genes["family"].unique().to_list())
        curated, history = self.decisions(None if handles is None else genes)
        found = Snapshot(
            genes[GENES.names()],
            overruled=renumber_links(numbers, self.links("overruled", numbers)),
            families=families.sort("id"),
            curated=curated,
            history=history,
            run=run,
            groups=self.groups(genes, is_whole=handles is None),
        )
        return replace(found, blocks=self.arcs(numbers, workers)), nodes

    def arcs(self, numbers: pl.Series, workers: Workers) -> Blocks:
        """Read the arcs among the nodes with these numbers, some at a time, into the scratch space."""
        [[arcs, genes]] = self.run(COUNT_ARCS).values()
        step = max(ARCS_AT_ONCE * genes // (arcs or 1), 1)
        sources = (numbers.slice(start, step) for start in range(0, len(numbers), step))
        frames = (renumber_links(numbers, self.links("arcs", it)) for it in sources)
        chunks = [workers.scratch.keep(it) for it in in_even_chunks(frames, workers.wide_rows)]
        return in_blocks(ChunkedTable(ARCS.to_frame(), *chunks), len(numbers), workers)

    def numbers(self, pattern: str, chosen: Sequence[object] | None = None, node: str = "x") -> pl.Series:
        """Fetch the numbers that Neo4j has given the nodes that match."""
        [found] = self.run(f"MATCH {pattern} RETURN collect(id({node}))", chosen=chosen).value()
        return pl.Series(found, dtype=pl.Int64)

    def nodes(self, condition: str, chosen: Sequence[object] | None = None) -> pl.DataFrame:
        """Read `GENE_NODES` and `key`. `mark` is the key on the node, which lags when a gene is renamed."""
        return self.nodes_numbered(self.numbers(f"(x:Gene) WHERE {condition}", chosen))

    def nodes_numbered(self, numbers: pl.Series) -> pl.DataFrame:
        """Read the same of the nodes with these numbers."""
        nodes = self.rows(nodes_statement(self.attach), GENE_NODES, numbers)
        if self.attach is None:
            return nodes.with_columns(key="mark")
        texts = (one_line(name) for name in self.attach.own_details())
        return nodes.with_columns(*texts, key=pl.when(~gene_key().str.contains(r"\p{Cc}")).then(gene_key()))

    def families(self, ids: list[str] | None) -> pl.DataFrame:
        """Read the families with these IDs, or all."""
        chosen = "" if ids is None else "f.id IN $chosen AND"
        return self.rows(
            families_statement(),
            FAMILIES,
            self.numbers(f"(f:UfpFamily) WHERE {chosen} f.ufp_retired IS NULL", ids, "f"),
        )

    def groups(self, genes: pl.DataFrame, *, is_whole: bool) -> pl.DataFrame:
        """Read all groups, or the whole orthogroups of these genes, which have a `number` and a `key`."""
        pattern = "(hog:UfpGroup) WHERE hog.ufp_retired IS NULL" if is_whole else GROUPS_AROUND
        numbers = self.numbers(pattern, None if is_whole else genes["number"].to_list(), "hog").unique()
        groups = self.rows(groups_statement(), pl.Schema(GROUPS | {"members": pl.List(pl.Int64)}), numbers)
        members = groups.select("id", number="members").explode("number", empty_as_null=False).unique()
        others = self.nodes(
            "id(x) IN $chosen", members.join(genes, on="number", how="anti")["number"].to_list()
        )
        keys = pl.concat([genes, others])["number", "key"].drop_nulls()
        lists = members.join(keys, on="number").group_by("id").agg(members=pl.col("key").sort())
        return groups.drop("members").drop_nulls("id").join(lists, on="id", how="left").sort("id")

    def decisions(self, genes: pl.DataFrame | None) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Read the decisions on these genes, or all, and their history. One made meanwhile is in both."""
        while True:
            last = self.run(LAST_ENTRY).value()
            curated, history = self.curated(genes), self.history(genes)
            if self.run(LAST_ENTRY).value() == last:
                return self.with_host_changes(curated, history) if self.attach else (curated, history)

    def with_host_changes(
        self, curated: pl.DataFrame, history: pl.DataFrame
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Let the history follow the nodes that a host has renamed, and keep the decisions with no node."""
        if history.is_empty():
            return curated, history
        nodes = self.nodes("x.key IN $chosen", all_ends(history).to_list())
        history = with_new_keys(history, renamed_nodes(nodes)).with_columns(**AS_PAIR)
        has_nodes = pl.all_horizontal(pl.col(ENDS).is_in(nodes["key"].implode()))
        orphans = latest_decisions(history[CURATED.names()]).filter(~has_nodes)
        return latest_decisions(pl.concat([orphans, curated])), history

    def curated(self, genes: pl.DataFrame | None) -> pl.DataFrame:
        """Read the decisions that stand on these genes, or on all."""
        numbers = self.numbers("(x:Gene)-[:CURATED]->()").unique() if genes is None else genes["number"]
        found = self.with_keys(self.links("curated", numbers).drop_nulls("ortholog"))
        return latest_decisions(found.sort("date", "ortholog", "note", "curator"))

    def history(self, genes: pl.DataFrame | None) -> pl.DataFrame:
        """Read the entries of the history on these genes, or on all."""
        chosen = "" if genes is None else "WHERE d.key_a IN $chosen OR d.key_b IN $chosen"
        keys = None if genes is None else pl.concat([genes["key"], genes["mark"]]).to_list()
        found = self.rows(history_statement(), HISTORY, self.numbers(f"(d:UfpDecision) {chosen}", keys, "d"))
        return found.drop_nulls(["number", *ENDS]).with_columns(**AS_PAIR).sort("number")

    def calls(self) -> pl.DataFrame:
        """Read the keys at the ends of the host's calls."""
        schema = pl.Schema(dict.fromkeys(ENDS, pl.Int64()))
        return self.with_keys(self.rows(calls_statement(), schema, self.numbers("(x:Gene)")))

    def with_keys(self, links: pl.DataFrame) -> pl.DataFrame:
        """Give links their genes' keys for ends, and drop those of a node that has none."""
        nodes = self.nodes("id(x) IN $chosen", all_ends(links).to_list()).unique("number").drop_nulls("key")
        keys = pl.col(ENDS).replace_strict(
            nodes["number"], nodes["key"], default=None, return_dtype=pl.String
        )
        return links.with_columns(keys).drop_nulls(ENDS)

    def links(self, table: str, numbers: pl.Series) -> pl.DataFrame:
        """Read one table's relationships that start at the nodes with these numbers."""
        return self.rows(links_statement(table), numbered_schema(table), numbers)

    def rows(self, statement: str, schema: pl.Schema, numbers: pl.Series) -> pl.DataFrame:
        """Read a statement's rows for the nodes with these numbers into a table."""
        return pl.concat(
            [schema.to_frame(), *(frame(rows, schema) for [rows] in self.lists(statement, numbers))]
        )

    def lists(self, statement: str, numbers: pl.Series) -> Iterator[list[list[Any]]]:
        """Run a statement from `in_chunks`, and yield its lists, with those of several records joined."""
        ordered = numbers.sort().to_list()
        chunks = [ordered[i : i + NODES_A_RECORD] for i in range(0, len(ordered), NODES_A_RECORD)]
        records = iter(self.run(statement, chunks=chunks) if chunks else ())
        while some := list(islice(records, RECORDS_AT_ONCE)):
            yield [list(chain(*lists)) for lists in zip(*some, strict=True)]


def renamed_nodes(nodes: pl.DataFrame) -> pl.DataFrame:
    """List the `old` and the `new` key of each node that its host has renamed. A clone has not been."""
    is_kept = (pl.col("key") == pl.col("mark")).any().over("mark")
    moves = nodes.drop_nulls(["key", "mark"]).filter(~is_kept).select(old="mark", new="key")
    return moves.filter(pl.col("old").is_unique())


def one_line(column: str) -> pl.Expr:
    """Put spaces in place of the tabs and line breaks in a host's text, as a table's cell can hold none."""
    return pl.col(column).str.replace_all(r"\p{Cc}+", " ")


def numbered_schema(table: str) -> pl.Schema:
    return pl.Schema(SCHEMAS[table] | dict.fromkeys(ENDS, pl.Int64()))


def frame(rows: list[Any], schema: pl.Schema) -> pl.DataFrame:
    """Make a table, in which a value that its column does not allow reads as null."""
    wire = {name: pl.String() if isinstance(dtype, pl.Enum) else dtype for name, dtype in schema.items()}
    return pl.DataFrame(rows, wire, orient="row").cast(schema, strict=False)


def renumber_links(numbers: pl.Series, links: pl.DataFrame) -> pl.DataFrame:
    """Give links their places in `numbers` for ends, and sort them."""
    places = pl.col(ENDS).replace_strict(
        numbers, pl.int_range(len(numbers), dtype=pl.Int32, eager=True), default=None
    )
    return merge_parallel(links.with_columns(places.cast(pl.Int32)).drop_nulls(ENDS).sort(ENDS))


def merge_parallel(arcs: pl.DataFrame) -> pl.DataFrame:
    """Merge relationships with the same ends into one arc, which is labelled only if all of them are."""
    if np.diff(pair_codes(arcs)).all():
        return arcs
    merged = (
        pl.col(name).sort(nulls_last=name not in LABELS).first() for name in arcs.columns if name not in ENDS
    )
    twice = arcs.select(ENDS).is_duplicated()
    return pl.concat([arcs.filter(~twice), arcs.filter(twice).group_by(ENDS).agg(merged)]).sort(ENDS)
