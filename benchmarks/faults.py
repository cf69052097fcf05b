"""Kill `ufp load` and `ufp annotate` at random moments, check the store, and run the command again.

    python benchmarks/faults.py DATA [--kills 100] [--neo4j URI] [--signal KILL] [--seed 0]

DATA is a folder with `hits.tsv.gz` and `species.tsv`. The store goes back and forth between all its species
and all but two. Every other kill falls in the write, which a moment drawn from the whole run would rarely
hit. With --neo4j, the store is that server, whose ufp data is replaced. Exits 1 if a check fails.
"""

import argparse
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from itertools import cycle
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import NamedTuple

import networkx as nx
import polars as pl

from orthodb_ufp import Database, StoreError
from orthodb_ufp.common.config import read_config
from orthodb_ufp.common.progress import silent
from orthodb_ufp.common.schemas import with_keys
from orthodb_ufp.steps.groups.ids import stored_members
from orthodb_ufp.storage import Store, open_store

UFP = [Path(sys.executable).with_name("ufp")]
POLL_SECONDS = 0.001
POLL_SHARE = 0.2  # of a core, so that asking Neo4j does not slow the command down


class Step(NamedTuple):
    """A command, and what it did when nothing disturbed it."""

    command: list
    seconds: float
    writing_seconds: float
    content: dict
    export: bytes | None


class Subject(NamedTuple):
    location: str
    store: Store
    scratch: Path

    def content(self) -> dict[str, set]:
        """For each gene's key, all that is stored of it, its arcs, its family and its groups."""
        tables = self.store.read().tables
        families = {row[0]: row for row in tables["families"].rows()}
        found = {row[0]: {("gene", repr(row), repr(families.get(row[3])))} for row in tables["genes"].rows()}
        for table in ("arcs", "overruled"):
            for source, target, *values in with_keys(tables[table], tables["genes"]).rows():
                found[source].add((table, target, repr(values)))
        groups = stored_members(tables["groups"]).join(tables["groups"], on="id")  # whose IDs have a history
        for key, *counts in groups.group_by("key").agg(pl.col("genes", "species").sort()).rows():
            found[key].add(("groups", repr(counts)))
        return found

    def export(self) -> bytes | None:
        with Database(self.location) as database:
            try:
                database.export("edges", self.scratch / "edges.tsv")
            except StoreError:
                return None
        return (self.scratch / "edges.tsv").read_bytes()

    def settle(self) -> None:
        """Neo4j finishes a commit whose sender died. That holds the lock, and a read could straddle it."""
        if "://" in self.location:
            self.store.connection.run("MATCH (lock:UfpLock) SET lock.renewed = lock.renewed")

    def is_unfinished(self) -> bool:
        return (run := self.store.read_run()) is not None and run.state != "complete"

    def write_began(self) -> Callable[[], bool]:
        if "://" in self.location:
            return self.is_unfinished
        before = set(Path(self.location).glob("snapshot-*"))
        return lambda: not before.issuperset(Path(self.location).glob("snapshot-*"))

    def write_ended(self) -> bool:
        return not (
            self.is_unfinished() if "://" in self.location else Path(self.location, "ufp.writer").exists()
        )


def start(command: Sequence) -> subprocess.Popen:
    """A job in the background would hand down that it ignores Ctrl-C."""
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(command, stdin=PIPE, stdout=DEVNULL, stderr=PIPE, text=True, preexec_fn=heed)


def wait_for(condition: Callable[[], bool], process: subprocess.Popen) -> float:
    while True:
        asked = time.monotonic()
        if process.poll() is not None or condition():
            return time.monotonic()
        time.sleep(max(POLL_SECONDS, (time.monotonic() - asked) * (1 / POLL_SHARE - 1)))


def finish(process: subprocess.Popen) -> None:
    messages = process.communicate()[1]
    assert process.returncode == 0, messages


def undisturbed(command: list, subject: Subject) -> Step:
    began, first = subject.write_began(), time.monotonic()
    process = start(command)
    writing = -wait_for(began, process) + wait_for(subject.write_ended, process)
    finish(process)
    return Step(command, time.monotonic() - first, writing, subject.content(), subject.export())


