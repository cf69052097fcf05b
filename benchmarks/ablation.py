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
    "the search; only rooting": {"most_rounds": 0},
    "restarts": {"restart_every": 1000},
    "event costs in the search": {"likelihood_scale": 1000.0},
    "weighing by misfit": {"misfit_exponent": 0.0},
    "imputing by shortest paths": {
        "phylogeny.starting_tree.impute_by_shortest_paths": lambda matrix, self_score, chance: np.minimum(
            matrix, 3.0
        )
    },
    "imputing from the tree": {"imputation_rounds": 0},
    "internode distances": {"phylogeny.species_tree.with_unit_branches": lambda tree, self_score, bits: tree},
    "rooting by duplications": {"matches.starting_trees.least_event_cost": lambda trees, events: 0.0},
}
"""Each sets constants of the `Model`, or replaces a function."""


def without(sets: list[Path], variant: str) -> list[list[float]]:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache  # so that no changed code is cached beside the real one
        from numba import njit

        from orthodb_ufp.pipeline import load

        for name, value in VARIANTS[variant].items():
            if callable(value):
                module, _, function = name.rpartition(".")
                module = import_module(f"orthodb_ufp.{module}")
                assert hasattr(module, function), name
                setattr(module, function, njit(value))
            else:
                load.DEFAULT_MODEL = load.DEFAULT_MODEL._replace(**{name: value})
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
