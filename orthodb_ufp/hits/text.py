"""The one place where input files become lines of text."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from io import BufferedIOBase, BufferedReader
from pathlib import Path

import polars as pl

from orthodb_ufp.errors import InputError
from orthodb_ufp.progress import Progress, silent

BLOCK_BYTES = 1 << 24
GZIP_MAGIC = b"\x1f\x8b"


def read_lines(path: Path, progress: Progress = silent) -> Iterator[pl.DataFrame]:
    """Yield blocks of the lines that are not blank: their number as `line`, and their `text`, trimmed."""
    line = 1
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            for text in whole_lines(decoded(file)):
                texts = pl.Series("text", [text]).str.split("\n").explode(empty_as_null=False)
                block = texts.str.strip_chars(" \t\ufeff").to_frame().with_row_index("line", line)
                if "\0" in text:
                    at = line + text.count("\n", 0, text.index("\0"))
                    raise InputError("a NUL byte: the file is damaged, or is not text", path, at)
                line += len(block) - 1
                yield block.filter(pl.col("text") != "")
                progress(f"Reading {path.name}", file.tell() if size else 0, size)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding, "replace")
        cause = f"not {error.encoding.upper()} text (byte {error.object[error.start]:#x}); save it as UTF-8"
        raise InputError(cause, path, line + unix(before).count("\n")) from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(
            f"the gzip data is cut short or damaged from here on ({error})", path, line
        ) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def read_text(path: Path) -> str:
    """A small file's lines, trimmed, with blank ones in place of comments."""
    lines = dict(pl.concat(read_lines(path)).filter(~is_comment()).rows())
    return "\n".join(lines.get(line + 1, "") for line in range(max(lines, default=0)))


def is_comment() -> pl.Expr:
    """Comments start with `#` and a space, so that an ID may start with `#`."""
    return pl.col("text").str.starts_with("# ") | (pl.col("text") == "#")


def decoded(file: BufferedReader) -> Iterator[str]:
    """The text of a file, plain or gzipped, in UTF-8 or in UTF-16 with a byte-order mark."""
    stream: BufferedIOBase = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP_MAGIC) else file
    data = stream.read(BLOCK_BYTES)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    decoder = codecs.getincrementaldecoder("utf-16" if wide else "utf-8")()
    while data:
        yield decoder.decode(data)
        data = stream.read(BLOCK_BYTES)
    yield decoder.decode(b"", final=True)


def whole_lines(pieces: Iterator[str]) -> Iterator[str]:
    """The same text with LF line ends, in pieces that end with a line."""
    rest = ""
    for piece in pieces:
        text = rest + piece
        end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1  # a last CR may be half of a CRLF
        yield unix(text[:end])
        rest = text[end:]
    yield unix(rest)


def unix(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
