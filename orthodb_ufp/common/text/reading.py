"""Read input files as text. This is the one place that knows of encodings and byte-order marks."""

import io
import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.common.limits import LONGEST_LINE
from orthodb_ufp.common.progress import Progress, silent
from orthodb_ufp.common.text.archives import open_binary
from orthodb_ufp.common.text.compression import FAULTS, Metered, decompressed
from orthodb_ufp.errors import STANDARD_INPUT, InputError

START_CHARACTERS = 1 << 16
PROGRESS_BYTES = 1 << 20
CHUNK_BYTES = 1 << 22
MARKUP = re.compile(r"\s*([<{\[])")
COMMENT = re.compile(r"(?m)^#( .*)?$")
NOT_TEXT = re.compile("[\0\udc80-\udcff]")
"""It matches a NUL, and what stands for a byte that is not UTF-8."""


class TextChunk(NamedTuple):
    """A chunk holds whole lines with LF ends, which only a file's last can lack, and the first's number."""

    line: int
    text: str


@contextmanager
def open_bytes(path: Path, progress: Progress = silent) -> Iterator[io.BufferedReader]:
    """Open a file, a file in an archive or standard input, decompressed. Any fault is an `InputError`."""
    opened = nullcontext((sys.stdin.buffer, 0)) if path == STANDARD_INPUT else open_binary(path)
    reported = 0

    def report(done: int) -> None:
        nonlocal reported
        if done >= reported + PROGRESS_BYTES:
            reported = done
            progress(f"Reading {path.name}", min(done, size), size)

    try:
        with opened as (file, size):
            yield decompressed(Metered(file, report), path)
    except FAULTS as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot be read: {error.strerror}; check the path", path) from None
        cause = f"the compressed data is cut short or damaged ({error}); copy or download it again"
        raise InputError(cause, path) from None


@contextmanager
def open_text(path: Path, progress: Progress = silent, errors: str = "strict") -> Iterator[io.TextIOWrapper]:
    """Open any input as text with LF line ends. It is UTF-8, unless its first bytes say UTF-16 or UTF-32."""
    with open_bytes(path, progress) as file:
        encoding = json.detect_encoding(file.peek(4))
        try:
            yield io.TextIOWrapper(file, encoding, errors)
        except UnicodeDecodeError as error:
            raise InputError(f"is not {error.encoding.upper()} text; save it as UTF-8", path) from None


def read_text_chunks(
    path: Path, progress: Progress = silent, *, cuts_markup: bool = False
) -> Iterator[TextChunk]:
    """Read any input in one or more chunks of whole lines.

    With `cuts_markup`, a chunk of XML or JSON ends anywhere, as all of such a file may be one line.
    """
    line, is_markup = 1, None
    with open_text(path, progress, "surrogateescape") as file:
        while True:
            text = file.read(CHUNK_BYTES)
            is_last = len(text) < CHUNK_BYTES
            if is_markup is None:
                is_markup = cuts_markup and bool(MARKUP.match(text))
            if not (is_last or is_markup):
                text += file.readline(LONGEST_LINE + 1)
            chunk = TextChunk(line, text.replace("\ufeff", ""))  # files that were joined each have a mark
            require_text(chunk, path)
            yield chunk
            if is_last:
                return
            line += text.count("\n")


def require_text(chunk: TextChunk, path: Path) -> None:
    """Refuse bytes that are no text, and a last line that is too long. No other line of a chunk can be."""
    line, text = chunk
    fault = NOT_TEXT.search(text) if "\0" in text or not text.isascii() else None
    if fault and text.startswith(("PK\x03\x04", "\udcd0\udccf\x11\udce0")):
        raise InputError("is a workbook or a zip archive; save it as tab-separated text, or unpack it", path)
    if fault:
        cause = f"not UTF-8 text (byte {ord(fault[0]) % 256:#x}); save it as UTF-8"
        if fault[0] == "\0":
            cause = "a NUL byte: the file is damaged, or is not text; copy it again, or save it as text"
        raise InputError(cause, path, line + text.count("\n", 0, fault.start()))
    last_start = text.rfind("\n", 0, -1) + 1
    if len(text) - text.endswith("\n") - last_start > LONGEST_LINE:
        cause = f"a line longer than the limit of {LONGEST_LINE:,} characters; is it the right file?"
        raise InputError(cause, path, line + text.count("\n", 0, last_start))


def read_start(path: Path) -> str:
    """Read the start of a file, to tell what kind it is. Bytes that are no text are left for its reader."""
    with open_text(path, errors="replace") as file:
        return file.read(START_CHARACTERS)


def read_whole(path: Path) -> str:
    """Read a small file into one string, with blank lines in place of comments."""
    text = ""
    for chunk in read_text_chunks(path):
        text += chunk.text
        if len(text) > LONGEST_LINE:
            cause = f"is longer than the limit of {LONGEST_LINE:,} characters; is it the right file?"
            raise InputError(cause, path)
    return COMMENT.sub("", text)


def pasted(text: str) -> list[TextChunk]:
    """Take text that was typed or pasted for a file's chunks."""
    return [TextChunk(1, re.sub("\r\n?", "\n", text.encode(errors="replace").decode()).replace("\ufeff", ""))]
