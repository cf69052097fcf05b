"""Spare a first run the wait for the compiler: compile beside the aligner, or do without."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from orthodb_ufp.common.compiled import is_cached
from orthodb_ufp.common.files import bundled
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.science.bmg.labels import label_each
from orthodb_ufp.science.matches.gene_trees import infer_each_family

EXAMPLE_JOB = """
import sys
from orthodb_ufp import Database
with Database("store", threads=1, scratch=".") as database:
    database.load(sys.argv[1] + "/hits.tsv", annotations=sys.argv[1] + "/genes.tsv")
    database.annotate()
"""


def is_compiled() -> bool:
    """Tell whether the main steps are in the cache, or need none."""
    return is_cached(infer_each_family) and is_cached(label_each)


def start_again_uncompiled() -> NoReturn:
    """Run this process's command anew as plain Python, in which a tiny job ends long before a compilation."""
    settings = {"NUMBA_DISABLE_JIT": "1", "PYTHONWARNINGS": "ignore::RuntimeWarning"}  # hashes overflow
    os.execve(
        sys.executable, [sys.executable, "-P", "-m", "orthodb_ufp", *sys.argv[1:]], os.environ | settings
    )


@contextmanager
def compiling(scratch: Path, progress: Progress) -> Iterator[None]:
    """Run the example beside the block, unless all is compiled. If that fails, the real job compiles."""
    if is_compiled():
        yield
        return
    command = [sys.executable, "-c", EXAMPLE_JOB, str(bundled("examples/data").absolute())]
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(command, cwd=scratch, stdin=nowhere, stdout=nowhere, stderr=nowhere) as process:
        try:
            yield
            if process.poll() is None:
                progress("Compiling for this machine, which only the first run does", 0, 0)
                process.wait()
        finally:
            process.kill()
            process.wait()
