"""A transaction has a whole family, and no more than it must."""

import polars as pl
from inputs import GOOD_QUARTET, TRIO, load_arcs

from orthodb_ufp import Database
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import OVERRULED, conform
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage import diff
from orthodb_ufp.storage.snapshot import Snapshot


def batches_with(hits, monkeypatch):
    """For each batch that writes two families, the IDs in each of its tables of pairs."""
    monkeypatch.setattr(diff, "BATCH_ROWS", 1)
    with Database() as database:
        load_arcs(database, GOOD_QUARTET | TRIO)
        loaded = database._store.read()
    number = {id: row for row, id in enumerate(loaded.genes["id"])}
    overruled = pl.DataFrame([(number[a], number[b]) for a, b in hits], ENDS, orient="row")
    new = Snapshot(loaded.genes, loaded.blocks, conform(overruled, OVERRULED))
    return [
        {
            change.table: {key.partition("|")[2] for end in ENDS for key in change.rows[end]}
            for change in batch
            if change.table in diff.PAIRS
        }
        for batch, _ in diff.change_batches(Snapshot(), new, Workers())
    ]


def test_an_overruled_hit_goes_with_its_family_or_else_last(monkeypatch):
    assert batches_with([("x1", "z2"), ("x1", "y5")], monkeypatch) == [
        {"arcs": {"x1", "y1", "z1", "z2"}, "overruled": {"x1", "z2"}},
        {"arcs": {"x5", "y5", "z5"}},
        {"overruled": {"x1", "y5"}},
    ]
