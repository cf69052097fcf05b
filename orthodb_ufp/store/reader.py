"""ufp's part of a Neo4j database, read into tables."""

from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import polars as pl
from neo4j import Result, Transaction

from orthodb_ufp.config import Attach
from orthodb_ufp.store.connection import RECORDS_AT_ONCE
from orthodb_ufp.store.mapping import mapped
from orthodb_ufp.store.snapshot import (
    ENDS,
    GENES,
    LABELS,
    SCHEMAS,
    Run,
    Snapshot,
    all_ends,
    gene_key,
    one_each,
    with_numbers,
)
from orthodb_ufp.store.statements import handle, is_current, nodes_statement, read_statement, sum_statement
from orthodb_ufp.work.parts import Table

GENE_NODES = pl.Schema(dict.fromkeys(["handle", "id", "species", "mark", "family"], pl.String()))


class Reader(NamedTuple):
    transaction: Transaction
    attach: Attach | None

    def run(self, text: str, **parameters: Any) -> Result:
        return self.transaction.run(mapped(text, self.attach), parameters)

    def snapshot(self, run: Run | None, handles: list[str] | None) -> tuple[Snapshot, pl.DataFrame]:
        """All genes or those with these handles, and the nodes passed over for want of a unique key."""
        chosen = "" if handles is None else f"{handle('x', self.attach)} IN $chosen AND "
        nodes = self.nodes(chosen + is_current(self.attach), handles).sort("species", "id", "key")
        is_gene = pl.all_horizontal(pl.col("key", "id", "species").is_not_null()) & pl.col("key").is_unique()
        genes = nodes.filter(is_gene)
        by_handle = genes.select(key="handle")
        arcs, overruled = (
            merge_parallel(with_numbers(self.table(name, handles), by_handle))
            for name in ("arcs", "overruled")
        )
        families = self.table("families", None if handles is None else genes["family"].unique().to_list())
        found = Snapshot(
            genes[GENES.names()], Table(arcs), overruled, families.sort("id"), self.decisions(handles), run
        )
        return found, nodes.filter(~is_gene)

    def fingerprint(self) -> object:
        """The server sums up the relationships, as it would take far longer to send them."""
        nodes = self.nodes(is_current(self.attach), None), self.table("families", None)
        sums = [self.run(sum_statement(table)).value() for table in ("arcs", "overruled")]
        return [table.hash_rows().sum() for table in nodes], sums

    def nodes(self, condition: str, chosen: Sequence[str] | None = None) -> pl.DataFrame:
        """`GENE_NODES` and `key`. `mark` is the key on the node, which lags when a gene is renamed."""
        nodes = self.rows(nodes_statement(condition, self.attach), GENE_NODES, chosen)
        if self.attach is None:
            return nodes.with_columns(key="mark")
        return nodes.with_columns(key=pl.when(~gene_key().str.contains(r"\p{Cc}")).then(gene_key()))

    def decisions(self, handles: list[str] | None) -> pl.DataFrame:
        found = self.table("curated", handles).drop_nulls("ortholog")
        ends = all_ends(found).drop_nulls().to_list()
        nodes = self.nodes(f"{handle('x', self.attach)} IN $chosen", ends).unique("handle").drop_nulls("key")
        keys = pl.col(ENDS).replace_strict(nodes["handle"], nodes["key"], default=None)
        return one_each(found.with_columns(keys).drop_nulls(ENDS).sort("date", "ortholog", "note", "curator"))

    def table(self, name: str, chosen: list[str] | None) -> pl.DataFrame:
        schema = {column: pl.String() if column in ENDS else it for column, it in SCHEMAS[name].items()}
        return self.rows(
            read_statement(name, self.attach, narrowed=chosen is not None), pl.Schema(schema), chosen
        )

    def rows(self, statement: str, schema: pl.Schema, chosen: Sequence[str] | None) -> pl.DataFrame:
        """A value that its column does not allow reads as null."""
        wire = {name: pl.String() if isinstance(dtype, pl.Enum) else dtype for name, dtype in schema.items()}
        records, blocks = iter(self.run(statement, chosen=chosen)), [schema.to_frame()]
        while some := list(islice(records, RECORDS_AT_ONCE)):
            rows = [row for record in some for row in record[0]]
            blocks.append(pl.DataFrame(rows, wire, orient="row").cast(schema, strict=False))
        return pl.concat(blocks)


def merge_parallel(arcs: pl.DataFrame) -> pl.DataFrame:
    """Relationships with the same ends are one arc, which counts as labelled only if all of them are."""
    merged = (
        pl.col(name).sort(nulls_last=name not in LABELS).first() for name in arcs.columns if name not in ENDS
    )
    twice = arcs.select(ENDS).is_duplicated()
    return pl.concat([arcs.filter(~twice), arcs.filter(twice).group_by(ENDS).agg(merged)]).sort(ENDS)
