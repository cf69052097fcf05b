"""Have the server sum up the relationships, as it would take far longer to send them."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import polars as pl
from neo4j import Transaction

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import CALLS, FAMILIES, GENES, OVERRULED, SURE_BELOW, all_ends, conform
from orthodb_ufp.storage.neo4j.archive_nodes import read_archive
from orthodb_ufp.storage.neo4j.connection import Connection
from orthodb_ufp.storage.neo4j.reader import IS_GENE, Reader, renumber_links
from orthodb_ufp.storage.neo4j.statements import in_chunks, is_current, typed
from orthodb_ufp.storage.outline import SEALS, SIGNS, Outline
from orthodb_ufp.storage.run import Run
from orthodb_ufp.storage.snapshot import Snapshot

PRIME = 2**31 - 1
SESSIONS = 2
"""So many of the server's threads share the sums."""

SUM_OF_CALLS = f"""
    MATCH (a:Gene)-[:{CALLS}]->(b:Gene) WITH (id(a) * 1000003 + id(b) * 37) % {PRIME} AS code
    RETURN [count(*), sum(code * code % {PRIME} * code % {PRIME})]
"""

HIT_ENDS = "MATCH (a)-[:OVERRULED_HIT]->(b) RETURN collect(id(a)), collect(id(b))"
SUMS = pl.Schema(
    {
        "number": pl.Int64(),
        "arcs": pl.Int64(),
        "ends": pl.Int64(),
        "unusual": pl.List(pl.String),
        "group": pl.String(),
    }
)
IS_PLAIN = f"""
    x.ortholog = true AND coalesce(x.probability >= {SURE_BELOW}, x.support <> 0, true)
    AND x.divergence IS NULL AND x.neighbours IS NULL
"""
UNUSUAL = f"""
    toString(id(b)) + CASE WHEN coalesce(x.probability < {SURE_BELOW}, x.support = 0) THEN 'u' ELSE '' END
    + CASE WHEN x.divergence IS NULL THEN '' ELSE 'd' END
    + reduce(text = '', it IN [] + coalesce(x.neighbours, []) | text + ' ' + coalesce(toStringOrNull(it), ''))
    + CASE x.ortholog WHEN true THEN '3' WHEN false THEN CASE x.ufp WHEN true THEN '2' ELSE '1' END
    ELSE '0' END
"""
"""For an arc that is no plain ortholog, this has all that labels depend on, and a digit for its label."""

SUM_UP = in_chunks(
    "(a)",
    "a",
    "[number, arcs, ends, unusual, [(a)-[:IN_GROUP]->(hog) | toStringOrNull(hog.id)][0]]",
    given=f"""
        CALL (a) {{
            MATCH (a)-[x:BEST_MATCH]->(b) WITH x, b, (id(b) + 1) * 1000003 % {PRIME} AS code
            RETURN count(*) AS arcs, sum(code * code % {PRIME}) AS ends,
                collect(CASE WHEN {IS_PLAIN} THEN null ELSE {UNUSUAL} END) AS unusual
        }}
    """,
)
BRIEF = pl.Schema(
    {name: FAMILIES[name] for name in ("genes", "species", "basis", "reconcilable", "digest")} | SEALS
)
BRIEFLY = in_chunks("(f)", "f", f"[{', '.join(typed('f', BRIEF))}]")


def read_outline(connection: Connection, attach: Attach | None, run: Run | None) -> Outline:
    """Read the genes, while other sessions sum up their arcs."""

    def sums(numbers: pl.Series) -> pl.DataFrame:
        return connection.read(lambda transaction: Reader(transaction, attach).rows(SUM_UP, SUMS, numbers))

    def read(pool: ThreadPoolExecutor, transaction: Transaction) -> Outline:
        reader = Reader(transaction, attach)
        numbers = reader.numbers(f"(x:Gene) WHERE {is_current(attach)}")
        summed = pool.map(sums, [numbers.gather_every(SESSIONS, it) for it in range(SESSIONS)])
        nodes = reader.nodes_numbered(numbers).sort("species", "id", "key")
        genes, (curated, history) = nodes.filter(IS_GENE), reader.decisions(None)
        families = reader.rows(
            BRIEFLY, BRIEF, reader.numbers("(f:UfpFamily) WHERE f.ufp_retired IS NULL", None, "f")
        )
        hits, decided = (
            pl.DataFrame(reader.run(HIT_ENDS).values()[0], dict.fromkeys(ENDS, pl.Int64), orient="col"),
            genes.filter(pl.col("key").is_in(all_ends(curated).implode())),
        )
        snapshot = Snapshot(
            genes[GENES.names()],
            overruled=conform(renumber_links(genes["number"], hits.unique()), OVERRULED),
            families=conform(families, FAMILIES).sort("id"),
            curated=curated,
            history=history,
            run=run,
            archive=read_archive(connection, transaction),
        ).with_arcs(renumber_links(genes["number"], reader.links("arcs", decided["number"])))
        is_marked = len(genes) == len(nodes) and genes["key"].equals(genes["mark"])
        return Outline(
            snapshot, signs_of(genes["number"], pl.concat(summed), hits), families[SEALS.names()], is_marked
        )

    with ThreadPoolExecutor(SESSIONS) as pool:
        return connection.read(partial(read, pool))


def signs_of(numbers: pl.Series, sums: pl.DataFrame, hits: pl.DataFrame) -> pl.DataFrame:
    """Make the `SIGNS` of the genes with these numbers, from their `SUMS` and their overruled hits."""
    text, unusual = pl.element().str, pl.col("unusual").list
    rated = unusual.eval(text.head(-1)).list.eval(pl.element().filter(text.contains(r"\D")).sort())
    targets = hits.group_by(number="source").agg(hits=pl.col("target").sort().cast(pl.String).str.join(" "))
    rows = numbers.to_frame("number").join(
        sums.join(targets, "number", "left"), "number", "left", maintain_order="left"
    )
    evidence = pl.concat_str(
        "number", "arcs", "ends", rated.list.join(","), "hits", separator=";", ignore_nulls=True
    )
    signs = rows.with_columns(
        evidence=pl.when(pl.col("arcs") > 0).then(evidence),
        labels=pl.concat_str(unusual.sort().list.join(","), "hits", ignore_nulls=True),
        is_unlabelled=unusual.eval(text.ends_with("0")).list.any(),
    )
    return conform(signs, SIGNS)
