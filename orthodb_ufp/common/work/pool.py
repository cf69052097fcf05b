"""Start the workers that the settings ask for."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Thread

from orthodb_ufp.common.arrays import indices
from orthodb_ufp.common.config import Config
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import require_extra


def local_workers(config: Config, progress: Progress) -> Workers:
    """Make workers from this machine's threads."""
    return Workers(config.threads, config.memory, config.scratch, progress)


@contextmanager
def worker_pool(config: Config, progress: Progress) -> Iterator[Workers]:
    """Provide the cluster's workers if there is one, or else local ones. A run that fails leaves no files."""
    Thread(target=indices, args=[0]).start()  # numba takes a while to wake, which the first input can hide
    with ExitStack() as stack:
        workers = local_workers(config, progress)
        if config.scheduler:
            require_extra("cluster", "--scheduler", "distributed")
            from orthodb_ufp.common.work.cluster import connect_cluster

            workers = stack.enter_context(connect_cluster(config, progress))
        try:
            yield workers
        except BaseException:
            workers.scratch.clear()
            raise
