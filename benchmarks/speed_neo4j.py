"""The work in Neo4j that `speed.py` times apart from whole commands."""

import random
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import polars as pl

from orthodb_ufp.common.config import read_config
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.progress import silent
from orthodb_ufp.common.schemas import LABELS, with_keys
from orthodb_ufp.storage import open_store
from orthodb_ufp.storage.diff import BATCH_ROWS
from orthodb_ufp.storage.snapshot import Snapshot

ARCS = 200_000
BARE = """
    UNWIND $rows AS row MATCH (a:Gene {key: row[0]}), (b:Gene {key: row[1]})
    CREATE (a)-[:BEST_MATCH {bitscore: row[2], best_hit: row[3], support: row[4]}]->(b)
"""


def opened(store: object):
    return closing(open_store(read_config(None).overridden(store=str(store)), silent))


def delete_an_arc(uri: str, rng: random.Random) -> None:
    with opened(uri) as store:
        family = rng.choice(sorted(store.read_genes()["family"].drop_nulls().unique()))
        store.connection.run(
            "MATCH (:Gene {family: $id})-[r:BEST_MATCH]->() WITH r LIMIT 1 DELETE r", id=family
        )


def writers(folder: Path, uri: str) -> tuple[Callable[[], float], Callable[[], float]]:
    """ufp's and the bare one, for some families of an embedded store. They return their seconds."""
    with opened(folder) as store:
        whole = store.read()
    by_family = (
        whole.arcs.with_columns(pl.lit(None, whole.arcs[it].dtype).alias(it) for it in LABELS)
        .sort(whole.genes["family"][whole.arcs["source"]], maintain_order=True)
        .head(ARCS)
    )
    empty = replace(whole.with_arcs(by_family.clear()), overruled=whole.overruled.clear())
    batches = [it.rows() for it in with_keys(by_family.drop(LABELS), whole.genes).iter_slices(BATCH_ROWS)]

    def write(snapshot: Snapshot) -> None:
        with opened(uri) as store, store.writing("copying") as update:
            update(lambda _: snapshot)

    def bare() -> None:
        with opened(uri) as store:
            for rows in batches:
                store.connection.run(BARE, rows=rows)

    def timed(work: Callable[[], None]) -> float:
        write(empty)
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return lambda: timed(lambda: write(empty.with_arcs(by_family.sort(ENDS)))), lambda: timed(bare)
