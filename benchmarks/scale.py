"""Measure how ufp grows with the number of genomes.

    python benchmarks/scale.py PART DATA [--beside STORE] [--genomes N …] [--only FORMAT …]

The parts are:

genus        `ufp run` on a quarter of the proteomes in DATA, chosen in three ways, and on all,
             and beside the full search, whose store --beside may name if there is one already
simulated    `search`, `load` and `annotate` on so many simulated --genomes, with the sizes of their files.
             DATA is a folder for those, and for their stores. Hits that are there are used again.
questions    `explain` on the store DATA, beside the same on the store --beside, and the memory of the service
exports      the time and memory of some exports of the store DATA
"""

import argparse
import os
import random
import re
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from statistics import mean, median

import httpx
from from_genomes import some_proteomes
from main_job import UFP, measure
from make_genomes import Recipe, simulate
from speed_inputs import proteomes_in
from truth import read_pairs

from orthodb_ufp import Database
from orthodb_ufp.answers import export

SIMULATED = {count: Recipe(seed, count, 480, 0.35) for seed, count in enumerate([64, 256, 1024], 61)}
XLSX_SPECIES = 64
"""A workbook of more species would take an hour to write, and no spreadsheet could open it."""


def f1(pairs, others) -> float:
    return 2 * len(pairs.join(others, on=pairs.columns)) / (len(pairs) + len(others))


def orthologs(store: Path):
    with Database(store) as database, tempfile.TemporaryDirectory() as folder:
        database.export("pairs", path := Path(folder, "pairs.tsv"))
        return read_pairs(path)


def run(title: str, genomes: Path, folder: Path, *flags: str) -> float:
    seconds, peak = measure("run", genomes, "--hits", folder / "hits", "--store", folder / "store", *flags)
    print(f"  {title}: {seconds:.1f} s; its largest process had {peak:.2f} GB", flush=True)
    return seconds


def genus(data: Path, scratch: Path, options: argparse.Namespace) -> None:
    count = len(proteomes_in(data))
    quarters = (some_proteomes(data, scratch / f"few{it}", slice(it, None, 4)) for it in range(3))
    few = mean(run(f"{count // 4} genomes", it, it.with_suffix(".out")) for it in quarters)
    many = run(f"{count} genomes", data / "proteomes", scratch / "b")
    print(f"  = all / a quarter: {many / few:.2f}", flush=True)
    if not options.beside:
        run("with --full-search", data / "proteomes", scratch / "full", "--full-search")
    stores = scratch / "b/store", options.beside or scratch / "full/store"
    print(f"  = F1 between them: {f1(*map(orthologs, stores)):.4f}")


def gigabytes_in(folder: Path) -> float:
    """Sum up the files in a folder, of which some may go meanwhile."""
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += Path(parent, name).stat().st_size
    return total / 1e9


def with_scratch(folder: Path, *arguments: object) -> tuple[float, float, float]:
    """Measure a command, and the gigabytes that its scratch folder has at most."""
    most = 0.0
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(measure, *arguments, "--scratch", folder)
        while wait([running], timeout=0.5).not_done:
            most = max(most, gigabytes_in(folder))
    return *running.result(), most


def simulated(data: Path, scratch: Path, options: argparse.Namespace) -> None:
    for count in options.genomes:
        folder = data / f"test{count}"
        hits, store = folder / "hits", folder / "store"
        print(f"  {count} genomes", flush=True)
        if not folder.exists():
            simulate(SIMULATED[count], folder, with_truth=count == min(SIMULATED))
        if not hits.exists():
            print(
                "    search: {:.0f} s, {:.2f} GB".format(*measure("search", folder / "proteomes", "-o", hits))
            )
        shutil.rmtree(store, ignore_errors=True)
        for command in (["load", hits], ["annotate"]):
            with tempfile.TemporaryDirectory(dir=scratch) as own:
                seconds, peak, spilled = with_scratch(Path(own), *command, "--store", store)
            print(
                f"    {command[0]}: {seconds:.0f} s, {peak:.2f} GB, {spilled:.2f} GB of scratch", flush=True
            )
        with Database(store) as database:
            snapshot = database._store.read()
        print(f"    {len(snapshot.genes):,} genes, {snapshot.blocks.size:,} arcs")
        print(f"    hits: {gigabytes_in(hits):.3f} GB, store: {gigabytes_in(store):.3f} GB", flush=True)
        if (folder / "truth/orthologs.tsv.gz").exists():
            truth = read_pairs(folder / "truth/orthologs.tsv.gz")
            run("with --full-search", folder / "proteomes", scratch, "--full-search")
            own, full = (f1(orthologs(found), truth) for found in (store, scratch / "store"))
            print(f"  = F1: {own:.4f}, and {full:.4f} in full")


