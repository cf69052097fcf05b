"""Shorten a first run's wait for the compiler: use two cores, work beside the search, or do without."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NoReturn

from orthodb_ufp.common.compiled import is_cached
from orthodb_ufp.common.files import bundled
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.science.bmg.labels import label_each
from orthodb_ufp.science.matches.gene_trees import infer_each_family

SAMPLER_JOB = """
from orthodb_ufp.science.matches.gene_trees import compile_inference
compile_inference()
"""

EXAMPLE_JOB = """
import pathlib, sys
from orthodb_ufp import Database
pathlib.Path("arcs.tsv").write_text("birch00\\tcedar01\\ncedar01\\tbirch00\\n")
with Database("store", threads=1, scratch=".") as database:
    database.load(arcs="arcs.tsv", species=sys.argv[1] + "/species.tsv")
    database.annotate()
    database.load(sys.argv[1] + "/hits.tsv", annotations=sys.argv[1] + "/genes.tsv", force=True)
    database.annotate()
"""
"""The sampler takes as long to compile as all else. This job needs it late, and finds it in the cache."""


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
def compiling(threads: int, progress: Progress) -> Iterator[None]:
    """Run those two jobs beside the block, if that saves time. If they fail, the real job compiles."""
    if threads < 2 or is_compiled():
        yield
        return
    examples, nowhere = str(bundled("examples/data").absolute()), subprocess.DEVNULL
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="ufp-compiling-"))
        processes = []
        for job in (SAMPLER_JOB, EXAMPLE_JOB):
            command = [sys.executable, "-c", job, examples]
            process = subprocess.Popen(command, cwd=folder, stdin=nowhere, stdout=nowhere, stderr=nowhere)
            processes.append(stack.enter_context(process))
            stack.callback(process.kill)
        yield
        if any(process.poll() is None for process in processes):
            progress("Compiling for this machine, which only the first run does", 0, 0)
        for process in processes:
            process.wait()
