"""Time `ufp run` beside its peers on the same cores, and check that its shortcuts change no result.

    python benchmarks/from_genomes.py PART DATA [--peer PROGRAM] [--runs N]

DATA holds `proteomes/`. The parts are:

orthofinder    the whole job beside the --peer OrthoFinder. DATA also needs `hits.tsv.gz` and `species.tsv`.
accuracy       F1 from the proteomes, also with DIAMOND's masking, and from those hits. It needs `truth/`.
former         the whole job beside another ufp, the --peer, which gets only six proteomes
adding         the last proteome added to the others, beside a fresh run
small_files    a load of 3,600 files beside one of the same rows in one file. It takes no DATA.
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
from itertools import product
from pathlib import Path
from statistics import median

from main_job import UFP, check, export, measure, measure_release, orthofinder_analysis
from speed_inputs import for_orthofinder, proteomes_in
from truth import Truth, annotated, edges_of, read_pairs

from orthodb_ufp.common.config import cores

SAMPLED_SEARCHES = 12
FORMER_PROTEOMES = 6


def some_proteomes(data: Path, folder: Path, chosen: slice) -> Path:
    folder.mkdir(exist_ok=True)
    for path in list(proteomes_in(data).values())[chosen]:
        shutil.copyfile(path, folder / path.name)
    return folder


def run(title: str, genomes: Path, output: Path) -> float:
    seconds, peak = measure("run", genomes, "-o", output, "--store", output / "store")
    print(f"  {title}: {seconds:.1f} s; its largest process had {peak:.2f} GB", flush=True)
    return seconds


def orthofinder(data: Path, scratch: Path, options: argparse.Namespace) -> bool:
    """OrthoFinder's searches are its own commands, one on each core, for a seeded sample of the pairs."""

    def diamond(*arguments: object) -> float:
        return measure(*arguments, "--quiet", program=Path("diamond"))[0]

    def search(pair: tuple[int, int]) -> float:
        query, target = (folder / f"Species{it}.fa" for it in pair)
        flags = ["--ignore-warnings", "--more-sensitive", "-p", 1, "-e", 0.001, "--compress", 1]
        return diamond("blastp", "-d", target, "-q", query, "-o", scratch / f"{pair}", *flags)

    ours = run("ufp run", data / "proteomes", scratch / "ufp")
    folder, species = for_orthofinder(data, scratch / "orthofinder"), range(len(proteomes_in(data)))
    for path in folder.glob("Species*.fa"):
        diamond("makedb", "--in", path, "-d", f"{path}.dmnd")
    pairs = list(product(species, repeat=2))
    with ThreadPoolExecutor(cores()) as pool:
        times = list(pool.map(search, random.Random(0).sample(pairs, SAMPLED_SEARCHES)))
    searches = sum(times) / len(times) * len(pairs) / cores()
    print(
        f"  its {len(pairs)} searches: {searches:.0f} s, "
        f"from {len(times)} of {min(times):.0f} to {max(times):.0f} s"
    )
    analysis, _ = orthofinder_analysis(options.peer, folder)
    print(f"  its analysis: {analysis:.0f} s\n  = OrthoFinder / ufp: {(searches + analysis) / ours:.1f}")
    if (data / "truth").exists():
        print(f"  F1 of that run: {f1(Truth(data), read_pairs(scratch / 'ufp/orthologs.tsv')):.4f}")
    return True


def f1(truth: Truth, called) -> float:
    known = truth.judge(called)
    return 2 * known["is_true"].sum() / (len(known) + len(truth.orthologs))


def accuracy(data: Path, scratch: Path, _: argparse.Namespace) -> bool:
    """A stand-in for `diamond` on the PATH turns its masking back on."""
    truth, masking = Truth(data), scratch / "bin/diamond"
    with annotated(data) as database:
        print(f"  F1 from the set's hits: {f1(truth, edges_of(database).filter(verdict='ortholog')):.4f}")
    masking.parent.mkdir()
    masking.write_text(f'#!/bin/sh\nexec {shutil.which("diamond")} $(echo "$@" | sed "s/--masking 0//")\n')
    for title in ("ufp run", "with masking"):
        run(title, data / "proteomes", scratch / title)
        print(f"    F1: {f1(truth, read_pairs(scratch / title / 'orthologs.tsv')):.4f}")
        masking.chmod(0o755)
        os.environ["PATH"] = f"{masking.parent}{os.pathsep}{os.environ['PATH']}"
    return True


