"""Print results on standard output."""

import json
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, Any

from orthodb_ufp.common.printing import Rows, table_lines

if TYPE_CHECKING:
    import pyarrow as pa

    from orthodb_ufp.answers.proof.verify import Difference, Verification
    from orthodb_ufp.answers.reports.changes import Changes
    from orthodb_ufp.answers.reports.status import Status

REPAIRED_SHOWN = 10

NEXT_STEP = {
    "empty": "The store is empty, or not there. Next: ufp load HITS, or give another --store",
    "loading": "A load has not finished. If it was interrupted, run the same `ufp load` again.",
    "annotating": "An annotation has not finished. If it was interrupted, run `ufp annotate` again.",
    "copying": "A copy has not finished. If it was interrupted, run the same `ufp copy` again.",
    "removing": "A removal has not finished. If it was interrupted, run `ufp remove` again.",
    "loaded": "Families that need labels: {pending:,}. Next: ufp annotate",
}


def print_summary(status: "Status", *, advise: bool = True) -> None:
    """Print a store's counts, and with `advise`, the next step."""
    if status.genes:
        print(
            f"genes: {status.genes:,}  species: {status.species:,}  families: {status.families:,}  "
            f"best matches: {status.arcs:,}  overruled top hits: {status.overruled_hits:,}"
        )
    if status.chosen_species:
        print(f"This is an excerpt, with only the pairs of: {', '.join(status.chosen_species)}")
    if status.total.families:
        rows = {basis: counts for basis, counts in status.by_basis.items() if any(astuple(counts))}
        if len(rows) > 1:
            rows["total"] = status.total
        print()
        print_table(
            ["basis", "families", "orthologs", "rejected: u-fp", "rejected: overruled"],
            [[basis, *astuple(counts)] for basis, counts in rows.items()],
        )
        if status.species_tree:
            print(f"\nFamilies that do not fit the species tree: {status.unreconcilable_families:,}")
    if status.decisions:
        states = Counter(it.state for it in status.open_decisions)
        print(
            f"\ndecisions: {status.decisions:,}  against the evidence: {states['disagrees']:,}  "
            f"on a gene that is not loaded: {states['gone']:,}"
            + f"  waiting for a new look: {states['waiting']:,}"
            * bool(states["waiting"])
        )
    if advise and status.state in NEXT_STEP:
        print(NEXT_STEP[status.state].format(pending=status.pending_families))


def change_lines(
    changes: "Changes | None", *, dry_run: bool, advice: str = " --group-changes FILE lists them."
) -> Iterator[str]:
    """Describe what a dry run would write, and how verdicts and groups changed if there were any before."""
    from orthodb_ufp.answers.reports.changes import had_groups, is_first_annotation, verdict_moves

    assert changes is not None
    verb = "would change" if dry_run else "change"
    if had_groups(changes) and len(changes.groups):
        yield group_line(changes.groups, verb) + advice
    if dry_run:
        rows = [[table, *counts.values()] for table, counts in changes.counts.items()]
        yield from ["", *table_lines(["would be", "added", "changed", "removed"], rows)]
    if not is_first_annotation(changes):
        moves = verdict_moves(changes)
        yield f"\nVerdicts that {verb}: {sum(pairs for _, _, pairs in moves):,}"
        if moves:
            yield from table_lines(["before", "after", "pairs"], moves)


def group_line(rows: "pa.Table", verb: str) -> str:
    """Count the groups in a table of changes. One that splits or merges has several rows."""
    groups = {
        (it["change"], it["before" if it["change"] in ("split", "gone") else "after"])
        for it in rows.to_pylist()
    }
    counts = Counter(change for change, _ in groups)
    listed = ", ".join(f"{counts[it]:,} {it}" for it in ("split", "merged", "new", "gone"))
    return f"\nGroups that {verb}, at all levels: {listed}."


def print_outcome(status: "Status", changes: Sequence[str], *, dry_run: bool) -> None:
    """Print the counts and the changes at the end of a load or an annotation."""
    print_summary(status, advise=not dry_run)
    print_idle_decisions(status)
    print_lines([*changes, *["\nThis was a dry run, so nothing was written."] * dry_run])


