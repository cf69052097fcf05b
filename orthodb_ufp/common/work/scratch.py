"""Keep chunks between two steps: in memory while there is room, and then on disk."""

import os
import shutil
import tempfile
import uuid
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import polars as pl

from orthodb_ufp.common.arrays import counting_sort
from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.work.chunks import Chunk
from orthodb_ufp.errors import UfpError

PLAIN_TEXT = pl.CompatLevel.oldest()
"""In the newer layout, a few strings would take along all those that they were picked from."""

FOLDERS = weakref.WeakValueDictionary[Path, "ScratchFolder"]()
FILES = weakref.WeakValueDictionary[Path, "ScratchFile"]()


class ScratchFolder:
    def __init__(self, parent: Path | None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="ufp-scratch-", dir=parent)).absolute()
        self.delete = weakref.finalize(self, delete_folder, self.path)
        FOLDERS[self.path] = self


def delete_folder(path: Path) -> None:
    """Delete a folder under another name, so that a thread that is still at work can add no file to it."""
    with suppress(OSError):
        shutil.rmtree(path.rename(path.with_suffix(".old")), ignore_errors=True)


def delete_all_folders() -> None:
    """Delete this process's scratch files, as it is about to end without Python's own clean-up."""
    for folder in list(FOLDERS.values()):
        folder.delete()


class ScratchFile:
    """The process that made this file's folder deletes the file once no chunk needs it.

    The folder goes after its last file.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, FOLDERS.get(path.parent)
        if self.folder:
            weakref.finalize(self, path.unlink, missing_ok=True)
            FILES[path] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return file_at, (self.path,)


def file_at(path: Path) -> ScratchFile:
    return FILES.get(path) or ScratchFile(path)


@dataclass(frozen=True, slots=True)
class SpilledChunk:
    file: ScratchFile
    start: int
    size: int
    rows: range

    def __len__(self) -> int:
        return len(self.rows)

    def read(self, columns: Sequence[str] | None) -> pl.DataFrame:
        """Read these columns, or all. The file is mapped, so that the rest of it stays unread."""
        import pyarrow as pa

        with disk_errors(self.file.path.parent), pa.memory_map(str(self.file.path)) as file:
            file.seek(self.start)
            table = pa.ipc.open_stream(file.read_buffer(self.size)).read_all()
            return pl.DataFrame(table.select(columns or table.column_names).slice(self.rows.start, len(self)))

    def slice(self, offset: int, length: int) -> "SpilledChunk":
        """Narrow the chunk to some of its rows."""
        return replace(self, rows=self.rows[offset : offset + length])


class Scratch:
    """Scratch space keeps its first `room` bytes in memory. A copy in another process puts all on disk."""

    def __init__(self, parent: Path | None, room: int, path: Path | None = None) -> None:
        self.parent, self.room, self.path, self.lock = parent, room, path, Lock()
        self.owned: ScratchFolder | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Scratch, (None, 0, self.folder())

    def folder(self) -> Path:
        """Return the folder for the files, which is made on first use."""
        with self.lock, disk_errors(self.parent or Path(tempfile.gettempdir())):
            if self.path is None:
                self.owned = ScratchFolder(self.parent)
                self.path = self.owned.path
        return self.path

    def new_file(self) -> ScratchFile:
        """Name a new file, which is deleted once nothing refers to it."""
        return ScratchFile(self.folder() / uuid.uuid4().hex)

    def clear(self) -> None:
        """Delete all files at once."""
        if self.owned:
            self.owned.delete()

    def keep(self, rows: Chunk) -> Chunk:
        """Keep rows for a later step, in memory or on disk. Those that are in a file stay there."""
        return self.keep_all([rows])[0] if isinstance(rows, pl.DataFrame) and len(rows) else rows

    def keep_all(self, frames: list[pl.DataFrame]) -> list[Chunk]:
        """Make a chunk of each frame: in memory while there is room, and otherwise on disk."""
        with self.lock:
            self.room -= int(sum(frame.estimated_size() for frame in frames))
            if self.room > 0:
                return [*frames]
        file, chunks = self.new_file(), list[Chunk]()
        with disk_errors(file.path.parent), file.path.open("wb") as output:
            for frame in frames:
                content = frame.write_ipc_stream(None, compat_level=PLAIN_TEXT).getbuffer()
                chunks.append(SpilledChunk(file, output.tell(), output.write(content), range(len(frame))))
        return chunks

    def scatter(self, rows: pl.DataFrame, partition: IntArray, partitions: int) -> list[Chunk]:
        """Split rows into a chunk for each partition, in their order.

        A row whose `partition` is -1 is dropped.
        """
        order, bounds = counting_sort(partition.astype(np.int32) + 1)
        dropped = bounds[1] if len(order) else 0
        starts, sizes = bounds[1:-1] - dropped, np.diff(bounds[1:])
        rows, used = rows[order[dropped:]], np.flatnonzero(sizes).tolist()
        kept = self.keep_all([rows.slice(starts[number], sizes[number]) for number in used]) if used else []
        chunks: list[Chunk] = [rows.clear()] * partitions
        for number, chunk in zip(used, kept, strict=True):
            chunks[number] = chunk
        return chunks


@contextmanager
def disk_errors(folder: Path) -> Iterator[None]:
    """Turn a fault of the scratch folder into advice."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise UfpError(
            f"cannot use {folder} for scratch files: {cause}; give --scratch a folder that has room, and "
            "that every worker sees"
        ) from None
