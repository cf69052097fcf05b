"""Bring what an earlier release stored into the present format. A store keeps that at its next write.

Format 1 lacks columns and tables that later ones have, and those are read as empty. In a folder, formats 1
and 2 list all arcs in one file, which format 2 may have a second time in blocks. Neo4j lacks the
`VERDICT_LINKS`, which any write adds. Both formats hash their arcs in order.
"""

from hashlib import blake2b

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import LOADED
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage.partitions import split_by_species
from orthodb_ufp.storage.provenance import content_digest, with_run
from orthodb_ufp.storage.run import FORMAT, Run
from orthodb_ufp.storage.snapshot import Snapshot

FORMAT_1_ARCS = [*ENDS, "bitscore", "best_hit", "support"]
FORMAT_1_HITS = [*ENDS, "bitscore", "support", "confidence"]
SINCE_FORMAT_2 = ["probability", "identity", "coverage", "divergence", "transfer", "gene_order", "neighbours"]
SINCE_FORMAT_2 += ["query_start", "query_end"]


def is_outdated(run: Run | None) -> bool:
    """Tell whether a run was stored by an earlier release."""
    return run is not None and run.format < FORMAT


def migrated(snapshot: Snapshot, workers: Workers) -> Snapshot:
    """Return a whole snapshot in the present format. One that was edited since its load stays so."""
    if snapshot.run is None or not is_outdated(snapshot.run):
        return snapshot
    digest = snapshot.run.digest
    if digest and digest == ordered_digest(snapshot, workers):
        digest = content_digest(snapshot, workers)
    new = with_run(snapshot, format=FORMAT, digest=digest)
    return new.sealed() if snapshot.is_sealed else new


def ordered_digest(snapshot: Snapshot, workers: Workers) -> str:
    """Hash the loaded content as formats 1 and 2 do. What the second added counts only where it is set."""
    hasher, later = blake2b(digest_size=16), blake2b(digest_size=16)
    hasher.update(snapshot.genes["key", "id", "species"].write_csv().encode())
    arcs = (rows for _, rows in split_by_species(snapshot, workers, LOADED))
    for table, columns in ((arcs, FORMAT_1_ARCS), ([snapshot.overruled], FORMAT_1_HITS)):
        for number, rows in enumerate(table):
            added = [name for name in SINCE_FORMAT_2 if name in rows]
            hasher.update(rows[columns].write_csv(include_header=not number).encode())
            rated = rows.select(*ENDS, *added).filter(pl.any_horizontal(pl.col(added).is_not_null()))
            rated = rated.with_columns(pl.col(pl.List(pl.String)).list.join("\n"))
            later.update(rated.write_csv(include_header=False).encode())
    if later.digest() != blake2b(digest_size=16).digest():
        hasher.update(later.digest())
    return hasher.hexdigest()
