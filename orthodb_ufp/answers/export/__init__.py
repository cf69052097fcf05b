"""Export a store, with one module for each format.

All output is deterministic, and text is UTF-8 with LF line ends.
"""

import gzip
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import BinaryIO, cast

from orthodb_ufp.answers.export import (
    annotations,
    chado,
    duplications,
    edges,
    enrichment,
    findings,
    functions,
    graphml,
    group_tables,
    kgx,
    neo4j_import,
    nhx,
    orthofinder,
    orthoxml,
    pairs,
    presence,
    sequences,
    species_tree,
    supplement,
    synteny,
    xlsx,
)
from orthodb_ufp.answers.export.folders import Files, write_folder
from orthodb_ufp.answers.export.options import GROUP_TABLES, Options
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.common.files import remove_drafts, replacing
from orthodb_ufp.common.locks import holding
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.storage.embedded.folder import is_store_file
from orthodb_ufp.storage.run import Run
from orthodb_ufp.storage.species_history import describe_weak_clades

log = logging.getLogger(__name__)

Output = str | PathLike[str] | BinaryIO

FINDINGS = {
    "transfers": findings.write_transfers,
    "ohnologs": findings.write_ohnologs,
    "gene-models": findings.write_gene_models,
}
FILES: dict[str, Callable[[Selection, BinaryIO], None]] = {
    "pairs": pairs.write,
    "orthologs": pairs.write_named,
    "edges": edges.write,
    "parquet": edges.write_parquet,
    "xlsx": xlsx.write,
    "orthoxml": orthoxml.write,
    "nhx": nhx.write,
    "graphml": graphml.write,
    "chado": chado.write,
    "species-tree": species_tree.write,
    "orthogroups": group_tables.write_orthogroups,
    "gene-counts": group_tables.write_gene_counts,
    "single-copy": group_tables.write_single_copy,
    "duplications": duplications.write_duplications,
    "gene-trees": nhx.write,
    "gene-counts-rest": partial(group_tables.write_gene_counts, fit=False),
    "presence": presence.write_presence,
    "blocks": synteny.write_blocks,
    "functions": functions.write_functions,
    "gaf": annotations.write_gaf,
    "gff3": annotations.write_gff3,
    "enrichment": enrichment.write_enrichment,
    "supplement": supplement.write_supplement,
    **FINDINGS,
}
FOLDERS: dict[str, Callable[[Selection, Callable[[str], BinaryIO]], None]] = {
    "kgx": kgx.write,
    "neo4j-import": neo4j_import.write,
}
LISTED_FOLDERS: dict[str, Callable[[Selection], Files]] = {
    "orthofinder": orthofinder.files,
    "single-copy": group_tables.single_copy_files,
    "sequences": sequences.sequence_files,
    "supermatrix": sequences.supermatrix_files,
    "roary": presence.roary_files,
    "anchors": synteny.anchor_files,
}
FORMATS = list(FILES | FOLDERS | LISTED_FOLDERS)
WHOLE = ["species-tree", "neo4j-import", "orthofinder", "enrichment", "supplement"]
ON_SPECIES_TREE = [
    "species-tree",
    "gene-counts",
    "duplications",
    "orthofinder",
    "transfers",
    "ohnologs",
    "enrichment",
]
TREES = ["nhx", "gene-trees"]
REMEDIES: dict[type[OSError], str] = {
    FileNotFoundError: "make its folder",
    PermissionError: "check its permissions",
    **dict.fromkeys([FileExistsError, IsADirectoryError, NotADirectoryError], "move what is in the way"),
}


def require_possible(
    format: str,
    output: Output,
    species: Sequence[str],
    families: Sequence[str],
    min_probability: float | None,
    options: Options,
) -> None:
    """Refuse an unknown format, or one that does not suit the output or the selection."""
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    options.require_for(format)
    if (format not in FILES or options.proteomes) and not isinstance(output, str | PathLike):
        raise InputError(f"{format} is several files; name a folder for them with -o")
    if format in WHOLE and (families or (species and format != "neo4j-import")):
        raise InputError(
            f"{format} is for the whole store, so it takes no {'--family' if families else '--species'}"
        )
    if format in ("gaf", "gff3") and len(species) != 1:
        raise InputError(f"{format} is for one genome; name it with --species")
    for given in filter(None, (options.gff, options.ontology)):
        if isinstance(output, str | PathLike) and Path(output).resolve() == given.resolve():
            raise InputError("is an input of this export; name another file", given)
    if species and format == "duplications":
        raise InputError(f"{format} has whole trees, so it takes no --species")
    if min_probability is not None and (format in [*WHOLE, *TREES, *GROUP_TABLES, *FINDINGS, "duplications"]):
        raise InputError(f"{format} is no list of pairs, so it takes no --min-probability")


def require_not_input(output: Output, *runs: Run | None) -> None:
    """Refuse an output that would replace a store's input, or the store itself."""
    if isinstance(output, str | PathLike) and (path := Path(output).resolve()).is_file():
        inputs = (Path(name).resolve() for run in runs if run for name in run.inputs)
        if is_store_file(path) or path in inputs:
            raise InputError("is part of a store or of its input; name another file", Path(output))


def export(format: str, selection: Selection, output: Output) -> None:
    """Write a selection in one format. The files of a folder take their places only when all are written."""
    require_not_input(output, selection.snapshot.run)
    if format in ON_SPECIES_TREE and not selection.is_unasked:
        for sentence in describe_weak_clades(selection.snapshot.run):
            log.info(sentence)
    if format in FILES and not selection.options.proteomes:
        with open_output(output) as file:
            return FILES[format](selection, file)
    assert isinstance(output, str | PathLike)
    folder = Path(output)
    with write_errors(output), ExitStack() as files:
        folder.mkdir(exist_ok=True)
        busy = UfpError(f"another ufp is exporting to {folder}; wait for it, or give another -o")
        files.enter_context(holding(folder / ".ufp-lock", busy))
        if format not in FOLDERS:
            return write_folder(LISTED_FOLDERS[format](selection), folder, format)
        return FOLDERS[format](selection, lambda name: files.enter_context(open_output(folder / name)))


@contextmanager
def open_output(output: Output) -> Iterator[BinaryIO]:
    """Provide a stream as it is, or a file that appears whole or not at all, compressed if it ends in .gz."""
    with write_errors(output), ExitStack() as stack:
        if isinstance(output, str | PathLike):
            remove_drafts(Path(output))
            file = stack.enter_context(replacing(Path(output)))
            if fspath(output).endswith(".gz"):
                file = cast(BinaryIO, stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0)))
        else:
            file = output
        yield file
        file.flush()


@contextmanager
def write_errors(output: Output) -> Iterator[None]:
    """Turn a failure to write an output into advice."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        name = fspath(output) if isinstance(output, str | PathLike) else "the export"
        remedy = REMEDIES.get(type(error), "make room")
        raise UfpError(f"cannot write {name}: {error.strerror}; {remedy}, or give another name") from None
