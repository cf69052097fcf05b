"""Decompress gzip, bzip2, xz and zstd, which are known by their content.

The standard library's bzip2 and xz files end silently at a damaged second stream, which would lose hits.
"""

import bz2
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from isal import isal_zlib

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MOST_AT_ONCE = 1 << 20
MAGIC_BYTES = 10
FAULTS: tuple[Any, ...] = OSError, isal_zlib.error, zlib.error, lzma.LZMAError, zstd.ZstdError
LAYERS = 2  # a download can be compressed once more on its way


class Codec(NamedTuple):
    name: str
    magic: bytes
    decompressor: Callable[[], Any]


CODECS = [
    # ISA-L is much faster, but fails where a header of several optional fields spans two chunks.
    Codec("gzip", rb"\x1f\x8b\x08[\0\x04\x08]", lambda: isal_zlib.decompressobj(wbits=31)),
    Codec("gzip", rb"\x1f\x8b", lambda: zlib.decompressobj(wbits=31)),
    Codec("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.BZ2Decompressor),
    Codec("xz", rb"\xfd7zXZ\0", lambda: lzma.LZMADecompressor(memlimit=1 << 30)),
    Codec("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", zstd.ZstdDecompressor),
]


class DamageError(Exception):
    lines = 0  # that were whole, but not yet handed on


def uncompressed(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the content of a file's bytes, whether or not they are compressed."""
    for _ in range(LAYERS):
        start = topped_up(b"", chunks)
        chunks = streams(start, chunks) if codec_of(start) else chain([start], chunks)
    return chunks


def streams(data: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the content of one compressed stream after another, up to the very last byte."""
    while codec := codec_of(data):
        decompressor = codec.decompressor()
        while not decompressor.eof:
            try:
                content = decompressor.decompress(data, MOST_AT_ONCE)
            except FAULTS as error:
                raise DamageError(f"the {codec.name} data is damaged ({error})") from None
            data = getattr(decompressor, "unconsumed_tail", b"")
            if content:
                yield content
            elif not (data or decompressor.eof or (data := next(chunks, b""))):
                raise DamageError(f"the {codec.name} data is cut short or damaged")
        data = topped_up(decompressor.unused_data, chunks)
    if data:
        raise DamageError("the compressed data is damaged, or is followed by other data")


def codec_of(data: bytes) -> Codec | None:
    return next((codec for codec in CODECS if re.match(codec.magic, data)), None)


def topped_up(data: bytes, chunks: Iterator[bytes]) -> bytes:
    while len(data) < MAGIC_BYTES and (more := next(chunks, b"")):
        data += more
    return data
