"""Export the store, or the excerpt for some species, as files for `neo4j-admin database import`."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import ROWS_AT_ONCE, write_lines
from orthodb_ufp.common.schemas import (
    ENTRY_ENDS,
    GROUP_LINKS,
    NODES,
    RELATIONSHIPS,
    VERDICT_LINKS,
    all_ends,
    genes_of_keys,
    group_graph,
    with_keys,
)
from orthodb_ufp.steps.pipeline.excerpt import excerpt
from orthodb_ufp.storage.arc_edits import with_noted_edits, with_written_arcs
from orthodb_ufp.storage.final_verdicts import link_frames
from orthodb_ufp.storage.neo4j.archive_nodes import PART, PART_BYTES, parts_of
from orthodb_ufp.storage.partitions import split_by_species
from orthodb_ufp.storage.provenance import as_loaded
from orthodb_ufp.storage.snapshot import Snapshot

TYPES = {pl.Boolean: ":boolean", pl.Float64: ":double", pl.Int64: ":long", pl.List: ":string[]"}
HEADINGS = {"key": "key:ID(Gene)", "source": ":START_ID(Gene)", "target": ":END_ID(Gene)"}
GROUP_HEADINGS = {"id": "id:ID(UfpGroup)", "source": ":START_ID(UfpGroup)", "target": ":END_ID(UfpGroup)"}
OTHER_NODES = {"history": "UfpDecision", "run": "UfpRun", "archive": "UfpArchive"}
BETWEEN_ITEMS = "\x1f"  # which no ID holds


def write(selection: Selection, create: Callable[[str], BinaryIO]) -> None:
    """Write the files. Arcs and orthologs go a chunk at a time, so a store of any size will do."""
    snapshot, workers = as_loaded(selection.snapshot, selection.workers), selection.workers
    if selection.species:
        snapshot = excerpt(snapshot, list(selection.species), workers)
    assert snapshot.run is not None
    archive = with_written_arcs(with_noted_edits(snapshot, workers), workers).archive
    parts = (pl.DataFrame([part]) for name, table in archive.items() for part in parts_of(name, table))
    tables: dict[str, Iterable[pl.DataFrame]] = {
        "genes": [with_retired(snapshot)],
        "arcs": (with_keys(chunk, snapshot.genes) for _, chunk in split_by_species(snapshot, workers)),
        "overruled": [with_keys(snapshot.overruled, snapshot.genes)],
        "families": [snapshot.families],
        "curated": [snapshot.curated],
        "history": [snapshot.history.rename(ENTRY_ENDS)],
        "run": [pl.DataFrame([snapshot.run.properties()])],
        "archive": chain([pl.DataFrame(schema=PART)], parts),
        **{name: link_frames(name, snapshot, workers) for name in VERDICT_LINKS},
    }
    for name, chunks in tables.items():
        write_csv(chunks, create(f"{name}.csv"), HEADINGS)
    for name, rows in group_graph(snapshot.groups).items():
        write_csv(
            [rows],
            create(f"{name}.csv"),
            GROUP_HEADINGS | ({"source": HEADINGS["source"]} if name == "memberships" else {}),
        )
    arguments = [
        *(f"--nodes={label}=./{name}.csv" for name, label in (NODES | OTHER_NODES).items()),
        *(f"--relationships={label}=./{name}.csv" for name, label in RELATIONSHIPS.items()),
        *(f"--relationships={label}=./{name}.csv" for name, (_, label) in GROUP_LINKS.items()),
        *(f"--relationships={kind.type}=./{name}.csv" for name, kind in VERDICT_LINKS.items()),
        f"--array-delimiter=U+{ord(BETWEEN_ITEMS):04X}",
        "--multiline-fields=true",
        f"--read-buffer-size={4 * PART_BYTES}",
    ]
    write_lines(arguments, create("import.args"))


def with_retired(snapshot: Snapshot) -> pl.DataFrame:
    """List the genes, and those that are gone but for a decision."""
    decided = genes_of_keys(all_ends(snapshot.curated))
    gone = decided.join(snapshot.genes, on="key", how="anti", maintain_order="left")
    return pl.concat([snapshot.genes, gone.with_columns(ufp_retired=True)], how="diagonal")


def write_csv(chunks: Iterable[pl.DataFrame], output: BinaryIO, headings: Mapping[str, str]) -> None:
    """Write chunks as one CSV file, where an empty field is an absent property, and `""` an empty text."""
    lists = pl.selectors.list().cast(pl.List(pl.String)).list.join(BETWEEN_ITEMS)
    for number, chunk in enumerate(chunks):
        if not number:
            heading = (
                headings.get(name, name + TYPES.get(it.base_type(), "")) for name, it in chunk.schema.items()
            )
            write_lines([",".join(heading)], output)
        for rows in chunk.with_columns(lists).iter_slices(ROWS_AT_ONCE):
            output.write(rows.write_csv(include_header=False, quote_style="necessary").encode())
