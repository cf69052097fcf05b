"""Time ufp and its peers in turn on the same input and cores, and report ratios and peak memory.

    python benchmarks/speed.py DATA [--orthofinder PROGRAM] [--neo4j URI] [--runs N] [--only PART …]

DATA holds `hits.tsv.gz`, `species.tsv`, and for OrthoFinder `proteomes/`. OrthoFinder needs mcl.
With --neo4j, the ufp data in that server is replaced. A time is the median of the runs, with their range.
"""

import argparse
import os
import random
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import speed_inputs
import speed_labels
import speed_neo4j
from main_job import measure, orthofinder_analysis

from orthodb_ufp import Database
from orthodb_ufp.common.allowance import cores
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.find import HitFile
from orthodb_ufp.input.hits.parse.hit_files import parse_hit_files

Timed = Callable[[], float | tuple[float, float]]
"""Returns its seconds, and if it ran in processes of its own, their peak gigabytes."""


class Bench(NamedTuple):
    data: Path
    scratch: Path
    runs: int
    orthofinder: Path | None
    neo4j: str | None

    def in_turn(self, contestants: dict[str, Timed]) -> dict[str, float]:
        """Print and return the time of each."""
        rounds = [[work() for work in contestants.values()] for _ in range(self.runs)]
        return dict(zip(contestants, map(report, contestants, zip(*rounds, strict=True)), strict=True))

    def job(self, data: Path, *flags: object, loads: Sequence[object] = ()) -> tuple[float, float]:
        """Load and annotate, into a new embedded store. Only the load gets the flags in `loads`."""
        shutil.rmtree(store := self.scratch / "store", ignore_errors=True)
        return total(
            measure(*loading(data), "--store", store, *flags, *loads),
            measure("annotate", "--store", store, *flags),
        )


def loading(data: Path) -> list[object]:
    return ["load", data / "hits.tsv.gz", "--species", data / "species.tsv"]


def total(*steps: tuple[float, float]) -> tuple[float, float]:
    return sum(seconds for seconds, _ in steps), max(peak for _, peak in steps)


def report(title: str, results) -> float:
    seconds, *peaks = zip(*(it if isinstance(it, tuple) else [it] for it in results), strict=True)
    memory = f", peak {max(peaks[0]):.2f} GB" if peaks else ""
    print(
        f"  {title}: {median(seconds):.3g} s ({min(seconds):.3g} to {max(seconds):.3g}){memory}", flush=True
    )
    return median(seconds)


def ratio(times: dict[str, float], slow: str, fast: str) -> None:
    if slow in times and fast in times:
        print(f"  = {slow} / {fast}: {times[slow] / times[fast]:.2f}", flush=True)


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def start_up(bench: Bench) -> None:
    files = [HitFile(bench.data / "hits.tsv.gz")]
    parse = partial(seconds_of, lambda: parse_hit_files(files, None, (), Workers(cores())))
    bench.in_turn({"ufp --help": partial(measure, "--help"), "only reading and parsing the hits": parse})


def whole_job(bench: Bench) -> None:
    steps: dict[str, tuple[float, float]] = {}
    store, rng = ["--store", bench.neo4j], random.Random(0)

    def orthofinder() -> tuple[float, float]:
        shutil.rmtree(folder := bench.scratch / "orthofinder", ignore_errors=True)
        return orthofinder_analysis(bench.orthofinder, speed_inputs.for_orthofinder(bench.data, folder))

    def in_neo4j() -> tuple[float, float]:
        measure("remove", "--yes", *store)
        steps.update(load=measure(*loading(bench.data), *store), annotate=measure("annotate", *store))
        return total(*steps.values())

    def after_an_edit() -> tuple[float, float]:
        speed_neo4j.delete_an_arc(bench.neo4j, rng)
        return measure("annotate", *store)

    def after_later_edits() -> tuple[float, float]:
        """The server has planned its queries by now. This is the median of three."""
        return sorted(after_an_edit() for _ in range(3))[1]

    def in_a_program() -> float:
        speed_neo4j.delete_an_arc(bench.neo4j, rng)
        with Database(bench.neo4j) as database:
            return seconds_of(database.annotate)

    contestants: dict[str, Timed] = {"embedded": partial(bench.job, bench.data)}
    if bench.orthofinder:
        contestants["OrthoFinder"] = orthofinder
    if bench.neo4j:
        contestants |= {
            "Neo4j": in_neo4j,
            "its full annotate": lambda: steps["annotate"],
            "annotate after an edit": after_an_edit,
            "annotate after later edits": after_later_edits,
            "the same in a running program": in_a_program,
        }
    times = bench.in_turn(contestants)
    ratio(times, "OrthoFinder", "embedded")
    ratio(times, "OrthoFinder", "Neo4j")
    ratio(times, "its full annotate", "annotate after an edit")
    ratio(times, "its full annotate", "annotate after later edits")
    ratio(times, "its full annotate", "the same in a running program")


def labels(bench: Bench) -> None:
    for graphs in (speed_labels.papers_mix(), speed_labels.one_large()):
        genes, arcs = sum(map(len, graphs)), sum(len(it.edges) for it in graphs)
        print(f"  families: {len(graphs):,}, genes: {genes:,}, arcs: {arcs:,}")
        contestants = dict(zip(["ufp", "AsymmeTree"], speed_labels.labellers(graphs), strict=True))
        ratio(bench.in_turn(contestants), "AsymmeTree", "ufp")


def writing(bench: Bench) -> None:
    if bench.neo4j:
        bench.job(bench.data)
        writers = speed_neo4j.writers(bench.scratch / "store", bench.neo4j)
        ratio(bench.in_turn(dict(zip(["ufp", "bare CREATE"], writers, strict=True))), "bare CREATE", "ufp")


def threads(bench: Bench) -> None:
    names = {"one thread": 1, "two threads": 2}
    ratio(
        bench.in_turn({name: partial(bench.job, bench.data, "--threads", n) for name, n in names.items()}),
        *names,
    )


def growth(bench: Bench) -> None:
    grown = speed_inputs.grown_by_genes(bench.data, bench.scratch / "genes")
    times = bench.in_turn({"as it is": partial(bench.job, bench.data), "tenfold": partial(bench.job, grown)})
    report("tenfold, once with --memory 200MB", [bench.job(grown, "--memory", "200MB")])
    ratio(times, "tenfold", "as it is")


def gene_order(bench: Bench) -> None:
    if (genes := bench.data / "genes.tsv.gz").exists():
        jobs = {
            name: partial(bench.job, bench.data, loads=["--annotations", genes, *flags])
            for name, flags in {"with gene order": [], "without": ["--no-gene-order"]}.items()
        }
        ratio(bench.in_turn(jobs), *jobs)


PARTS = {it.__name__: it for it in (start_up, whole_job, labels, writing, threads, growth, gene_order)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--orthofinder", type=Path, metavar="PROGRAM")
    parser.add_argument("--neo4j", metavar="URI")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=["first_run", *PARTS], default=["first_run", *PARTS])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.data, Path(scratch), options.runs, options.orthofinder, options.neo4j)
        if "first_run" in options.only:
            os.environ["NUMBA_CACHE_DIR"] = f"{scratch}/compiled"
            report("first run, which compiles", [bench.job(bench.data)])
        for name in filter(options.only.__contains__, PARTS):
            print(name)
            PARTS[name](bench)


if __name__ == "__main__":
    main()
