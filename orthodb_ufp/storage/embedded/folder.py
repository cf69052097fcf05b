"""Keep the embedded store's folder: its lock, and the manifest that names the current snapshot."""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock, Timeout

from orthodb_ufp.common.files import replacing
from orthodb_ufp.errors import InputError, StoreError
from orthodb_ufp.storage.writer import busy_error

MANIFEST, LOCK, WRITER = "ufp.json", "ufp.lock", "ufp.writer"
SNAPSHOT = re.compile(r"snapshot-[0-9a-f]{32}")
DRAFT = re.compile(r"\.ufp\.json\.[0-9a-f]{32}")

EMPTY = {"format": 1, "snapshot": None}
"""The manifest during the first write, so that a snapshot without any is always a sign of damage."""

Manifest = dict[str, Any]


def require_store(folder: Path) -> None:
    """Refuse a path that holds anything but a store."""
    ours = (MANIFEST, LOCK, WRITER, f".{MANIFEST}", "snapshot-")
    if folder.exists() and not (
        folder.is_dir()
        and ((folder / MANIFEST).exists() or all(path.name.startswith(ours) for path in folder.iterdir()))
    ):
        raise InputError("is not a ufp store; give a new or an empty folder", folder)


def is_store_file(path: Path) -> bool:
    """Tell whether a file belongs to some store."""
    in_store = path.name in (MANIFEST, LOCK, WRITER) and (path.parent / MANIFEST).exists()
    return in_store or bool(SNAPSHOT.fullmatch(path.parent.name))


def damaged(folder: Path, cause: str) -> StoreError:
    """Make the error for a store whose files are not as they were written."""
    return StoreError(f"{folder} is damaged: {cause}; restore it, or load into a new folder")


def altered(path: Path) -> StoreError:
    """Make the error for a file of a snapshot that does not match its checksum."""
    return damaged(path.parents[1], f"{Path(*path.parts[-2:])} is not as it was written")


def read_manifest(folder: Path) -> Manifest | None:
    """Read the manifest, or return None if nothing has been stored yet."""
    has_tables = any(folder.glob("snapshot-*"))
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except FileNotFoundError:
        if has_tables:
            raise damaged(folder, f"{MANIFEST} is missing") from None
        return None
    except OSError as error:
        raise StoreError(
            f"cannot read {folder / MANIFEST}: {error.strerror}; check its permissions"
        ) from None
    except (RecursionError, ValueError):
        manifest = None
    if not isinstance(manifest, dict):
        raise damaged(folder, f"{MANIFEST} is no JSON object")
    return None if manifest == EMPTY else manifest


def erase(folder: Path) -> None:
    """Empty the store, and remove its folder if nothing else is in it."""
    with write_errors(folder):
        write_manifest(folder, EMPTY)
    remove_leftovers(folder, drop_if_empty=True)


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Replace the manifest, in one rename."""
    with replacing(folder / MANIFEST) as file:
        file.write(json.dumps(manifest, indent=2).encode())


@contextmanager
def locked(folder: Path, writer: str) -> Iterator[None]:
    """Hold the folder's lock, which the system lifts if the process dies.

    A new folder that stays empty is not left behind.
    """
    with ExitStack() as stack:
        with write_errors(folder):
            is_new = not folder.exists()
            folder.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(FileLock(folder / LOCK, timeout=0))
            except Timeout:
                raise busy_error(folder, lock_holder(folder)) from None
            stack.callback(remove_leftovers, folder, drop_if_empty=is_new)
            remove_leftovers(folder)
            (folder / WRITER).write_text(writer, encoding="utf-8", errors="replace")
        yield


def lock_holder(folder: Path) -> str:
    try:
        return (folder / WRITER).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def remove_leftovers(folder: Path, *, drop_if_empty: bool = False) -> None:
    """Remove the former snapshot, and whatever a write that failed or was killed has left."""
    with suppress(OSError):
        current = (read_manifest(folder) or EMPTY)["snapshot"]
        for path in list(folder.iterdir()):
            if SNAPSHOT.fullmatch(path.name) and path.name != current:
                shutil.rmtree(path, ignore_errors=True)
            elif path.name == WRITER or DRAFT.fullmatch(path.name):
                path.unlink()
        if drop_if_empty and current is None:
            for name in (MANIFEST, LOCK):
                (folder / name).unlink(missing_ok=True)
            folder.rmdir()


@contextmanager
def write_errors(folder: Path) -> Iterator[None]:
    """Turn a failure to write to the store into advice."""
    try:
        yield
    except (OSError, pl.exceptions.ComputeError) as error:
        cause = getattr(error, "strerror", None) or str(error).rpartition("IO error: ")[2]
        cause = "the file could not be finished" if "Invalid thrift" in cause else cause  # Polars hides why
        raise StoreError(f"cannot write to {folder}: {cause}; make room, or give another --store") from None
