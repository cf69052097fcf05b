"""Leave out each step of the method in turn, and print the F1 and `right` of `accuracy.py` for each data set.

    python benchmarks/ablation.py DATA…

Each variant compiles anew, which takes a minute.
"""

import argparse
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

import numpy as np

VARIANTS = {
    "nothing": {},
    "the search; only rooting": {"search.MOST_ROUNDS": 0},
    "restarts": {"search.RESTART_EVERY": 1000},
    "prices in the search": {"sketches.TRUST": 1000.0},
    "weighing by misfit": {"sketches.STERNNESS": 0.0},
    "detours for missing hits": {"sketches.by_detours": lambda matrix, own: np.minimum(matrix, 3.0)},
    "refilling from the tree": {"sketches.REFILLS": 0},
    "steps; plain distances": {"species_tree.in_steps": lambda tree, own_score: tree},
    "rooting by duplications": {"species_tree.least_cost": lambda sketches, species, bounds, prices: 0.0},
}


def without(sets: list[Path], variant: str) -> list[list[float]]:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache  # so that no changed code is cached beside the real one
        from numba import njit

        for name, value in VARIANTS[variant].items():
            module, attribute = name.split(".")
            module = import_module(f"orthodb_ufp.matches.{module}")
            assert hasattr(module, attribute), name
            setattr(module, attribute, njit(value) if callable(value) else value)
        from accuracy import COLUMNS, run_ufp

        return [[row[COLUMNS.index(name)] for name in ("F1", "right")] for row in map(run_ufp, sets)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="+", type=Path, metavar="DATA")
    sets = [data for data in parser.parse_args().sets if (data / "hits.tsv.gz").exists()]
    print("without", *(data.name for data in sets), "mean", sep="\t")
    with ProcessPoolExecutor(mp_context=get_context("spawn"), max_tasks_per_child=1) as pool:
        for variant, scores in zip(VARIANTS, pool.map(partial(without, sets), VARIANTS), strict=True):
            print(
                variant,
                *(f"{f1:.3f}/{right:.3f}" for f1, right in [*scores, np.mean(scores, axis=0)]),
                sep="\t",
                flush=True,
            )


if __name__ == "__main__":
    main()
