"""Read other people's ortholog calls, in chunks. A file's layout is known by its content."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import polars as pl

from orthodb_ufp.calls.json_records import json_calls
from orthodb_ufp.calls.orthoxml import orthoxml_calls
from orthodb_ufp.calls.rows import checked_calls
from orthodb_ufp.calls.tables import SpeciesPairs, table_calls
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.errors import STANDARD_INPUT, InputError
from orthodb_ufp.text.reading import MARKUP, read_text_chunks


def read_calls(path: Path, progress: Progress = silent) -> Iterator[pl.DataFrame]:
    """Yield the `ROWS` of a file, or of all files in a folder, in their order."""
    covered = SpeciesPairs()
    for file in files_of_calls(path):
        chunks = read_text_chunks(file, progress if file == path else silent, cuts_markup=True)
        first = next((it for it in chunks if it.text.strip()), None)
        if first is None:
            continue
        text, markup = chain([first], chunks), MARKUP.match(first.text)
        if not markup:
            calls = table_calls(file, text, covered)
        else:
            calls = (orthoxml_calls if markup[1] == "<" else json_calls)(file, text)
        yield from (checked_calls(rows, file) for rows in calls)


def files_of_calls(path: Path) -> list[Path]:
    """List the files of calls at a path. Of OrthoFinder's results, those are its `Orthologues`."""
    if path == STANDARD_INPUT or not path.is_dir():
        return [path]
    folder = path / "Orthologues" if (path / "Orthologues").is_dir() else path
    found = (it for pattern in ("*", "Orthologues_*/*") for it in sorted(folder.glob(pattern)))
    if files := [it for it in found if not (it.name.startswith(".") or it.is_dir())]:
        return files
    raise InputError("holds no files; give a file of calls, or OrthoFinder's Results_… folder", path)
