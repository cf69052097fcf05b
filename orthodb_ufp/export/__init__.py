"""Export a store, with one module for each format.

All output is deterministic, and text is UTF-8 with LF line ends.
"""

import gzip
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike, fspath
from pathlib import Path
from typing import BinaryIO, cast

from orthodb_ufp.common.files import replacing
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.export import (
    chado,
    edges,
    graphml,
    kgx,
    neo4j_import,
    nhx,
    orthoxml,
    pairs,
    species_tree,
    xlsx,
)
from orthodb_ufp.export.selection import Selection
from orthodb_ufp.store.embedded.folder import is_store_file
from orthodb_ufp.store.snapshot import Run

Output = str | PathLike[str] | BinaryIO

FILES: dict[str, Callable[[Selection, BinaryIO], None]] = {
    "pairs": pairs.write,
    "edges": edges.write,
    "parquet": edges.write_parquet,
    "xlsx": xlsx.write,
    "orthoxml": orthoxml.write,
    "nhx": nhx.write,
    "graphml": graphml.write,
    "chado": chado.write,
    "species-tree": species_tree.write,
}
FOLDERS: dict[str, Callable[[Selection, Callable[[str], BinaryIO]], None]] = {
    "kgx": kgx.write,
    "neo4j-import": neo4j_import.write,
}
WHOLE = ["species-tree", "neo4j-import"]
REMEDIES: dict[type[OSError], str] = {
    FileNotFoundError: "make its folder",
    PermissionError: "check its permissions",
    **dict.fromkeys([FileExistsError, IsADirectoryError, NotADirectoryError], "move what is in the way"),
}


def require_possible(
    format: str,
    output: Output,
    *,
    narrowed: bool,
    min_probability: float | None = None,
    with_species: bool = False,
    has_prefixes: bool = False,
) -> None:
    """Refuse an unknown format, or one that does not suit the output or the selection."""
    if format not in FILES | FOLDERS:
        raise InputError(f"unknown format {format!r}; choose from {', '.join([*FILES, *FOLDERS])}")
    if format in FOLDERS and not isinstance(output, str | PathLike):
        raise InputError(f"{format} is several files; name a folder for them with -o")
    if format in WHOLE and narrowed:
        raise InputError(f"{format} is for the whole store, so it takes no --species and no --family")
    if format in [*WHOLE, "nhx"] and min_probability is not None:
        raise InputError(f"{format} is no list of pairs, so it takes no --min-probability")
    if with_species and format != "pairs":
        raise InputError(f"--with-species is for pairs; {format} tells a gene's species as it is")
    if has_prefixes and format != "kgx":
        raise InputError(f"--curie-prefix is for kgx; {format} has the IDs as they are")


def require_not_input(output: Output, *runs: Run | None) -> None:
    """Refuse an output that would replace a store's input, or the store itself."""
    if isinstance(output, str | PathLike) and (path := Path(output).resolve()).is_file():
        inputs = (Path(name).resolve() for run in runs if run for name in run.inputs)
        if is_store_file(path) or path in inputs:
            raise InputError("is part of a store or of its input; name another file", Path(output))


def export(format: str, selection: Selection, output: Output) -> None:
    """Write a selection in one format. The files of a folder take their places only when all are written."""
    require_not_input(output, selection.snapshot.run)
    if format in FILES:
        with open_output(output) as file:
            return FILES[format](selection, file)
    assert isinstance(output, str | PathLike)
    folder = Path(output)
    with write_errors(output), ExitStack() as files:
        folder.mkdir(exist_ok=True)
        return FOLDERS[format](selection, lambda name: files.enter_context(replacing(folder / name)))


@contextmanager
def open_output(output: Output) -> Iterator[BinaryIO]:
    """Provide a stream as it is, or a file that appears whole or not at all, compressed if it ends in .gz."""
    with write_errors(output), ExitStack() as stack:
        if isinstance(output, str | PathLike):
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
