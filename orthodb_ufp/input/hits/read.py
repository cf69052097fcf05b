"""Run the stages that read the input of a load.

In attach mode, `host_genes` has the `id`, `species` and `proteins` of each gene in the host database, and any
name and description that it has for them.
"""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.coverage import check_coverage
from orthodb_ufp.input.hits.find import find_arcs, find_hits
from orthodb_ufp.input.hits.parse import parse_arcs, parse_hits
from orthodb_ufp.input.hits.resolve import Input, resolve_arcs, resolve_hits


def read_hits(
    paths: Sequence[Path], config: Config, workers: Workers, host_genes: pl.DataFrame | None = None
) -> Input:
    """Read the genes and the hits in these files and folders."""
    files = find_hits(paths, config)
    parsed = parse_hits(files, config.columns, workers, host_genes)
    resolved = resolve_hits(parsed, config, workers, host_genes)
    return check_coverage(resolved, workers, allow_incomplete=config.allow_incomplete)


def read_arcs(path: Path, config: Config, host_genes: pl.DataFrame | None = None) -> Input:
    """Read the genes and the best matches in a file of arcs."""
    files = find_arcs(path, config)
    parsed = parse_arcs(files, host_genes)
    return resolve_arcs(parsed, config, host_genes)
