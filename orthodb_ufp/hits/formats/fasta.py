"""Read folders of FASTA files, one a species."""

import logging
import re
from pathlib import Path

import polars as pl

from orthodb_ufp.errors import InputError
from orthodb_ufp.text.reading import read_text_chunks
from orthodb_ufp.text.spelling import quote, quote_some
from orthodb_ufp.text.tables import IS_COMMENT, TEXT, lines_of, refuse_rows

log = logging.getLogger(__name__)

SUFFIXES = ("fa", "faa", "fas", "fasta", "fsa", "aa", "pep")
COMPRESSED = r"(?:\.(?:gz|bgz|bz2|xz|zst))*"
FASTA_NAME = re.compile(rf"(?is)(.+)\.(?:{'|'.join(SUFFIXES)}){COMPRESSED}")
INDEX_NAME = re.compile(r"(?is).+\.(fai|gzi|dmnd|p(hr|in|sq|db|ot|tf|to|js|og|os))")


def files_in(folder: Path) -> list[Path]:
    """List a folder's files that are not hidden, in order. A broken link counts, so that reading it fails."""
    try:
        return sorted(path for path in folder.iterdir() if not (path.name.startswith(".") or path.is_dir()))
    except OSError as error:
        raise InputError(f"cannot be read as a folder: {error.strerror}; check the path", folder) from None


def species_of(name: str) -> str:
    """Strip the suffixes from a FASTA file's name."""
    return found[1] if (found := FASTA_NAME.fullmatch(name)) else name


def proteomes_in(folder: Path) -> dict[str, Path]:
    """Find each species' FASTA file in a folder."""
    files: dict[str, Path] = {}
    others = []
    for path in files_in(folder):
        species = species_of(path.name)
        if not path.name.isprintable():
            raise InputError(
                f"has a file whose name is not plain UTF-8 text: {quote(path.name)}; rename it", folder
            )
        if species == path.name:
            others += [] if INDEX_NAME.fullmatch(path.name) else [path.name]
        elif files.setdefault(species, path) != path:
            raise InputError(f"is a second file of {species}, beside {files[species].name}; keep one", path)
    if not files:
        raise InputError(
            f"holds no FASTA file of proteins (.{', .'.join(SUFFIXES)}; compressed or not)", folder
        )
    if others:
        log.warning(
            "%s: passed over, as not named like FASTA files of proteins: %s", folder, quote_some(others)
        )
    return files


def read_fasta(path: Path) -> pl.DataFrame:
    """Read each record's `line`, `id` and `sequence`. The ID is the first word, as it is for the aligners."""
    lines = pl.concat(lines_of(read_text_chunks(path))).with_columns(TEXT.str.strip_chars("\t "))
    lines = lines.filter(~IS_COMMENT, ~TEXT.str.starts_with(";"))
    if lines.is_empty():
        raise InputError("holds no sequences; fill it, or take it away", path)
    is_header = TEXT.str.starts_with(">")
    refuse_rows(lines.head(1), ~is_header, path, lambda _: "is not FASTA: the first line must start with '>'")
    refuse_rows(
        lines,
        ~is_header & TEXT.str.contains(">", literal=True),
        path,
        lambda _: "a '>' inside a sequence, as if files were joined without a line end; add one before it",
    )
    records = lines.group_by(is_header.cum_sum().alias("record"), maintain_order=True).agg(
        pl.col("line").first(),
        id=TEXT.first().str.extract(r"^>[ \t]*([^ \t]+)"),
        sequence=TEXT.slice(1).str.join(),
    )
    refuse_rows(records, pl.col("id").is_null(), path, lambda _: "a FASTA header without an ID; give it one")
    repeated = ~pl.col("id").is_first_distinct()
    refuse_rows(
        records, repeated, path, lambda row: f"a second record named {quote(row['id'])}; rename or delete one"
    )
    return records.drop("record")
