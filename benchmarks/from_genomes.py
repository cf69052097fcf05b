"""Time `ufp run` beside its peers on the same cores, and check that its shortcuts change no result.

    python benchmarks/from_genomes.py PART DATA [--peer PROGRAM] [--positions] [--runs N]

DATA holds `proteomes/`, and for --positions `genes.tsv.gz`. The parts are:

orthofinder    the whole job's CPU time beside that of OrthoFinder's searches, which need DIAMOND. With the
               --peer OrthoFinder its analysis counts too, and DATA needs `hits.tsv.gz` and `species.tsv`.
accuracy       the orthologs from the proteomes, and the true pairs without a hit. It needs `truth/`.
decoys         the weak hits of each proteome in the next, beside those in its reversed proteins
adding         the last proteome added to the others, beside a fresh run
kills          runs on the first three proteomes that are ended at random moments, and resumed

Exits 1 if a check fails.
"""

import argparse
import gzip
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import polars as pl
from main_job import UFP, check, export, measure, orthofinder_analysis
from speed_inputs import for_orthofinder, proteomes_in, read_fasta
from truth import PAIR, Truth, read_pairs, read_rows

from orthodb_ufp.common.allowance import cores
from orthodb_ufp.input.search import passes
from orthodb_ufp.input.search.builtin.aligner import PASSES, Builtin


def some_proteomes(data: Path, folder: Path, chosen: slice) -> Path:
    folder.mkdir(exist_ok=True)
    for path in list(proteomes_in(data).values())[chosen]:
        shutil.copyfile(path, folder / path.name)
    return folder


def cpu_seconds() -> float:
    """Of all commands that have ended."""
    return sum(os.times()[2:4])


def run(title: str, genomes: Path, output: Path, *flags: object) -> float:
    """Return the CPU time of a whole job."""
    before, arguments = cpu_seconds(), [genomes, "-o", output, "--store", output / "store"]
    seconds, peak = measure("run", *arguments, *flags)
    used = cpu_seconds() - before
    print(f"  {title}: {seconds:.1f} s, {used:.1f} of CPU; its largest process had {peak:.2f} GB", flush=True)
    return used


def orthofinder(data: Path, scratch: Path, options: argparse.Namespace) -> bool:
    """OrthoFinder's searches are its own commands. The sample has each species once as query and target."""

    def diamond(*arguments: object) -> None:
        measure(*arguments, "--quiet", program=Path("diamond"))

    def search(query: int) -> None:
        target, flags = -query % len(proteomes), ["--more-sensitive", "-p", 1, "-e", 0.001, "--compress", 1]
        flags.append("--ignore-warnings")
        diamond("makedb", "--in", proteomes[target], "-d", scratch / f"{target}.dmnd", "-p", 1)
        diamond(
            "blastp",
            "-d",
            scratch / f"{target}.dmnd",
            "-q",
            proteomes[query],
            "-o",
            scratch / f"{query}",
            *flags,
        )

    ours, proteomes = scored_run(data, scratch / "ufp", options), [*proteomes_in(data).values()]
    before = cpu_seconds()
    with ThreadPoolExecutor(cores()) as pool:
        list(pool.map(search, range(len(proteomes))))
    theirs = (cpu_seconds() - before) * len(proteomes)
    print(f"  its {len(proteomes) ** 2} searches: {theirs:.0f} s of CPU, from {len(proteomes)}")
    if options.peer:
        folder, before = for_orthofinder(data, scratch / "orthofinder"), cpu_seconds()
        orthofinder_analysis(options.peer, folder)
        print(f"  its analysis: {cpu_seconds() - before:.0f} s of CPU")
        theirs += cpu_seconds() - before
    print(f"  = OrthoFinder / ufp: {theirs / ours:.1f}")
    return True


def print_accuracy(truth: Truth, output: Path) -> None:
    known = truth.judge(read_pairs(output / "orthologs.tsv"))
    texts = (gzip.decompress(it.read_bytes()).partition(b"\n")[2] for it in output.glob("hits/*.gz"))
    hits = read_rows(b"".join(texts))[:, :2].select(pl.all().str.replace(r"^[^|]*\|", ""))
    lacking = truth.orthologs.join(hits, left_on=PAIR, right_on=hits.columns, how="anti")
    print(
        f"    gene F1 {truth.gene_f1(known):.4f}, precision {known['is_true'].mean():.4f}, "
        f"true pairs without a hit {len(lacking) / len(truth.orthologs):.4f}"
    )


def scored_run(data: Path, output: Path, options: argparse.Namespace) -> float:
    flags = ["--annotations", data / "genes.tsv.gz"] * options.positions
    seconds = run("ufp run", data / "proteomes", output, *flags)
    if (data / "truth").exists():
        print_accuracy(Truth(data), output)
    return seconds