def rejected_pairs(store: Path, count: int) -> list[tuple[str, str]]:
    with Database(store) as database:
        snapshot = database._store.read()
    pairs = snapshot.blocks.in_parts(1 << 20)[0].read().filter("ufp")["source", "target"].rows()
    return [tuple(snapshot.genes["key"][list(it)]) for it in random.Random(0).sample(pairs, count)]


def questions(store: Path, _: Path, options: argparse.Namespace) -> None:
    stores = [store, options.beside]
    rounds = [
        [measure("explain", *pair, "--store", it)[0] for pair, it in zip(pairs, stores, strict=True)]
        for pairs in zip(*(rejected_pairs(it, 7) for it in stores), strict=True)
    ]
    large, small = map(median, zip(*rounds, strict=True))
    print(
        f"  explain: {large:.2f} s, beside {small:.2f} s\n  = {large / small:.2f} times as long", flush=True
    )

    start, command = time.perf_counter(), [UFP, "serve", "--public", "--store", store, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as service:
        try:
            with httpx.Client(
                base_url=service.stdout.readline().split()[-1], timeout=600, trust_env=False
            ) as client:
                print(f"  the service starts in {time.perf_counter() - start:.0f} s", flush=True)
                browse(client, rejected_pairs(store, 30))
            peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{service.pid}/status").read_text())[1]
            print(f"  = its peak: {int(peak) * 1024 / 1e9:.2f} GB")
        finally:
            service.terminate()


def browse(client: httpx.Client, pairs: list[tuple[str, str]]) -> None:
    """Ask for each kind of page, about pairs that are mostly in different families."""

    def timed(route: str, **parameters: str) -> float:
        return client.get(route, params=parameters).raise_for_status().elapsed.total_seconds()

    times = {
        route: [timed(route) for _ in range(3)]
        for route in ("/", "/review", "/api/v1/rejections", "/species-tree")
    }
    for a, b in pairs:
        for route in ("/pair", "/api/v1/pair"):
            times.setdefault(route, []).append(timed(route, a=a, b=b))
        family = client.get("/api/v1/gene", params={"id": a}).json()["family"]
        for route, id in (("/gene", a), ("/family", family)):
            times.setdefault(route, []).append(timed(route, id=id))
    for route, seconds in times.items():
        print(f"  {route}: median {median(seconds):.2f} s, slowest {max(seconds):.2f} s", flush=True)


def exports(store: Path, scratch: Path, options: argparse.Namespace) -> None:
    with Database(store) as database:
        some = [it for name in database._store.read().species[:XLSX_SPECIES] for it in ("--species", name)]
    for format in options.only or ["species-tree", "orthogroups", "pairs", "orthoxml"]:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            output = ["-o", Path(folder, "out")] * (format not in export.FILES)
            seconds, peak = measure(
                "export", "--format", format, "--store", store, *output, *some * (format == "xlsx")
            )
        print(f"  {format}: {seconds:.0f} s, {peak:.2f} GB", flush=True)


def main() -> None:
    parts = {it.__name__: it for it in (genus, simulated, questions, exports)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts, metavar="PART")
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--beside", type=Path, metavar="STORE")
    parser.add_argument("--genomes", nargs="+", type=int, choices=SIMULATED, default=[64, 256], metavar="N")
    parser.add_argument("--only", nargs="+", choices=export.FORMATS, metavar="FORMAT")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure("demo", "--compile", "--store", Path(scratch, "demo"))  # so that no timed run compiles
        parts[options.part](options.data, Path(scratch), options)


if __name__ == "__main__":
    main()
