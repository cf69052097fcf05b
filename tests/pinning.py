"""Keep each of pytest's workers on one core.

The tests' tables are tiny, so Polars spends much of its time in waking threads on other cores. ufp still
starts as many threads as it would, and the processes that a test starts get all cores.
"""

import os
import subprocess
from pathlib import Path


def pin(worker, monkeypatch):
    cores = os.sched_getaffinity(0)
    own = {sorted(cores)[worker % len(cores)]}

    class Unpinned(subprocess.Popen):
        def __init__(self, *arguments, **options):
            os.sched_setaffinity(0, cores)
            try:
                super().__init__(*arguments, **options)
            finally:
                os.sched_setaffinity(0, own)

    for thread in Path("/proc/self/task").iterdir():
        os.sched_setaffinity(int(thread.name), own)
    monkeypatch.setattr(subprocess, "Popen", Unpinned)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: cores)
