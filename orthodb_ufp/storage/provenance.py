"""Record in a snapshot's run where its content came from."""

import zlib
from dataclasses import replace
from hashlib import blake2b
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import FloatArray, compiled
from orthodb_ufp.common.schemas import LOADED
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.science.bmg.signatures import Hashes, scramble
from orthodb_ufp.storage.blocks import Block
from orthodb_ufp.storage.run import VERSION, Run
from orthodb_ufp.storage.snapshot import Snapshot

DIGESTS = WeakKeyDictionary[Snapshot, str]()


def content_digest(snapshot: Snapshot, workers: Workers) -> str:
    """Hash all that a load writes, but for the genes' details, which `annotate` does not read.

    The hashes of the arcs are summed, so it makes no difference how a store holds them.
    """
    if snapshot not in DIGESTS:
        arcs = sum(workers.map(block_hash, snapshot.blocks)) % 2**64
        genes = snapshot.genes["key", "id", "species"].write_csv()
        text = f"{genes} {arcs} {summed_hash(snapshot.overruled)}"
        DIGESTS[snapshot] = blake2b(text.encode(), digest_size=16).hexdigest()
    return DIGESTS[snapshot]


def block_hash(block: Block) -> int:
    return summed_hash(block.read(LOADED))


def summed_hash(rows: pl.DataFrame) -> int:
    """Sum up a hash of each row. That of Polars may change between its releases."""
    hashes = np.zeros(len(rows), np.uint64)
    for column in rows.iter_columns():
        if column.count():
            mix_in(hashes, zlib.crc32(column.name.encode()), as_numbers(column))
    return int(hashes.sum())


def as_numbers(column: pl.Series) -> FloatArray:
    """Give each value a number that stands for it, and each null NaN."""
    if column.dtype == pl.List:
        texts = column.list.join("\n")
        codes = {text: zlib.crc32(text.encode()) for text in texts.drop_nulls().unique()}
        column = texts.replace_strict(codes, default=None, return_dtype=pl.Float64)
    return column.to_physical().cast(pl.Float64).to_numpy(writable=True)


@compiled
def mix_in(hashes: Hashes, salt: int, values: FloatArray) -> None:
    """Mix each value that is not NaN into the hash of its row."""
    bits = values.view(np.uint64)
    for row in range(len(hashes)):
        if not np.isnan(values[row]):
            hashes[row] = scramble(scramble(hashes[row] + np.uint64(salt)) + bits[row])


def as_loaded(snapshot: Snapshot, workers: Workers) -> Snapshot:
    """Mark a snapshot's arcs as ufp's own, as those of a copy are, even if another pipeline wrote them."""
    return with_run(
        snapshot, digest=(snapshot.run and snapshot.run.digest) or content_digest(snapshot, workers)
    )


def with_run(snapshot: Snapshot, **values: object) -> Snapshot:
    """Set values of the run. If it has them already, `snapshot` itself comes back, so nothing is written."""
    run = (snapshot.run or Run(version=VERSION)).model_copy(update=values)
    return snapshot if run == snapshot.run else replace(snapshot, run=run)
