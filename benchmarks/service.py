"""Time the service's gene and pair requests under load, at rest and while it annotates.

    python benchmarks/service.py FOLDER [--neo4j URI]

FOLDER holds `hits.tsv.gz` and `species.tsv`. With --neo4j, all is also run in that server, whose ufp data it
replaces, and an arc of a witness is deleted there, to time --watch. Exits 1 if a check fails.
"""

import json
import os
import random
import secrets
import statistics
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from threading import Event
from typing import Any
from urllib.parse import urlencode, urlsplit

from main_job import UFP, check, job, on_each_store
from neo4j import GraphDatabase

CLIENTS, SECONDS, LIMIT = 16, 20, 0.2
TOKEN = secrets.token_hex(16)
BEARER = {"Authorization": f"Bearer {TOKEN}"}
Pair = dict[str, str]


@contextmanager
def serving(store: object, program: Path = UFP) -> Iterator[str]:
    command = [program, "serve", "--store", str(store), "--port", "0", "--watch"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env={**os.environ, "UFP_TOKEN": TOKEN}) as process:
        try:
            yield urlsplit(process.stdout.readline().decode().split()[-1]).netloc
        finally:
            process.terminate()


def api(host: str, route: str, body: object = None) -> Any:
    headers = BEARER | {"Content-Type": "application/json"}
    with closing(HTTPConnection(host)) as connection:
        connection.request("POST" if body else "GET", f"/api/v1/{route}", body and json.dumps(body), headers)
        return json.load(connection.getresponse())


def client(host: str, pairs: list[Pair], ended: Event, seed: int) -> list[tuple[str, float, bool]]:
    """It asks again as soon as it has a reply."""
    rng, replies = random.Random(seed), []
    with closing(HTTPConnection(host, timeout=30)) as connection:
        while not ended.is_set():
            pair, route = (
                rng.choice(pairs),
                rng.choice(["gene", "pair", "api/v1/gene/partners", "api/v1/pair"]),
            )
            start = time.perf_counter()
            try:
                connection.request(
                    "GET",
                    f"/{route}?{urlencode(pair if 'pair' in route else {'id': pair['a']})}",
                    headers=BEARER,
                )
                reply = connection.getresponse()
                is_good = bool(reply.read()) and reply.status == 200
            except (OSError, HTTPException):
                is_good = False
                connection.close()
            replies.append((route, time.perf_counter() - start, is_good))
    return replies


def under_load(title: str, host: str, pairs: list[Pair], work: Callable[[], bool]) -> bool:
    ended, times, start = Event(), defaultdict(list), time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = pool.map(partial(client, host, pairs, ended), range(CLIENTS))
        try:
            worked = work()
        finally:
            ended.set()
        replies = [reply for its in clients for reply in its]
    print(f"  {title}: {len(replies):,} requests in {time.perf_counter() - start:.0f} s")
    for route, seconds, _ in replies:
        times[route].append(seconds)
    slow = {route: statistics.quantiles(its, n=20)[-1] for route, its in sorted(times.items())}
    for route, seconds in slow.items():
        print(
            f"    /{route}: median {statistics.median(times[route]):.3f} s, 95th percentile {seconds:.3f} s"
        )
    none_failed = check("nothing failed", worked and all(is_good for *_, is_good in replies))
    return check(f"each 95th percentile is under {LIMIT} s", max(slow.values()) < LIMIT) and none_failed


def annotation(host: str) -> bool:
    route = "jobs/" + api(host, "annotations", {"force": True})["id"]
    while (state := api(host, route)["state"]) in ("queued", "running"):
        time.sleep(0.2)
    return state == "done"


def correction(host: str, uri: str) -> bool:
    """From the deletion of an arc until the service has labelled its family again."""
    login = os.environ.get("NEO4J_USERNAME", "neo4j"), os.environ["NEO4J_PASSWORD"]
    with GraphDatabase.driver(uri, auth=login) as driver:
        earlier = api(host, "jobs")["total"]
        driver.execute_query(
            "MATCH ()-[r:BEST_MATCH {reason: 'good_quartet'}]->() WITH r LIMIT 1 "
            "MATCH (:Gene {id: r.witness[0]})-[arc:BEST_MATCH]->(:Gene {id: r.witness[1]}) DELETE arc"
        )
    start = time.perf_counter()
    while (jobs := api(host, "jobs"))["total"] == earlier or not jobs["items"][0]["ended"]:
        time.sleep(0.2)
    print(f"  --watch: {time.perf_counter() - start:.0f} s from a deleted arc to new labels")
    verified = subprocess.run([UFP, "verify", "--store", uri], capture_output=True)
    return check("ufp verify passes", verified.returncode == 0)


def measure(data: Path, store: str) -> bool:
    edges = job("from hits", store, data / "hits.tsv.gz", "--species", data / "species.tsv")
    rows = [line.split("\t") for line in edges.decode().splitlines()[1:]]
    rejected = [row for row in rows if row[5] != "ortholog"]
    pairs = [{"a": row[0], "b": row[2]} for row in rejected + random.Random(0).sample(rows, len(rejected))]
    with serving(store) as host:
        results = [
            under_load("at rest", host, pairs, lambda: not time.sleep(SECONDS)),
            under_load("while annotating", host, pairs, partial(annotation, host)),
            "://" not in store or correction(host, store),
        ]
    return all(results)


if __name__ == "__main__":
    on_each_store(__doc__, measure)
