"""Run ufp from hits to labels on each data set, and report its time and memory.

    python benchmarks/main_job.py FOLDER [--neo4j URI]

FOLDER holds data sets under `data/`, each with `hits.tsv.gz`, `species.tsv` and `truth/`.
With --neo4j, each job also runs in that server, whose ufp data it replaces. Exits 1 if a check fails.
"""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from orthodb_ufp.common.allowance import cores

UFP = Path(sys.executable).with_name("ufp")
TIMER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
"""A small process, as a child's peak memory starts at that of its parent."""


def measure(*arguments: object, program: Path = UFP) -> tuple[float, float]:
    """The seconds of one command, and the peak gigabytes of its largest process."""
    run = subprocess.run(
        [sys.executable, "-Sc", TIMER, program, *map(str, arguments)], capture_output=True, text=True
    )
    if run.returncode:
        sys.exit(run.stderr)
    seconds, peak = map(float, run.stdout.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def orthofinder_analysis(program: Path, folder: Path) -> tuple[float, float]:
    """Measure OrthoFinder on the hits in a folder, and check its results, as it exits with 0 after a fault.

    Release 3.1.0 always fails in its statistics, after it has the orthologs and the groups.
    """
    flags = "-M", "dendroblast", "--no-fix-files", "-t", cores(), "-a", cores()
    measured = measure("-b", folder, *flags, program=program)
    if not any(folder.glob("OrthoFinder/Results_*/Phylogenetic_Hierarchical_Orthogroups/N*.tsv")):
        sys.exit("OrthoFinder stopped before it had its groups. Release 3.1.0 runs with NumPy 2.1.")
    return measured


def job(title: str, store: object, *load: object) -> bytes:
    """Load, annotate, and return the `edges` export."""
    loading = measure("load", *load, "--force", "--store", store)  # another benchmark may have left edits
    annotating = measure("annotate", "--store", store)
    peak = max(loading[1], annotating[1])
    print(f"  {title}: load {loading[0]:.1f} s, annotate {annotating[0]:.1f} s, peak {peak:.2f} GB")
    return export("edges", store)


def export(format: str, store: object) -> bytes:
    command = [UFP, "export", "--format", format, "--store", str(store)]
    return subprocess.run(command, capture_output=True, check=True).stdout


def check(claim: str, holds: bool) -> bool:
    print(f"    {claim}: {'yes' if holds else 'NO'}")
    return holds


def on_each_store(description: str, measure: Callable[[Path, str], bool]) -> None:
    """The command line of a benchmark that takes one data set. It exits 1 if a check fails on a store."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--neo4j", metavar="URI")
    options, results = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        for title, store in [("embedded", scratch), ("Neo4j", options.neo4j)]:
            if store:
                print(title)
                results.append(measure(options.folder, store))
    sys.exit(not all(results))


def from_hits(data: Path, scratch: Path, neo4j: str | None) -> bool:
    hits = data / "hits.tsv.gz", "--species", data / "species.tsv"
    edges = job("embedded", scratch / "hits", *hits)
    return not neo4j or check("same edges as embedded", job("in Neo4j", neo4j, *hits) == edges)


def from_true_arcs(data: Path, stores: dict[str, object]) -> bool:
    with gzip.open(data / "truth/ufp.tsv.gz") as lines:
        true = {frozenset([a, b]): reason for a, b, reason in (line.split() for line in lines)}
    arcs = "--arcs", data / "truth/arcs.tsv.gz", "--species", data / "species.tsv"
    results = []
    for title, store in stores.items():
        rows = [line.split(b"\t") for line in job(title, store, *arcs).splitlines()]
        found = {frozenset([row[0], row[2]]): row[6] for row in rows if row[5] == b"ufp"}
        results.append(
            check(f"the {len(found):,} u-fp edges and their reasons are the true ones", found == true)
        )
        verified = subprocess.run([UFP, "verify", "--store", str(store)], capture_output=True)
        results.append(check("ufp verify passes", verified.returncode == 0))
    return all(results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--neo4j", metavar="URI")
    options = parser.parse_args()
    sets = sorted((path.parent for path in options.folder.glob("data/*/hits.tsv.gz")), reverse=True)
    if not sets:
        parser.error(f"no data/*/hits.tsv.gz in {options.folder}")
    results = []
    with tempfile.TemporaryDirectory() as root:
        os.environ["NUMBA_CACHE_DIR"] = f"{root}/compiled"
        for data in sets:
            print(data.name)
            scratch = Path(root, data.name)
            if data == sets[0]:
                job(
                    "first run, which compiles",
                    scratch / "first",
                    data / "hits.tsv.gz",
                    "--species",
                    data / "species.tsv",
                )
            results.append(from_hits(data, scratch, options.neo4j))
            if (data / "truth/arcs.tsv.gz").exists():
                stores = {"--arcs": scratch / "arcs"} | (
                    {"--arcs in Neo4j": options.neo4j} if options.neo4j else {}
                )
                results.append(from_true_arcs(data, stores))
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
