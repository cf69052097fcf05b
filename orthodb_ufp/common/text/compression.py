"""Decompress gzip, bzip2, xz and zstd, and refuse data that is damaged or expands too far."""

import bz2
import io
import lzma
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from isal import isal_zlib
from xopen import xopen

from orthodb_ufp.common.limits import FREE_EXPANSION, LARGEST_EXPANSION
from orthodb_ufp.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

FAULTS: tuple[Any, ...] = OSError, EOFError, isal_zlib.error, zlib.error, lzma.LZMAError, zstd.ZstdError
BUFFER_BYTES = 1 << 16


class Metered(io.RawIOBase):
    """This stream counts the bytes that are read from it, and tells `watch` their number."""

    def __init__(self, file: Any, watch: Callable[[int], object] = int) -> None:
        self.file, self.watch, self.count = file, watch, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size: int = self.file.readinto(buffer)
        self.count += size
        self.watch(self.count)
        return size


def decompressed(source: Metered, path: Path) -> io.BufferedReader:
    """Return the content of a stream, whether or not it is compressed."""
    file: IO[bytes] = xopen(io.BufferedReader(source, BUFFER_BYTES), "rb", threads=0)
    if isinstance(file, bz2.BZ2File | lzma.LZMAFile):
        # These take a damaged second stream for the end of the file, and have no option against that.
        file._buffer.raw._trailing_error = ()  # type: ignore[union-attr]
    content = Metered(file, lambda count: require_modest_expansion(source.count, count, path))
    return io.BufferedReader(content, BUFFER_BYTES)


def require_modest_expansion(packed_bytes: int, unpacked_bytes: int, path: Path) -> None:
    """Refuse content that is larger than the limit allows."""
    if unpacked_bytes > LARGEST_EXPANSION * packed_bytes + FREE_EXPANSION:
        cause = f"expands past the limit of {LARGEST_EXPANSION} times its size; uncompress it first"
        raise InputError(cause, path)