def accuracy(data: Path, scratch: Path, options: argparse.Namespace) -> bool:
    scored_run(data, scratch, options)
    return True


def decoys(data: Path, scratch: Path, _: argparse.Namespace) -> bool:
    """Only the proteins without a significant hit are searched again, so the decoys face the same odds."""
    aligner, proteomes = Builtin(PASSES), [read_fasta(it)["sequence"] for it in proteomes_in(data).values()]
    counts = []
    for a, b in pairwise(proteomes):
        hits = passes.compare(aligner, a, b, scratch)
        sure = hits.filter(passes.is_significant(a, b))
        ours, theirs = (passes.unsettled(*it, sure, 0) for it in (("query", a), ("target", b)))
        false = passes.compare(aligner, a, b.str.reverse(), scratch)
        for kind, found in (("real", hits), ("reversed", false)):
            found = found.filter(
                pl.col("query").is_in(ours.implode()), pl.col("target").is_in(theirs.implode())
            )
            counts.append(found.select(kind=pl.lit(kind), bits=pl.col("bitscore").floor().clip(0, 42)))
    print(pl.concat(counts).pivot("kind", index="bits", values="bits", aggregate_function="len").sort("bits"))
    return True


def adding(data: Path, scratch: Path, _: argparse.Namespace) -> bool:
    genomes, added, fresh = scratch / "genomes", scratch / "added", scratch / "fresh"
    first = run("all but the last", some_proteomes(data, genomes, slice(-1)), added)
    second = run("adding it", some_proteomes(data, genomes, slice(-1, None)), added)
    print(f"  = adding / the first run: {second / first:.2f}")
    run("a fresh run", genomes, fresh)
    return check("the same scores and verdicts", result_in(added) == result_in(fresh))


def result_in(output: Path) -> tuple[object, ...]:
    """The hits and the verdicts."""
    hits = {it.name: it.read_bytes() for it in output.glob("hits/*.gz")}
    return hits, (output / "orthologs.tsv").read_bytes(), export("edges", output / "store")


def ended_runs(genomes: Path, scratch: Path, endings: list[signal.Signals], *flags: str) -> list[str]:
    """End a run with each signal at a seeded moment, resume it, and list what went wrong."""

    def start(output: Path) -> subprocess.Popen:
        command = [UFP, "run", genomes, "-o", output, "--store", output / "store", *flags]
        quiet = dict.fromkeys(["stdout", "stderr"], subprocess.DEVNULL)
        return subprocess.Popen(
            command, env=os.environ | {"TMPDIR": str(temporary)}, process_group=0, **quiet
        )

    (temporary := scratch / "temporary").mkdir()
    rng, faults, began = random.Random(0), [], time.perf_counter()
    start(scratch / "undisturbed").wait()
    seconds, expected = time.perf_counter() - began, result_in(scratch / "undisturbed")
    for number, ending in enumerate(endings):
        process, moment = (
            start(output := scratch / str(number)),
            seconds * (number + rng.random()) / len(endings),
        )
        time.sleep(moment)
        process.send_signal(ending)
        process.wait()
        left = [*temporary.iterdir(), *output.glob("hits/.ufp-search/work-*"), *output.glob("**/.*.*.*")]
        with suppress(ProcessLookupError):
            os.killpg(process.pid, 0)
            left.append("a process")
        if left and ending == signal.SIGTERM:
            faults.append(f"SIGTERM at {moment:.2f} s left {left[0]}")
        if start(output).wait() or result_in(output) != expected:
            faults.append(f"after {ending.name} at {moment:.2f} s, the result differs")
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        for path in temporary.iterdir():
            shutil.rmtree(path)
    return faults


def kills(data: Path, scratch: Path, options: argparse.Namespace) -> bool:
    genomes, endings = some_proteomes(data, scratch / "genomes", slice(3)), [signal.SIGKILL, signal.SIGTERM]
    faults = ended_runs(genomes, scratch, endings * options.runs, "--memory", "50MB")
    print(*(f"  {it}\n" for it in faults), sep="", end="")
    return check(f"{2 * options.runs} runs resume to the same result, and SIGTERM leaves nothing", not faults)


def main() -> None:
    parts = {it.__name__: it for it in (orthofinder, accuracy, decoys, adding, kills)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts, metavar="PART")
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--peer", type=Path, metavar="PROGRAM")
    parser.add_argument("--positions", action="store_true", help="for orthofinder and accuracy")
    parser.add_argument("--runs", type=int, default=5, metavar="N", help="of each kill")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure("demo", "--compile", "--store", Path(scratch, "demo"))  # so that no timed run compiles
        sys.exit(not parts[options.part](options.data, Path(scratch), options))


if __name__ == "__main__":
    main()
