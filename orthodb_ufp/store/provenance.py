"""Record in a snapshot's run where its content came from."""

from dataclasses import replace
from hashlib import blake2b
from weakref import WeakKeyDictionary

import polars as pl

from orthodb_ufp.store.snapshot import ARCS, ENDS, FORMAT, LABELS, SINCE_FORMAT_2, VERSION, Run, Snapshot

ROWS_AT_ONCE = 1 << 19
DIGESTS = WeakKeyDictionary[Snapshot, str]()


def content_digest(snapshot: Snapshot) -> str:
    """Hash all that a load writes, but for the genes' details, which `annotate` does not read.

    What format 2 added counts only where it has a value, so a store of format 1 still matches its digest.
    """
    if snapshot in DIGESTS:
        return DIGESTS[snapshot]
    hasher, loaded = blake2b(digest_size=16), [name for name in ARCS if name not in LABELS]
    hasher.update(snapshot.genes["key", "id", "species"].write_csv().encode())
    later = blake2b(digest_size=16)
    for chunks in (snapshot.arc_chunks.frames(ROWS_AT_ONCE, loaded), [snapshot.overruled]):
        for number, chunk in enumerate(chunks):
            added = [name for name in SINCE_FORMAT_2 if name in chunk]
            hasher.update(chunk.drop(added).write_csv(include_header=not number).encode())
            rated = chunk.select(*ENDS, *added).filter(pl.any_horizontal(pl.col(added).is_not_null()))
            rated = rated.with_columns(pl.col(pl.List(pl.String)).list.join("\n"))
            later.update(rated.write_csv(include_header=False).encode())
    if later.digest() != blake2b(digest_size=16).digest():
        hasher.update(later.digest())
    return DIGESTS.setdefault(snapshot, hasher.hexdigest())


def as_loaded(snapshot: Snapshot) -> Snapshot:
    """Mark a snapshot's arcs as ufp's own, as those of a copy are, even if another pipeline wrote them."""
    digest = (snapshot.run and snapshot.run.digest) or content_digest(snapshot)
    return with_run(snapshot, digest=digest, format=FORMAT)


def with_run(snapshot: Snapshot, **values: object) -> Snapshot:
    """Set values of the run. If it has them already, `snapshot` itself comes back, so nothing is written."""
    run = (snapshot.run or Run(version=VERSION)).model_copy(update=values)
    return snapshot if run == snapshot.run else replace(snapshot, run=run)
