"""Run an audit, of a file of calls or of those in the database."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.annotation.readiness import require_labels
from orthodb_ufp.audit.census import Census
from orthodb_ufp.audit.judging import Judge
from orthodb_ufp.audit.matching import GeneFinder
from orthodb_ufp.audit.report import Audit, Tally, audited, write_rows
from orthodb_ufp.calls import files_at, read_calls
from orthodb_ufp.calls.rows import PAIRS_AT_ONCE
from orthodb_ufp.common.numbering import row_in
from orthodb_ufp.errors import InputError, empty_store
from orthodb_ufp.export import Output, open_output, require_not_input
from orthodb_ufp.export.text import write_tsv
from orthodb_ufp.store import Store
from orthodb_ufp.store.snapshot import AS_PAIR, AUDITED, ENDS, Snapshot
from orthodb_ufp.work.chunks import Chunk, read_chunk
from orthodb_ufp.work.scratch import Scratch
from orthodb_ufp.work.workers import Workers

log = logging.getLogger(__name__)

CALLS_IN_MEMORY = 1 << 23
"""So many bytes of calls wait for their audit in memory, and the rest on disk."""


class Outputs(NamedTuple):
    rows: Output | None
    missing: Output | None

    def require_harmless(self, snapshot: Snapshot, inputs: Iterable[Path]) -> None:
        """Refuse an output that would replace an input, the store, or the other output."""
        taken = {it.resolve() for it in inputs}
        for path in (Path(it) for it in self if isinstance(it, str | PathLike)):
            require_not_input(path, snapshot.run)
            if path.resolve() in taken and not path.is_char_device():
                raise InputError("is an input of this audit, or its other output; name another file", path)
            taken.add(path.resolve())


def audit_file(store: Store, path: Path, ids: Path | None, outputs: Outputs, workers: Workers) -> Audit:
    """Judge the calls in a file or a folder, and change nothing in the store."""
    snapshot = labelled_snapshot(store, workers)
    outputs.require_harmless(snapshot, [*files_at(path), *filter(None, [ids])])
    finder, census = GeneFinder(snapshot.genes, ids), Census(snapshot.genes)
    scratch, chunks = Scratch(workers.scratch.parent, CALLS_IN_MEMORY), []
    for calls in only_calls(read_calls(path, workers.progress)):
        calls = apart_where_named_so(finder.with_genes(calls), snapshot.genes)
        census.add(calls)
        chunks.append(scratch.keep(calls["gene_a", "gene_b", *ENDS]))
    if not census.calls:
        raise InputError("holds no ortholog calls; give two gene IDs on each line", path)
    census.report()
    if not census.is_enough():
        advice = "give --ids a table with both IDs of each gene, or the genomes' annotations"
        raise InputError(f"{census.mismatch()}; {advice}", path)
    return judge_all(chunks, Judge(snapshot), outputs, workers)


def audit_database(store: Store, outputs: Outputs, workers: Workers, *, dry_run: bool) -> Audit:
    """Judge the host database's own calls, and write the fields that change onto them."""
    with store.host_calls(dry_run=dry_run) as (links, write):
        snapshot = labelled_snapshot(store, workers)
        outputs.require_harmless(snapshot, [])
        genes = row_in(snapshot.genes["key"], pl.col("key_a")), row_in(snapshot.genes["key"], pl.col("key_b"))
        links = links.with_columns(
            pair=pl.struct(it.alias(end) for end, it in AS_PAIR.items()).rank("dense")
        )  # of nodes, whichever way
        calls = links.unique("pair", keep="first", maintain_order=True).with_columns(
            pl.when(gene.is_not_null()).then(pl.concat_list(gene)).alias(end)
            for gene, end in zip(genes, ENDS, strict=True)
        )
        census = Census(snapshot.genes)
        census.add(calls)
        census.report()
        if not census.is_enough():
            raise InputError(f"{census.mismatch()}; load the hits of the genes that have calls")
        result = judge_all(list(calls.iter_slices(PAIRS_AT_ONCE)), judge := Judge(snapshot), outputs, workers)
        fields = audited(calls, judge)[AUDITED.names()].with_columns(calls["pair"])
        new = links.drop(AUDITED.names()).join(fields, on="pair", maintain_order="left")
        changed = new.filter(pl.any_horizontal(new[it].ne_missing(links[it]) for it in AUDITED))
        write(changed)
    return replace(result, changed=len(changed))


def labelled_snapshot(store: Store, workers: Workers) -> Snapshot:
    if (snapshot := store.read()).genes.is_empty() and snapshot.run is None:
        raise empty_store(store.name)
    require_labels(snapshot, workers)
    return snapshot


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


def apart_where_named_so(calls: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """Forget the genes of a call between two species if they are of one, as strains can share an ID."""
    a, b = (genes["species"].gather(calls[end].list.first()) for end in ENDS)
    is_wrong = ((a == b) & (calls["species_a"] != calls["species_b"])).fill_null(False)
    return calls.with_columns(pl.when(~is_wrong).then(pl.col(end)).alias(end) for end in ENDS)


def judge_all(chunks: list[Chunk], judge: Judge, outputs: Outputs, workers: Workers) -> Audit:
    """Audit and count all calls, and write the outputs, which appear whole or not at all."""
    tally = Tally(judge)
    with ExitStack() as stack:
        rows, missing = (None if it is None else stack.enter_context(open_output(it)) for it in outputs)
        for done, calls in enumerate(map(read_chunk, chunks), 1):
            tally.add(calls, table := audited(calls, judge))
            if rows:
                write_rows(table, rows, header=done == 1)
            else:
                workers.progress("Judging the calls", done, len(chunks))
        if missing:
            write_tsv(tally.missing(), missing, header=True)
    return tally.result(None, lambda: (audited(read_chunk(it), judge) for it in chunks))
