"""Do long work on a store in a subprocess, so that it does not hold up the service's answers."""

import multiprocessing
import os
import signal
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from multiprocessing.connection import Connection

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.common.work.pool import local_workers
from orthodb_ufp.errors import StoreError, UfpError
from orthodb_ufp.steps.pipeline.edits import annotate_store
from orthodb_ufp.storage import Store, open_store
from orthodb_ufp.storage.archive import with_small_archive
from orthodb_ufp.storage.blocks import Block, Blocks
from orthodb_ufp.storage.snapshot import Snapshot

Work = Callable[[Store, Config, Progress], Snapshot | None]


def read_store(store: Store, config: Config, progress: Progress) -> Snapshot:
    """Read the whole store."""
    return store.read()


def label_store(store: Store, config: Config, progress: Progress, *, force: bool) -> None:
    """Label the families that changed, or with `force` all."""
    annotate_store(store, config, local_workers(config, progress), force=force)


def run_in_subprocess(
    work: Work, config: Config, progress: Progress, cancelled: Callable[[], bool]
) -> Snapshot:
    """Run `work` in a new process, pass on its progress, and return its snapshot or an empty one."""
    scratch, blocks = local_workers(config, progress).scratch, list[Block]()
    context = multiprocessing.get_context("spawn")
    parent_end, child_end = context.Pipe(duplex=False)
    process = context.Process(target=child_main, args=(work, config, child_end), daemon=True)
    with child_end:
        process.start()
    try:
        while not cancelled():
            message = parent_end.recv() if parent_end.poll(0.1) else None
            if isinstance(message, Snapshot):
                return replace(message, blocks=Blocks(blocks))
            if isinstance(message, Block):
                blocks.append(message.kept(scratch))
                continue
            if isinstance(message, str):
                raise StoreError(message)
            if message:
                progress(*message)
        raise StoreError("the service was stopped; start it again")
    except (EOFError, OSError):
        raise StoreError(
            "the working process died, perhaps for lack of memory; free some, and try again"
        ) from None
    finally:
        process.kill()  # which a store survives at any point
        process.join()
        parent_end.close()


def child_main(work: Work, config: Config, pipe: Connection) -> None:
    """Do the work, and send steps of progress, the arcs and the rest of the snapshot, or an error."""

    def progress(step: str, done: int, total: int) -> None:
        pipe.send((step, done, total))

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(10)
    try:
        with closing(open_store(config, progress)) as store:
            snapshot = with_small_archive(work(store, config, progress) or Snapshot())
        for block in snapshot.blocks:
            pipe.send(block.in_memory())
        pipe.send(replace(snapshot, blocks=Blocks()))
    except UfpError as error:
        pipe.send(str(error))
