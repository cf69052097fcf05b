"""Run an audit, of a file of calls or of those in the database."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import BinaryIO, NamedTuple

import polars as pl

from orthodb_ufp.answers.audit.census import Census
from orthodb_ufp.answers.audit.foreign import without_namesakes
from orthodb_ufp.answers.audit.judging import Judge
from orthodb_ufp.answers.audit.matching import GeneFinder
from orthodb_ufp.answers.audit.report import Audit, Tally, audited, write_rows
from orthodb_ufp.answers.export import Output, open_output, require_not_input
from orthodb_ufp.answers.export.text import write_tsv
from orthodb_ufp.common.numbering import ENDS, row_in
from orthodb_ufp.common.schemas import AS_PAIR, AUDITED
from orthodb_ufp.common.work.chunks import in_even_chunks, read_chunk
from orthodb_ufp.common.work.scratch import Scratch
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.calls import files_of_calls, read_calls
from orthodb_ufp.input.calls.rows import PAIRS_AT_ONCE, SIDES
from orthodb_ufp.steps.annotation.readiness import read_unless_empty, require_labels
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)

CALLS_IN_MEMORY = 1 << 23
"""So many bytes of calls wait for their audit in memory, and the rest on disk."""

Streams = list[BinaryIO | None]


class Outputs(NamedTuple):
    rows: Output | None
    missing: Output | None

    @contextmanager
    def opened(self, snapshot: Snapshot, inputs: Iterable[Path] = ()) -> Iterator[Streams]:
        """Provide both as streams, unless one would replace an input, the store, or the other."""
        taken = {it.resolve() for it in inputs}
        for path in (Path(it) for it in self if isinstance(it, str | PathLike)):
            require_not_input(path, snapshot.run)
            if path.resolve() in taken and not path.is_char_device():
                raise InputError("is an input of this audit, or its other output; name another file", path)
            taken.add(path.resolve())
        with ExitStack() as stack:
            yield [None if it is None else stack.enter_context(open_output(it)) for it in self]


def audit_file(store: Store, path: Path, ids: Path | None, outputs: Outputs, workers: Workers) -> Audit:
    """Judge the calls in a file or a folder, and change nothing in the store."""
    require_labels(snapshot := read_unless_empty(store), workers)
    with outputs.opened(snapshot, [path, *files_of_calls(path), *filter(None, [ids])]) as streams:
        finder, census = GeneFinder(snapshot.genes, ids), Census(snapshot.genes)
        scratch, chunks = Scratch(workers.scratch.parent, CALLS_IN_MEMORY), []
        for calls in map(finder.match, only_calls(read_calls(path, workers.progress))):
            chunks.append(scratch.keep(calls["gene_a", "gene_b", "species_a", "species_b", *ENDS]))

        def matched() -> Iterator[pl.DataFrame]:
            for chunk in chunks:
                yield without_namesakes(read_chunk(chunk), finder.meanings, finder.species_of_gene)

        for calls in matched():
            census.add(calls)
        if not census.calls:
            raise InputError("holds no ortholog calls; give two gene IDs on each line", path)
        census.report("give --ids a table with both IDs of each gene, or the genomes' annotations", path)
        judge = Judge(snapshot, workers)
        rows = PAIRS_AT_ONCE if judge.is_small else workers.wide_rows
        return sum_up(
            lambda: (audited(calls, judge) for calls in in_even_chunks(matched(), rows)),
            judge,
            streams,
        )


def audit_database(store: Store, outputs: Outputs, workers: Workers, *, dry_run: bool) -> Audit:
    """Judge the host database's own calls, and write the fields that change onto them."""
    with store.host_calls(dry_run=dry_run) as (links, write):
        require_labels(snapshot := read_unless_empty(store), workers)
        with outputs.opened(snapshot) as streams:
            links = links.with_columns(
                pair=pl.struct(it.alias(end) for end, it in AS_PAIR.items()).rank("dense")
            )
            calls = links.unique("pair", keep="first", maintain_order=True)  # also if it is stored both ways
            for side, end in zip(SIDES, ENDS, strict=True):
                gene = row_in(snapshot.genes["key"], pl.col(f"key_{side}"))
                calls = calls.with_columns(pl.when(gene.is_not_null()).then(pl.concat_list(gene)).alias(end))
            census, judge = Census(snapshot.genes), Judge(snapshot, workers)
            census.add(calls)
            census.report("load the hits of the genes that have calls")
            table = pl.concat(audited(it, judge) for it in calls.iter_slices(workers.wide_rows)).with_columns(
                calls["pair"]
            )
            new = links.drop(AUDITED).join(table["pair", *AUDITED], on="pair", maintain_order="left")
            write(changed := new.filter(pl.any_horizontal(new[it].ne_missing(links[it]) for it in AUDITED)))
            return sum_up(lambda: [table], judge, streams, len(changed))


def only_calls(chunks: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Yield the rows that are calls, and say at the end how many were not."""
    lone = other = 0
    for rows in chunks:
        pairs = rows.drop_nulls(["gene_a", "gene_b"])
        calls = pairs.filter("is_orthology")
        lone, other = lone + len(rows) - len(pairs), other + len(pairs) - len(calls)
        yield from calls.iter_slices(PAIRS_AT_ONCE)
    for count, what in ((lone, "lack a second gene"), (other, "claim paralogy or some other relation")):
        if count:
            log.info("Passed over entries that %s: %s.", what, f"{count:,}")


def sum_up(
    tables: Callable[[], Iterable[pl.DataFrame]], judge: Judge, streams: Streams, changed: int | None = None
) -> Audit:
    """Count the audited calls, and write them and the orthologs that they lack."""
    tally, (rows, missing) = Tally(judge), streams
    for number, table in enumerate(tables()):
        tally.add(table)
        if rows:
            write_rows(table, rows, header=not number)
    for number, lacking in enumerate(tally.missing()):
        if missing:
            write_tsv(lacking, missing, header=not number)
    return tally.result(changed, tables)