def print_idle_decisions(status: "Status") -> None:
    """List the decisions that apply to no pair, as one of their genes has changed or is gone."""
    idle = [decision for decision in status.open_decisions if decision.state in ("waiting", "gone")]
    if idle:
        print("\nThese decisions apply to no pair. Decide on a successor, or use `ufp curate --clear`.")
        columns = ["gene_a", "species_a", "gene_b", "species_b", "decision", "state", "change"]
        print_table(columns, ([getattr(decision, name) for name in columns] for decision in idle))


def confirm(question: str) -> bool:
    """Ask a question on standard error, and tell whether the answer is yes."""
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline() if sys.stdin else ""
    if not (answer and sys.stdin.isatty()):
        print(file=sys.stderr)
    return answer.strip().lower() in ("y", "yes")


def print_status(status: "Status") -> None:
    """Print a store's settings, inputs, counts and open decisions."""
    for name, value in [*status.settings.items(), *(("input", path) for path in status.inputs)]:
        print(f"{name}: {value}")
    if status.aligner:
        print(f"aligner: {status.aligner}")
    if status.species_tree:
        print(f"species tree: {status.species_tree}")
    if status.inferred_species_tree:
        print(f"inferred species tree: {status.inferred_species_tree}")
    if status.weak_clades:
        root = ", the root among them" * (len(status.weak_clades[0]) == status.species)
        print(f"weak branches of the species tree: {len(status.weak_clades):,}{root}")
    for clade in status.doublings:
        print(f"whole-genome duplication: {', '.join(clade)}")
    for name, relatives in status.hybrids.items():
        print(f"hybrid: {name}, with parents near {' and near '.join(map(', '.join, relatives))}")
    if status.unfinished:
        print(f"unfinished: {status.unfinished}")
    print_summary(status)
    if status.open_decisions:
        print()
        print_table(list(asdict(status.open_decisions[0])), map(astuple, status.open_decisions))


def print_verification(result: "Verification") -> None:
    """Print what `verify` checked, and what differs."""
    print(
        f"witnesses checked: {result.witnesses:,}  edges in motifs that Cypher found: {result.motif_edges:,}"
    )
    if result.repaired_families:
        print(f"\nRepaired families, which the theorem does not cover: {result.repaired_families:,}")
        print_differences(result.repaired_differences[:REPAIRED_SHOWN])
        if len(result.repaired_differences) > REPAIRED_SHOWN:
            print(f"… and {len(result.repaired_differences) - REPAIRED_SHOWN:,} more, which --json lists")
    if result.ok:
        print(
            "\nOutside those, all agree with the labels."
            if result.repaired_families
            else "All agree with the labels."
        )
        return
    print("\nThe check failed.")
    print_differences(result.differences)
    if result.changed_families:
        print(f"\nFamilies that changed since they were labelled: {' '.join(result.changed_families)}")
    print("\nTo label the stored arcs afresh: ufp annotate --force")


def print_differences(differences: Sequence["Difference"]) -> None:
    if differences:
        rows = ((it.gene_a, it.gene_b, it.family, it.problem) for it in differences)
        print()
        print_table(["gene_a", "gene_b", "family", "problem"], rows)


def print_json(result: Any) -> None:
    """Print a dataclass as one JSON object."""
    print(json.dumps(asdict(result), indent=2, ensure_ascii=False))


def print_table(header: Sequence[str], rows: Rows) -> None:
    """Print rows in aligned columns."""
    print_lines(table_lines(header, rows))


def print_tsv(table: "pa.Table") -> None:
    """Print a table as tab-separated text, in which no cell is a spreadsheet's formula."""
    import polars as pl

    from orthodb_ufp.answers.export.text import as_cells, write_tsv

    with allowing_closed_pipe():
        write_tsv(as_cells(pl.DataFrame(table)), sys.stdout.buffer, header=True)


def print_lines(lines: Iterable[str]) -> None:
    """Print lines, for as long as their reader listens."""
    with allowing_closed_pipe():
        for line in lines:
            print(line)


@contextmanager
def allowing_closed_pipe() -> Iterator[None]:
    """Let the reader of the output stop early, as `head` does, which is no failure."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
