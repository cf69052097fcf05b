"""Keep the hits of a search in its folder, and find those that an earlier search left there."""

import io
import logging
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
from orthodb_ufp.input.search.alignments import ALIGNMENTS, Aligner, evalue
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
    recipe = " ".join(map(str, [aligner.description, aligner.settings, *inputs]))
    return Stamp(blake2b(recipe.encode(), digest_size=16).hexdigest(), aligner.description)


def between_proteins(hits: pl.DataFrame, queries: pl.DataFrame, targets: pl.DataFrame) -> pl.DataFrame:
    """Give the hits of sequences to all proteins that have them, as `qseqid` and `sseqid`."""
    hits = hits.join(queries.select("residues", query="number", qseqid="id"), on="query")
    return hits.join(targets.select(target="number", sseqid="id"), on="target")


def write_hits(path: Path, stamp: Stamp, hits: pl.DataFrame) -> None:
    """Write hits `between_proteins` in BLAST's twelve columns, with each query's best first."""
    rows = hits.sort("qseqid", "bitscore", "sseqid", descending=[False, True, False]).select(
        as_field(pl.col("qseqid", "sseqid")).name.keep(),
        *ALIGNMENTS.names()[2:-1],
        evalue(pl.col("residues")).round_sig_figs(2).cast(pl.Float32).alias("evalue"),
        "bitscore",
    )
    text = io.BytesIO()
    text.write(stamp.line().encode())
    rows.write_csv(text, separator="\t", include_header=False, quote_style="never")
    with replacing(path) as file:
        file.write(igzip.compress(text.getbuffer(), 2, mtime=0))


def read_hits(path: Path, queries: pl.DataFrame, targets: pl.DataFrame) -> pl.DataFrame:
    """Read the `query`, `target` and `bitscore` of a pair's file, by the numbers of its proteins."""
    schema = {"a": pl.String, "b": pl.String} | dict.fromkeys("cdefghijkl", pl.Float32)
    text = igzip.decompress(path.read_bytes()).partition(b"\n")[2]
    rows = pl.scan_csv(
        text, separator="\t", has_header=False, schema=schema, quote_char=None, raise_if_empty=False
    )
    rows = rows.join(queries.lazy().select(a=as_field(pl.col("id")), query="number"), on="a")
    rows = rows.join(targets.lazy().select(b=as_field(pl.col("id")), target="number"), on="b")
    return rows.select("query", "target", bitscore="l").collect()


def has_hits(path: Path, stamp: Stamp) -> bool:
    """Tell whether a file is there, whole and current."""
    return path.exists() and read_stamp(path) == stamp and is_whole(path)


def write_whole_pairs(folder: Path, pairs: Sequence[tuple[str, str]]) -> None:
    """List the pairs of species that were searched."""
    table = pl.DataFrame(pairs, ["species", "partner"], orient="row").select(as_field(pl.all()).name.keep())
    with replacing(folder / WHOLE_PAIRS) as file:
        table.write_csv(file, separator="\t", quote_style="never")


def take_up(folder: Path, wanted: Mapping[str, Stamp]) -> set[str]:
    """Return the names of the `wanted` files that are whole and current, also if a species had another name.

    The hits of pairs that are no longer searched would stop a load. They go aside until those come back.
    """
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
