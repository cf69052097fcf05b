"""Find the store of a project, which is a results folder."""

import logging
import os
import shutil
from pathlib import Path

from orthodb_ufp.common.files import sync
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.errors import InputError
from orthodb_ufp.storage.embedded.folder import (
    LOCK,
    MANIFEST,
    WRITER,
    erase,
    locked,
    read_manifest,
    write_errors,
)
from orthodb_ufp.storage.run import parse_run
from orthodb_ufp.storage.writer import this_writer

log = logging.getLogger(__name__)

STORE = "ufp-store"
"""This is the name of the store in a project, and of one in the working folder that has no project."""


def is_store(folder: Path) -> bool:
    """Tell whether a folder that we may read holds a store."""
    return os.path.isfile(folder / MANIFEST)  # noqa: PTH113


def store_folder(location: str | None) -> Path:
    """Return the store at a location or in the project there. With none, find the working folder's."""
    if location is not None:
        folder = Path(location)
        return folder / STORE if is_store(folder / STORE) and not is_store(folder) else folder
    found = stores_here()
    if len(found) > 1:
        names = sorted(str(folder.parent if folder.parent.name else folder) for folder in found)
        raise InputError(f"there are several projects here: {quote_some(names)}; name one with --store")
    return found[0] if found else Path(STORE)


def stores_here() -> list[Path]:
    """List the stores of the working folder and of the projects in it, each once."""
    places = [Path(STORE), *(entry / STORE for entry in sorted(Path().iterdir()))]
    return list({folder.resolve(): folder for folder in reversed(places) if is_store(folder)}.values())


def loose_store_of(project: Path) -> Path | None:
    """Return the store in the working folder, if it was made for a project that has none."""
    loose = Path(STORE)
    if (project / STORE).exists() or not is_store(loose):
        return None
    manifest = read_manifest(loose)
    if manifest is None:
        return None
    run = parse_run(manifest, STORE)
    hits = Path(run.inputs[0]) if run.inputs else Path()
    has_moved = hits.parts[-2:] == (project.resolve().name, "hits") and not hits.exists()
    is_beside = hits.name == f"{STORE}-hits" and (project / "orthologs.tsv").exists()
    return loose if hits.resolve() == (project / "hits").resolve() or has_moved or is_beside else None


def take_along(loose: Path, project: Path) -> None:
    """Move a store into its project. At any moment, one of the two places has all of it."""
    draft = project / f".{STORE}"
    with locked(loose, this_writer("copying")), write_errors(project):
        shutil.rmtree(draft, ignore_errors=True)
        shutil.copytree(loose, draft, ignore=shutil.ignore_patterns(LOCK, WRITER))
        for path in draft.rglob("*"):
            sync(path)
        draft.rename(project / STORE)
        sync(project)
        erase(loose)
    log.info("Moved the store %s into its project, %s.", loose, project)
