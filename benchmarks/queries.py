"""Time the curators' questions and the quartet listing on a data set, and look at Neo4j's plans.

    python benchmarks/queries.py FOLDER [--neo4j URI]

FOLDER holds `hits.tsv.gz` and `species.tsv`. With --neo4j, all is also run in that server, whose ufp data it
replaces. Exits 1 if the quartets differ from the labels, or if a narrowed query scans all genes.
"""

import random
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from main_job import check, on_each_store
from speed_neo4j import opened

from orthodb_ufp import Database
from orthodb_ufp.answers.query.library import library
from orthodb_ufp.answers.query.parameters import bind

SAMPLES = 40
Case = dict[str, str]


def cases(database: Database) -> dict[str, list[Case]]:
    """Random genes, random u-fp pairs, and random families. Pairs thus lean to the large families."""
    rng = random.Random(0)

    def sample(text: str) -> list[Case]:
        columns, rows = database.query(text)
        return [dict(zip(columns, row, strict=True)) for row in rng.sample(sorted(rows), SAMPLES)]

    return {
        "gene": sample("MATCH (g:Gene) RETURN g.id AS gene"),
        "pair": sample("MATCH (a:Gene)-[:BEST_MATCH {ufp: true}]->(b:Gene) RETURN a.id AS a, b.id AS b"),
        "family": sample("MATCH (f:UfpFamily) RETURN f.id AS family"),
    }


def narrowed(found: dict[str, list[Case]]) -> Iterator[tuple[str, str, list[Case]]]:
    for kind, its_cases in found.items():
        for name, query in library().items():
            if its_cases[0].keys() <= query.declared.keys():
                yield kind, name, its_cases


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def report(kind: str, name: str, ask: Callable[[Case], object], its_cases: list[Case]) -> None:
    first, *times = (1000 * seconds(partial(ask, case)) for case in [its_cases[-1], *its_cases])
    median, slow = statistics.median(times), statistics.quantiles(times, n=10)[-1]
    spread = f"median {median:4.0f}  90% {slow:4.0f}  most {max(times):4.0f}"
    print(f"  {kind:7}{name:26}first {first:4.0f}  {spread} ms")


def quartets_match_labels(database: Database) -> bool:
    start, edges = time.perf_counter(), set()
    for name, first in [("good_quartets", 1), ("ugly_quartets", 0)]:
        edges |= {frozenset(row[first : first + 2]) for row in database.query(name, timeout=0).rows}
    print(f"  all good and ugly quartets: {time.perf_counter() - start:.1f} s")
    labelled = {
        frozenset([row[0], row[2]]) for row in database.query("rejections").rows if "quartet" in row[4]
    }
    return check(f"their {len(edges):,} edges are those labelled so", edges == labelled)


def steps(plan: dict[str, Any]) -> list[dict[str, Any]]:
    return [plan, *(step for child in plan.get("children", []) for step in steps(child))]


def scans(plan: list[dict[str, Any]]) -> bool:
    """Also by a range of keys. One without rows is free: Neo4j picks one if there are no decisions."""
    return any(it["rows"] for it in plan if "Scan" in it["operatorType"] or "ByRange" in it["operatorType"])


def profile(uri: str, name: str, case: Case) -> list[dict[str, Any]]:
    query = library()[name]
    with opened(uri) as store, store.connection.session() as session:
        return steps(session.run(f"PROFILE {query.text}", bind(query, case)).consume().profile)


def plans_seek(uri: str, found: dict[str, list[Case]]) -> bool:
    plans = [profile(uri, name, its_cases[0]) for _, name, its_cases in narrowed(found)]
    hits = statistics.median(sum(step["dbHits"] for step in plan) for plan in plans)
    print(f"  median database hits of a narrowed query: {hits:,.0f}")
    return check(f"none of the {len(plans)} narrowed queries scans", not any(map(scans, plans))) & check(
        "one that is not narrowed does", scans(profile(uri, "hourglass_chains", {}))
    )


def measure(folder: Path, store: str) -> bool:
    with Database(store) as database:
        database.load(folder / "hits.tsv.gz", species=folder / "species.tsv", force=True)
        database.annotate()
    with Database(store) as database:
        found = cases(database)
        for kind, name, its_cases in narrowed(found):
            report(kind, name, lambda case, name=name: list(database.query(name, case).rows), its_cases)
        report("pair", "ufp explain", lambda case: str(database.explain(**case)), found["pair"])
        return quartets_match_labels(database) & ("://" not in store or plans_seek(store, found))


if __name__ == "__main__":
    on_each_store(__doc__, measure)
