"""Time each page of the service, and a decision, as a ratio to those of a former ufp.

    python benchmarks/pages.py FOLDER FORMER

FOLDER holds `hits.tsv.gz`, `species.tsv` and `genes.tsv.gz`. FORMER is the `ufp` program of another
checkout. One client asks the two services in turn. Exits 1 if a page takes more than twice as long.
"""

import argparse
import random
import shutil
import statistics
import sys
import tempfile
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

from main_job import check, job
from service import BEARER, api, serving

PAIRS, DECISIONS = 150, 8
VIEWS = {
    "overview": lambda _: ("", {}),
    "search": lambda row: ("search", {"q": row[0][:4]}),
    "gene": lambda row: ("gene", {"id": row[0]}),
    "pair": lambda row: ("pair", {"a": row[0], "b": row[2]}),
    "review": lambda _: ("review", {}),
    "review, filtered": lambda row: ("review", {"species_a": row[1]}),
    "family": lambda row: ("family", {"id": row[4]}),
}


def page_seconds(host: str, view: str, parameters: dict[str, str]) -> float:
    with closing(HTTPConnection(host)) as connection:
        start = time.perf_counter()
        connection.request("GET", f"/{view}?{urlencode(parameters)}", headers=BEARER)
        (reply := connection.getresponse()).read()
        assert reply.status < 400, (view, parameters)
        return time.perf_counter() - start


def decision_seconds(host: str, row: list[str]) -> float:
    """From a decision until the queue is back."""
    time.sleep(2)  # in which the services take up the last one
    start = time.perf_counter()
    assert api(host, "decisions", {"a": row[0], "b": row[2], "decision": "paralog"})["changed"]
    page_seconds(host, "review", {})
    return time.perf_counter() - start


def ratio(title: str, times: list[list[float]]) -> float:
    before, now = (statistics.median(it) for it in zip(*times, strict=True))
    print(f"  {title}: {1000 * now:.1f} ms, against {1000 * before:.1f} ms: {now / before:.2f}")
    return now / before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("former", type=Path)
    options, rng = parser.parse_args(), random.Random(0)
    hits, species, genes = (options.folder / it for it in ("hits.tsv.gz", "species.tsv", "genes.tsv.gz"))
    with tempfile.TemporaryDirectory() as scratch:
        edges = job(
            "from hits", store := Path(scratch, "now"), hits, "--species", species, "--annotations", genes
        )
        rows = [line.split("\t") for line in edges.decode().splitlines()[1:]]
        rows = rng.sample([it for it in rows if it[5] != "ortholog"], PAIRS // 2) + rng.sample(
            rows, PAIRS // 2
        )
        with (
            serving(shutil.copytree(store, Path(scratch, "before")), options.former) as before,
            serving(store) as now,
        ):
            ratios = [
                ratio(title, [[page_seconds(it, *view(row)) for it in (before, now)] for row in rows])
                for title, view in VIEWS.items()
            ]
            times = [[decision_seconds(it, row) for it in (before, now)] for row in rows[:DECISIONS]]
            ratios.append(ratio("a decision, and the queue again", times))
    sys.exit(not check("none takes more than twice as long", max(ratios) <= 2))


if __name__ == "__main__":
    main()
