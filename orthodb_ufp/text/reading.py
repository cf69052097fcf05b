"""Read input files as text. This is the one place that knows of compression and encodings."""

import codecs
import re
import sys
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

from orthodb_ufp.common.limits import FREE_EXPANSION, LARGEST_EXPANSION, LONGEST_LINE
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.errors import STANDARD_INPUT, InputError
from orthodb_ufp.text.archives import open_binary
from orthodb_ufp.text.compression import DamageError, uncompressed

READ_BYTES = 1 << 16
CHUNK_BYTES = 1 << 22
"""Less than the longest line, so that only a chunk's first line can be too long."""

ENCODINGS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
MARKUP = re.compile(r"[\s\ufeff]*([<{\[])")
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class TextChunk(NamedTuple):
    """A chunk of text holds whole lines with LF ends, and the number of the first.

    Only a file's last line can lack its end.
    """

    line: int
    text: str


def read_text_chunks(
    path: Path, progress: Progress = silent, *, cuts_markup: bool = False
) -> Iterator[TextChunk]:
    """Read a file or standard input in chunks of whole lines.

    With `cuts_markup`, a chunk of XML or JSON ends anywhere, as all of such a file may be one line.
    """
    line, rest, is_markup = 1, "", None
    try:
        with (
            nullcontext((sys.stdin.buffer, 0)) if path == STANDARD_INPUT else open_binary(path) as (
                file,
                size,
            )
        ):
            for more in decoded(read_byte_chunks(file, size, path, progress), path):
                text = rest + more
                if "\0" in more:
                    at = line + with_unix_newlines(text[: text.index("\0")]).count("\n")
                    raise InputError(
                        "a NUL byte: the file is damaged, or is not text; copy it again, or save it as text",
                        path,
                        at,
                    )
                if len(text) > LONGEST_LINE and all(text.find(it, 0, LONGEST_LINE + 1) < 0 for it in "\n\r"):
                    raise InputError(
                        f"a line longer than the limit of {LONGEST_LINE:,} characters; is it the right file?",
                        path,
                        line,
                    )
                end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1  # a last CR may be half of a CRLF
                if is_markup is None and text.strip():
                    is_markup = cuts_markup and bool(MARKUP.match(text))
                end = len(text) - text.endswith("\r") if is_markup else end
                chunk, rest = TextChunk(line, with_unix_newlines(text[:end])), text[end:]
                yield chunk
                line += chunk.text.count("\n")
    except UnicodeDecodeError as error:
        before = rest + error.object[: error.start].decode(error.encoding, "replace")
        cause = f"not {error.encoding.upper()} text (byte {error.object[error.start]:#x}); save it as UTF-8"
        raise InputError(cause, path, line + with_unix_newlines(before).count("\n")) from None
    except DamageError as error:
        raise InputError(f"{error}; copy or download it again", path, line + error.lines) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}; check the path", path) from None
    yield TextChunk(line, with_unix_newlines(rest))


def read_start(path: Path) -> str:
    """Read the start of a file, to tell what kind it is. Any fault is left for its reader to report."""
    start = b""
    with suppress(DamageError, OSError), open_binary(path) as (file, _):
        chunks = uncompressed(iter(lambda: file.read(READ_BYTES), b""))
        while len(start) < READ_BYTES and (more := next(chunks, b"")):
            start += more
    text = start[:READ_BYTES].decode(encoding_of(start), "replace")
    return with_unix_newlines(text).lstrip("\ufeff")


def read_whole(path: Path) -> str:
    """Read a small file into one string."""
    text = ""
    for chunk in read_text_chunks(path):
        text += chunk.text
        if len(text) > LONGEST_LINE:
            raise InputError(
                f"is longer than the limit of {LONGEST_LINE:,} characters; is it the right file?", path
            )
    return text


def read_text(path: Path) -> str:
    """Read a small file with its lines trimmed, and with blank lines in place of comments."""
    lines = (line.strip(" \t\ufeff") for line in read_whole(path).split("\n"))
    return "\n".join("" if line[:2] in ("#", "# ") else line for line in lines).rstrip("\n")


def read_byte_chunks(file: IO[bytes], size: int, path: Path, progress: Progress) -> Iterator[bytes]:
    """Read a file's uncompressed content in chunks."""
    taken, given = 0, 0

    def reads() -> Iterator[bytes]:
        nonlocal taken
        while data := file.read(READ_BYTES):
            taken += len(data)
            yield data

    chunk = bytearray()
    try:
        for content in uncompressed(reads()):
            chunk += content
            given += len(content)
            if given > LARGEST_EXPANSION * taken + FREE_EXPANSION:
                cause = f"expands past the limit of {LARGEST_EXPANSION} times its size; uncompress it first"
                raise InputError(cause, path)
            if len(chunk) >= CHUNK_BYTES:
                progress(f"Reading {path.name}", taken if size else 0, size)
                yield bytes(chunk)
                chunk.clear()
    except DamageError as error:
        error.lines = chunk.count(b"\n")
        raise
    yield bytes(chunk)


def decoded(chunks: Iterator[bytes], path: Path) -> Iterator[str]:
    """Decode bytes as UTF-8, unless a byte-order mark says otherwise."""
    first = next(chunks)
    if first.startswith(WORKBOOKS):
        raise InputError("is a workbook or a zip archive; save it as tab-separated text, or unpack it", path)
    decoder = codecs.getincrementaldecoder(encoding_of(first))()
    for chunk in chain([first], chunks):
        yield decoder.decode(chunk)
    yield decoder.decode(b"", final=True)


def encoding_of(start: bytes) -> str:
    return next((name for marks, name in ENCODINGS.items() if start.startswith(marks)), "utf-8")


def with_unix_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
