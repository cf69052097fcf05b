"""Search each species against each, and go on where an earlier search stopped."""

import gzip
import logging
import shutil
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import blake2b
from itertools import product
from os import PathLike
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from orthodb_ufp.common.files import replacing
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.config import Config
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.hits.find import UNFINISHED
from orthodb_ufp.hits.formats.fasta import proteomes_in
from orthodb_ufp.hits.formats.gene_lists import checked_genes
from orthodb_ufp.sequence_search.aligners import Aligner, find_aligner
from orthodb_ufp.sequence_search.proteomes import Proteome, prepare_proteome

log = logging.getLogger(__name__)

WORK_FOLDER = ".ufp-search"
"""A folder inside the output, for the lock and the work in hand."""

STAMP = b"# ufp search "
PAIR_FILES = "*.vs.*.tsv.gz"


def search(
    proteomes: str | PathLike[str],
    output: str | PathLike[str],
    *,
    aligner: str = "diamond",
    threads: int | None = None,
    progress: Progress = silent,
) -> None:
    """Search each species' proteins against each, and leave hits that `Database.load` can read.

    Pairs of species that an earlier search finished on the same proteins are kept.

    Args:
        proteomes: A folder with a FASTA file of proteins for each species.
        output: The folder for the hits.
        aligner: `diamond` or `blast`, which must be on the PATH.
        threads: How many threads to use. By default there is one for each core.
        progress: A function that gets a step's name, the amount done and the total.

    Raises:
        InputError: A proteome is wrong, or the output holds other hits.
        UfpError: The aligner is missing or fails, or the output cannot be written.

    Example:
        >>> search("proteomes", "hits")
        >>> Database("my-store").load("hits").species
        2
    """
    files, folder, threads = (
        proteomes_in(Path(proteomes)),
        Path(output),
        Config().overridden(threads=threads).threads,
    )
    if len(files) < 2:
        raise InputError("holds only one proteome; give a FASTA file for each species", Path(proteomes))
    program = find_aligner(aligner)
    with locked_scratch(folder) as scratch:
        prepared = []
        for number, (species, path) in enumerate(files.items()):
            progress("Reading proteomes", number, len(files))
            prepared.append(prepare_proteome(species, path, scratch / f"{number}.faa"))
        genes = checked_genes(pl.concat(proteome.listing for proteome in prepared))
        (folder / UNFINISHED).write_text("Run the same `ufp search` again to finish it.\n")
        with replacing(folder / "species.tsv") as file:
            genes.write_csv(file, separator="\t")
        set_aside_others(folder, {pair_name(a, b) for a, b in product(prepared, repeat=2)})
        search_pairs(prepared, program, folder, scratch, threads, progress)
        (folder / UNFINISHED).unlink()


def search_pairs(
    proteomes: Sequence[Proteome],
    aligner: Aligner,
    folder: Path,
    scratch: Path,
    threads: int,
    progress: Progress,
) -> None:
    pairs, indexed, kept = list(product(enumerate(proteomes), repeat=2)), set(), 0
    for done, ((i, query), (j, subject)) in enumerate(pairs):
        path = folder / pair_name(query, subject)
        recipe = f"{aligner.search} {query.digest} {subject.digest}"
        stamp = STAMP + blake2b(recipe.encode(), digest_size=16).hexdigest().encode() + b"\n"
        if is_whole(path, stamp):
            kept += 1
            continue
        progress(
            f"Searching {query.species} against {subject.species}, {done + 1} of {len(pairs)}",
            done,
            len(pairs),
        )
        if j not in indexed:
            aligner.run(aligner.database, scratch, subject=j, threads=threads)
            indexed.add(j)
        aligner.run(aligner.search, scratch, query=i, subject=j, threads=threads)
        with replacing(path) as file, gzip.GzipFile("", "wb", 3, file, mtime=0) as packed:
            packed.write(stamp)
            for text in with_gene_ids(scratch / "hits", query, subject):
                packed.write(text)
        (scratch / "hits").unlink()
    if kept:
        log.info("Kept %s of %s pairs from an earlier search.", kept, len(pairs))


def pair_name(query: Proteome, subject: Proteome) -> str:
    return f"{query.species}.vs.{subject.species}.tsv.gz"


def with_gene_ids(hits: Path, query: Proteome, subject: Proteome) -> Iterator[bytes]:
    queries, subjects = ([escaped(name) for name in it.listing["id"]] for it in (query, subject))
    with hits.open("rb") as file:
        while lines := file.readlines(1 << 22):
            if not lines[-1].endswith(b"\n"):
                raise UfpError("the aligner's output is cut short; is the disk full?")
            rows = (line.split(b"\t", 2) for line in lines)
            yield b"".join(
                b"\t".join([queries[int(a[1:])], subjects[int(b[1:])], rest]) for a, b, rest in rows
            )


def escaped(name: str) -> bytes:
    """Give an ID in quotes more of them, so that `load` keeps its own."""
    return ('"' + name.replace('"', '""') + '"' if name[0] == name[-1] == '"' else name).encode()


def is_whole(path: Path, stamp: bytes) -> bool:
    """Tell whether a file starts with `stamp`, and passes gzip's check of its length and content."""
    try:
        with gzip.open(path) as file:
            if file.read(len(stamp)) != stamp:
                return False
            while file.read(1 << 20):
                pass
    except (EOFError, OSError, zlib.error):
        return False
    return True


def set_aside_others(folder: Path, wanted: set[str]) -> None:
    """Move aside the hits of species that are no longer searched, which would stop a load.

    They come back with the species.
    """
    unused = folder / "unused"
    for path in unused.glob(PAIR_FILES):
        if path.name in wanted and not (folder / path.name).exists():
            path.rename(folder / path.name)
    others = [path for path in folder.glob(PAIR_FILES) if path.name not in wanted and is_whole(path, STAMP)]
    for path in others:
        unused.mkdir(exist_ok=True)
        path.replace(unused / path.name)
    if others:
        log.info("Moved %s files of other species to %s.", len(others), unused)


@contextmanager
def locked_scratch(folder: Path) -> Iterator[Path]:
    """Lock the output, and provide a new scratch folder, unknown to an aligner that outlived its search."""
    ours = folder / WORK_FOLDER
    if not ours.exists() and any([*folder.glob("species.tsv"), *folder.glob(PAIR_FILES)]):
        raise InputError("has a species.tsv or hits that are not from `ufp search`; give another -o", folder)
    try:
        ours.mkdir(parents=True, exist_ok=True)
        with FileLock(ours / "lock", timeout=0):
            for former in ours.glob("work-*"):
                shutil.rmtree(former, ignore_errors=True)
            for draft in folder.glob(f".{PAIR_FILES}.*"):
                draft.unlink()
            with tempfile.TemporaryDirectory(prefix="work-", dir=ours, ignore_cleanup_errors=True) as scratch:
                yield Path(scratch)
    except Timeout:
        raise UfpError(
            f"another `ufp search` is writing to {folder}; wait for it, or give another -o"
        ) from None
    except OSError as error:
        raise UfpError(
            f"cannot write to {folder}: {error.strerror or error}; make room, or give another -o"
        ) from None
