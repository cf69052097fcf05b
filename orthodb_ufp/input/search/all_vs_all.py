"""Read genomes, choose how to search them, and go on where an earlier search stopped."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import polars as pl

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.common.work.pool import worker_pool
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.find import find_genomes, require_genomes
from orthodb_ufp.input.hits.formats.search_folder import UNFINISHED, WHOLE_PAIRS
from orthodb_ufp.input.search.aligners import find_aligner
from orthodb_ufp.input.search.alignments import Aligner
from orthodb_ufp.input.search.folder import locked_scratch, write_genes, write_proteins, write_whole_pairs
from orthodb_ufp.input.search.last_search import last_search
from orthodb_ufp.input.search.pairs import Pairs
from orthodb_ufp.input.search.partners import choose_pairs, is_full
from orthodb_ufp.input.search.proteomes import Proteome, numbered, read_proteomes

log = logging.getLogger(__name__)


def search(
    proteomes: str | PathLike[str],
    output: str | PathLike[str],
    *,
    aligner: str = "ufp",
    sensitivity: str | None = None,
    annotations: str | PathLike[str] | None = None,
    keep_isoforms: bool = False,
    threads: int | None = None,
    memory: int | str | None = None,
    progress: Progress = silent,
    full_search: bool = False,
    scheduler: str | None = None,
    scratch: str | PathLike[str] | None = None,
) -> None:
    """Search the species' proteins against each other, and leave hits that `Database.load` can read.

    What an earlier search finished with the same proteins and aligner is kept.

    Args:
        proteomes: A folder or a zip archive of genomes, such as one FASTA file of proteins for each species.
        output: The folder for the hits.
        aligner: `ufp` for its own, or `diamond`, `blast` or `mmseqs`, which must be on the PATH.
        sensitivity: A mode from `fast` to `ultra-sensitive`, for one pass over all proteins.
        annotations: A file or a folder with annotations that are not among the genomes.
        keep_isoforms: Whether to search all isoforms, and not only each gene's longest.
        threads: How many threads to use. By default there is one for each core.
        memory: The memory for the aligner, in bytes or as text such as `4GB`.
        progress: A function that gets a step's name, the amount done and the total.
        full_search: Whether to search every pair of species, however many there are.
        scheduler: The address or the scheduler file of a Dask cluster, to run the aligner on.
        scratch: The folder for what does not fit in memory, and for what a cluster's workers exchange.

    Raises:
        InputError: A genome is wrong, or the output holds other hits.
        UfpError: The aligner is missing or fails, or the output cannot be written.

    Example:
        >>> search("proteomes", "hits")
        >>> Database("my-store").load("hits").species
        2
    """
    config = Config().overridden(
        threads=threads,
        memory=memory,
        annotations=annotations,
        keep_isoforms=keep_isoforms,
        scheduler=scheduler,
        scratch=scratch,
    )
    program = find_aligner(aligner, sensitivity, config)
    with prepared_search(Path(proteomes), Path(output), program, config, progress) as prepared:
        prepared.finish(full=full_search)


@dataclass(frozen=True)
class Search:
    """A search has read its genomes, and holds its folder."""

    proteomes: Sequence[Proteome]
    annotations: pl.DataFrame
    aligner: Aligner
    folder: Path
    scratch: Path
    workers: Workers

    def finish(self, *, full: bool) -> None:
        """Find the hits that the folder lacks: of each species with its partners, or with all if `full`."""
        (self.folder / UNFINISHED).write_text("Run the same `ufp search` or `ufp run` again to finish it.\n")
        listed = (it.read().select("id", species=pl.lit(it.species)) for it in self.proteomes)
        write_genes(self.folder, pl.concat(listed), self.annotations)
        write_proteins(self.folder, self.proteomes)
        ranked = sorted(self.proteomes, key=lambda it: (it.rank, it.digest))
        proteomes = [numbered(it, self.workers.scratch) for it in ranked]
        pairs = choose_pairs(proteomes, full=full)
        if is_full(pairs, len(proteomes)):
            (self.folder / WHOLE_PAIRS).unlink(missing_ok=True)
        else:
            log.info("Of so many genomes, each meets some of the others; --full-search takes every pair.")
            write_whole_pairs(self.folder, [(ranked[a].species, ranked[b].species) for a, b in pairs])
        runs = self.workers.scratch.folder() if self.workers.is_cluster else self.scratch
        search = Pairs(proteomes, self.aligner, self.folder, runs)
        search.finish(pairs, self.workers)
        last_search(search, pairs, self.workers)
        (self.folder / UNFINISHED).unlink()


@contextmanager
def prepared_search(
    genomes: Path, folder: Path, aligner: Aligner, config: Config, progress: Progress
) -> Iterator[Search]:
    """Read the genomes, and provide a search of them. Until then, the folder's hits are untouched."""
    download = find_genomes(genomes)
    require_genomes(download, genomes)
    if len(download.genomes) < 2:
        raise InputError("holds only one proteome; give the proteins of each species", genomes)
    with worker_pool(config, progress) as workers, locked_scratch(folder) as scratch:
        proteomes, annotations = read_proteomes(
            download, config.annotations, scratch, progress, keep_isoforms=config.keep_isoforms
        )
        log.info("Genomes: %s, named %s.", len(proteomes), quote_some(it.species for it in proteomes))
        yield Search(proteomes, annotations, aligner, folder, scratch, workers)