def disturb(step: Step, subject: Subject, number: int, share: float, *, in_write: bool) -> bool:
    """Whether the signal came before the command had ended."""
    began = subject.write_began()
    process = start(step.command)
    if in_write:
        wait_for(began, process)
    time.sleep(share * (step.writing_seconds if in_write else step.seconds))
    process.send_signal(number)
    messages = process.communicate()[1]
    assert process.returncode in (0, -number, 128 + number), messages
    assert "Traceback" not in messages or "orthodb_ufp" not in messages, messages  # Python's own start-up
    return process.returncode != 0


def own_rows(family: set[str], content: dict[str, set]) -> dict[str, set]:
    """Keep what is stored of a family's genes, but for their overruled hits in other families."""
    return {
        gene: {row for row in content[gene] if row[0] != "overruled" or row[1] in family}
        for gene in family & content.keys()
    }


def outcome(before: Step, step: Step, subject: Subject) -> str:
    """Check what a kill has left, and name it."""
    subject.settle()
    now = subject.content()
    if not subject.is_unfinished():
        assert now in (before.content, step.content), "the store holds neither the old state nor the new"
        assert subject.export() == (step if now == step.content else before).export
        return "new state" if now == step.content else "old state"
    assert "://" in subject.location
    assert subject.export() is None, "an unfinished run was exported"
    with Database(subject.location) as database:
        assert f"`ufp {'load' if 'load' in step.command else 'annotate'}`" in database.status().unfinished
    for state in (before.content, step.content):
        arcs = nx.Graph((gene, row[1]) for gene, rows in state.items() for row in rows if row[0] == "arcs")
        for family in nx.connected_components(arcs):
            states = [own_rows(family, content) for content in (before.content, step.content)]
            assert own_rows(family, now) in states, f"the family of {min(family)} is half-written"
    return (
        "unfinished, "
        + {True: "nothing or all written", False: "partly written"}[now in (before.content, step.content)]
    )


def without_two_species(hits: Path, species: Path, scratch: Path) -> list:
    options = {"separator": "\t", "has_header": False, "infer_schema": False, "quote_char": None}
    genes, rows = pl.read_csv(species, **options), pl.read_csv(hits, **options)
    genes = genes.filter(pl.nth(1).rank("dense") > 2)
    rows = rows.filter(pl.all_horizontal(pl.nth(0, 1).is_in(genes.to_series().implode())))
    for table, name in ((genes, "genes.tsv"), (rows, "hits.tsv")):
        table.write_csv(scratch / name, separator="\t", include_header=False, quote_style="never")
    return [scratch / "hits.tsv", "--species", scratch / "genes.tsv"]


def fault_run(
    hits: Path, species: Path, location: str | None, signals: Sequence[int], seed: int, ufp: Sequence = UFP
) -> Counter:
    """How often each command was left in each state. Raises `AssertionError` where a check fails."""
    rng, outcomes = random.Random(seed), Counter()
    with tempfile.TemporaryDirectory() as folder:
        scratch, location = Path(folder), location or f"{folder}/store"
        inputs = [hits, "--species", species], without_two_species(hits, species, scratch)
        commands = [
            [*ufp, *words, "--store", location] for it in inputs for words in (["load", *it], ["annotate"])
        ]
        with Database(location) as database:
            database.load(inputs[1][0], species=inputs[1][2])
            database.annotate()
        with closing(open_store(read_config(None).overridden(store=location), silent)) as store:
            subject = Subject(location, store, scratch)
            steps = [undisturbed(command, subject) for command in commands]
            for before, step in cycle(zip([steps[-1], *steps], steps, strict=False)):
                if (kills := outcomes.total()) == len(signals):
                    break
                in_write = (kills + kills // 4) % 2 == 0
                if disturb(step, subject, signals[kills], rng.random(), in_write=in_write):
                    outcomes[step.command[len(ufp)], outcome(before, step, subject)] += 1
                    finish(start(step.command))
                assert subject.content() == step.content, "the rerun left another content"
                assert subject.export() == step.export, "the rerun gives another export"
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--neo4j", metavar="URI")
    parser.add_argument("--signal", choices=["KILL", "INT"], default="KILL")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    files = options.data / "hits.tsv.gz", options.data / "species.tsv"
    signals = [signal.Signals[f"SIG{options.signal}"]] * options.kills
    for (command, state), count in sorted(fault_run(*files, options.neo4j, signals, options.seed).items()):
        print(f"{command}, {state}: {count}")
    print(f"After each of the {options.kills} kills, the rerun gave the undisturbed content and export.")


if __name__ == "__main__":
    main()
