"""Read other people's ortholog calls, in chunks. A file's layout is known by its content."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import polars as pl

from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.common.text.archives import archive_members, is_archive
from orthodb_ufp.common.text.reading import MARKUP, read_text_chunks
from orthodb_ufp.errors import STANDARD_INPUT, InputError
from orthodb_ufp.input.calls.json_records import json_calls
from orthodb_ufp.input.calls.orthoxml import orthoxml_calls
from orthodb_ufp.input.calls.rows import checked_calls
from orthodb_ufp.input.calls.tables import SpeciesPairs, table_calls

FOLDER_OF_CALLS = re.compile(r"Ortholog(ue)?s")
FOLDER_OF_SPECIES = re.compile(r"Ortholog(ue)?s_.+")
NO_CALLS = re.compile(r"(?i)\..+|__MACOSX|(readme|licen[cs]e|citation|log|md5sums?|checksums?)(\.\w+)?")
"""It matches the names of hidden files and folders, and of the notes that come with results."""

LEVELS = ["*", "*/*", "*/*/*", "*/*/*/*"]
"""The deepest calls in a folder are `Results_Jan01/Orthologues/Orthologues_a/a__v__b.tsv`."""


def read_calls(path: Path, progress: Progress = silent) -> Iterator[pl.DataFrame]:
    """Yield the `ROWS` of a file, or of the files in a folder or an archive, in their order."""
    covered = SpeciesPairs()
    files = files_of_calls(path)
    for file in files:
        chunks = read_text_chunks(file, progress if len(files) == 1 else silent, cuts_markup=True)
        first = next((chunk for chunk in chunks if chunk.text.strip()), None)
        if first is None:
            continue
        text = chain([first], chunks)
        markup = MARKUP.match(first.text)
        if not markup:
            calls = table_calls(file, text, covered)
        else:
            calls = (orthoxml_calls if markup[1] == "<" else json_calls)(file, text)
        yield from (checked_calls(rows, file) for rows in calls)


def files_of_calls(path: Path) -> list[Path]:
    """List the files of calls at a path. If it holds a folder of orthologs, only that counts."""
    if path == STANDARD_INPUT or not (path.is_dir() or is_archive(path)):
        return [path]
    files = files_within(path)
    folder = folder_of_calls(path, files)
    if folder or path.is_dir():
        files = [file for file in files if belongs_to(folder or path, file)]
    if not files:
        raise InputError("holds no calls; give a file of calls, or OrthoFinder's Results_… folder", path)
    return files


def files_within(path: Path) -> list[Path]:
    """List the files in a folder or an archive that may hold calls, the least deep first."""
    if path.is_dir():
        files = [entry for level in LEVELS for entry in path.glob(level) if not entry.is_dir()]
    else:
        files = archive_members(path)
    wanted = [file for file in files if not any(map(NO_CALLS.fullmatch, file.relative_to(path).parts))]
    return sorted(wanted, key=lambda file: (len(file.parts), file))


def folder_of_calls(path: Path, files: list[Path]) -> Path | None:
    """Return the outermost folder within a path that is named for its orthologs, if there is one."""
    folders = {folder for file in files for folder in file.relative_to(path).parents}
    named = [folder for folder in folders if FOLDER_OF_CALLS.fullmatch(folder.name)]
    if not named:
        return None
    depth = min(len(folder.parts) for folder in named)
    outermost = sorted(folder.as_posix() for folder in named if len(folder.parts) == depth)
    if len(outermost) > 1:
        raise InputError(f"holds the calls of several runs, in {quote_some(outermost)}; give one", path)
    return path / outermost[0]


def belongs_to(folder: Path, file: Path) -> bool:
    """Tell whether a file lies in a folder, or in the part of it for one species."""
    is_of_species = bool(FOLDER_OF_SPECIES.fullmatch(file.parent.name))
    return file.parent == folder or (is_of_species and file.parent.parent == folder)
