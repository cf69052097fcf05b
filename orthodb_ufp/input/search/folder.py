"""Keep the hits of a search in its folder, and find those that an earlier search left there."""

import io
import logging
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from hashlib import blake2b
from pathlib import Path

import polars as pl
from isal import igzip

from orthodb_ufp.common.files import replacing
from orthodb_ufp.common.gene_details import ANNOTATED_DETAILS
from orthodb_ufp.common.locks import holding, sharing
from orthodb_ufp.common.text.compression import FAULTS
from orthodb_ufp.common.text.tables import as_field
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.input.genomes.files import ANNOTATIONS, SEARCH_FOLDER
from orthodb_ufp.input.hits.formats.search_folder import (
    PAIR_FILES,
    PLACED_FILES,
    SPECIES,
    WHOLE_PAIRS,
    Stamp,
    read_stamp,
)
from orthodb_ufp.input.hits.sequences import SEARCHED
from orthodb_ufp.input.search.aligners import ALIGNMENTS, DATABASE_SIZE, EVALUE, Aligner
from orthodb_ufp.input.search.passes import STRONG_BITS
from orthodb_ufp.input.search.proteomes import Proteome

log = logging.getLogger(__name__)

LOCK = "lock"
OUTPUTS = SPECIES, ANNOTATIONS, PAIR_FILES, PLACED_FILES, WHOLE_PAIRS


@contextmanager
def locked_scratch(folder: Path) -> Iterator[Path]:
    """Lock the output, and provide a new scratch folder, unknown to an aligner that outlived its search."""
    ours = folder / SEARCH_FOLDER
    if not ours.exists() and any(it for name in OUTPUTS for it in folder.glob(name)):
        cause = (
            f"has a {SPECIES}, an {ANNOTATIONS} or hits that are not from `ufp search`; give another folder"
        )
        raise InputError(cause, folder)
    busy = UfpError(f"another ufp is searching into {folder}, or loading it; wait for it, or give another -o")
    try:
        ours.mkdir(parents=True, exist_ok=True)
        with holding(ours / LOCK, busy):
            for former in ours.glob("work-*"):
                shutil.rmtree(former, ignore_errors=True)
            for draft in (it for name in OUTPUTS for it in folder.glob(f".{name}.*")):
                draft.unlink()
            with tempfile.TemporaryDirectory(prefix="work-", dir=ours, ignore_cleanup_errors=True) as scratch:
                yield Path(scratch)
    except OSError as error:
        raise UfpError(
            f"cannot write to {folder}: {error.strerror or error}; make room, or give another -o"
        ) from None


@contextmanager
def keeping_searches_out(paths: Iterable[Path]) -> Iterator[None]:
    """Keep `ufp search` from changing the folders of these hits, or refuse if one is at it."""
    folders = {path if path.is_dir() else path.parent for path in paths}
    with ExitStack() as locks:
        for folder in folders:
            if (folder / SEARCH_FOLDER).is_dir():
                busy = UfpError(f"another ufp is searching into {folder}; try again when that is done")
                locks.enter_context(sharing(folder / SEARCH_FOLDER / LOCK, busy))
        yield


def write_genes(folder: Path, proteins: pl.DataFrame, annotations: pl.DataFrame) -> None:
    """Write the `id` and `species` of the searched proteins, and the annotations of all if there are any."""
    with replacing(folder / SPECIES) as file:
        proteins.write_csv(file, separator="\t")
    if not any(annotations[name].count() for name in ("gene", *ANNOTATED_DETAILS)):
        return (folder / ANNOTATIONS).unlink(missing_ok=True)
    rows = annotations.rename({"id": "protein"}).with_columns(as_field(pl.col(pl.String)).name.keep())
    with replacing(folder / ANNOTATIONS) as file:
        return rows.write_csv(file, separator="\t", quote_style="never")


def write_proteins(folder: Path, proteomes: Iterable[Proteome]) -> None:
    """Leave the searched proteins for the load, which keeps them in the store."""
    shutil.rmtree(folder / SEARCHED, ignore_errors=True)
    (folder / SEARCHED).mkdir()
    for number, proteome in enumerate(proteomes):
        with replacing(folder / SEARCHED / f"{number}.parquet") as file:
            output = io.BytesIO()
            proteome.read_with_cds().with_columns(species=pl.lit(proteome.species)).write_parquet(
                output, compression_level=1
            )
            file.write(output.getvalue())


def stamp_of(aligner: Aligner, *inputs: object) -> Stamp:
    """Make the stamp for hits that depend on the aligner and on these inputs."""
    settings = aligner.program.commands, aligner.description, EVALUE, DATABASE_SIZE, STRONG_BITS
    recipe = " ".join(map(str, [settings, *inputs]))
    return Stamp(blake2b(recipe.encode(), digest_size=16).hexdigest(), aligner.description)


def write_hits(path: Path, stamp: Stamp, hits: pl.DataFrame) -> None:
    """Write a file of hits, from the rows of `as_rows`."""
    text = stamp.line() + hits.write_csv(separator="\t", include_header=False, quote_style="never")
    with replacing(path) as file:
        file.write(igzip.compress(text.encode(), 2, mtime=0))


def as_rows(hits: pl.DataFrame, *first: str, reverse: bool) -> pl.DataFrame:
    """Sort hits, or their `reverse`, and give them BLAST's twelve columns after the `first` ones."""
    if reverse:
        hits = hits.with_columns(a="b", b="a", qstart="sstart", qend="send", sstart="qstart", send="qend")
    rows = hits.sort("a", "bitscore", "b", descending=[False, True, False])
    return rows.select(*first, a=as_field(pl.col("a")), b=as_field(pl.col("b"))).hstack(
        rows[ALIGNMENTS.names()[2:]]
    )


def take_up(folder: Path, wanted: Mapping[str, Stamp], placed: Collection[str] = ()) -> set[str]:
    """Return the names of the `wanted` files that are whole and current, also if a species had another name.

    The hits of species that are no longer searched would stop a load. They go aside until those come back.
    Of a search through representatives, only the `placed` files stay.
    """
    for path in folder.glob(PLACED_FILES):
        if path.name not in placed and read_stamp(path):
            path.unlink()
            (folder / WHOLE_PAIRS).unlink(missing_ok=True)
    unused = folder / "unused"
    found = {path: stamp for path in folder.glob(PAIR_FILES) if (stamp := read_stamp(path))}
    others = [path for path, stamp in found.items() if wanted.get(path.name) != stamp]
    stamps = set(wanted.values())
    for path in others:
        if path.name not in wanted or found[path] in stamps:
            unused.mkdir(exist_ok=True)
            path.replace(unused / path.name)
    aside = {read_stamp(path): path for path in unused.glob(PAIR_FILES)}
    for name, stamp in wanted.items():
        if stamp in aside and found.get(folder / name) != stamp:
            found[aside.pop(stamp).replace(folder / name)] = stamp
    if moved := sum((unused / it.name).exists() and it.name not in wanted for it in others):
        log.info("Moved %s files that this search does not need to %s.", moved, unused)
    return {
        name
        for name, stamp in wanted.items()
        if found.get(folder / name) == stamp and is_whole(folder / name)
    }


def is_whole(path: Path) -> bool:
    """Tell whether a file passes gzip's check of its length and content."""
    try:
        with igzip.IGzipFile(path) as file:
            while file.read(1 << 20):
                pass
    except (EOFError, *FAULTS):
        return False
    return True