def former(data: Path, scratch: Path, options: argparse.Namespace) -> bool:
    """Only the peer's search counts. It is scaled up by the number of pairs."""
    ours = run("ufp run", data / "proteomes", scratch / "ufp")
    few = some_proteomes(data, scratch / "few", slice(FORMER_PROTEOMES))
    sample, _ = measure_release(options.peer, "search", few, "-o", scratch / "hits")
    theirs = sample * (len(proteomes_in(data)) / FORMER_PROTEOMES) ** 2
    print(f"  the peer's search: {theirs:.0f} s, from {sample:.0f} s\n  = peer / ufp: {theirs / ours:.0f}")
    return True


def adding(data: Path, scratch: Path, _: argparse.Namespace) -> bool:
    genomes, added, fresh = scratch / "genomes", scratch / "added", scratch / "fresh"
    first = run("all but the last", some_proteomes(data, genomes, slice(-1)), added)
    second = run("adding it", some_proteomes(data, genomes, slice(-1, None)), added)
    print(f"  = adding / the first run: {second / first:.2f}")
    run("a fresh run", genomes, fresh)
    return check("the same scores and verdicts", result_in(added) == result_in(fresh))


def result_in(output: Path) -> tuple[object, ...]:
    """The hits' pairs and scores, and the verdicts. Of two equal alignments, DIAMOND may give either."""
    lines = {it.name: gzip.decompress(it.read_bytes()).splitlines() for it in output.glob("hits/*.gz")}
    scores = {name: [(*it[:2], it[-1]) for it in map(bytes.split, lines[name])] for name in lines}
    return scores, (output / "orthologs.tsv").read_bytes(), export("edges", output / "store")


def small_files(_: Path, scratch: Path, options: argparse.Namespace) -> bool:
    """Each of 60 species has two genes, which are of two families."""
    rng, many, species = random.Random(0), scratch / "many", range(60)
    many.mkdir()
    (scratch / "species.tsv").write_text("".join(f"s{a}g{i}\ts{a}\n" for a in species for i in "12"))
    for a, b in product(species, repeat=2):
        scores = {i: 600 if a == b else rng.randint(380, 420) for i in "12"}
        rows = (
            f"s{a}g{i}\ts{b}g{i}\t70.0\t300\t90\t0\t1\t300\t1\t300\t1e-99\t{it}\n" for i, it in scores.items()
        )
        (many / f"s{a}.vs.s{b}.tsv").write_text("".join(rows))
    (one := scratch / "one.tsv").write_text("".join(path.read_text() for path in many.iterdir()))
    rounds = [
        [measure("load", hits, "--store", scratch / f"{hits.stem}{number}")[0] for hits in (one, many)]
        for number in range(options.runs)
    ]
    alone, apart = map(median, zip(*rounds, strict=True))
    print(f"  one file: {alone:.2f} s; 3,600 files: {apart:.2f} s\n  = many / one: {apart / alone:.2f}")
    for store in ("one0", "many0"):
        measure("annotate", "--store", scratch / store)
    return check("the same verdicts", export("edges", scratch / "one0") == export("edges", scratch / "many0"))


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
    parts = {it.__name__: it for it in (orthofinder, accuracy, former, adding, small_files, kills)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts, metavar="PART")
    parser.add_argument("data", type=Path, nargs="?", metavar="DATA")
    parser.add_argument("--peer", type=Path, metavar="PROGRAM")
    parser.add_argument("--runs", type=int, default=5, metavar="N", help="of small_files, and of each kill")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure("demo", "--compile", "--store", Path(scratch, "demo"))  # so that no timed run compiles
        sys.exit(not parts[options.part](options.data, Path(scratch), options))


if __name__ == "__main__":
    main()
