"""Find where a table of hits has its two IDs, its bit score and its alignment, by the aligners' own names."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.common.text.tables import normalised_heading
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.hits.formats.alignments import FIELDS

STANDARD_NAMES = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
REVOLUTIONHTL_NAMES = "qseqid sseqid qlen slen length bitscore evalue"

QUERY = ["qseqid", "queryid", "query", "qaccver", "queryaccver", "qacc", "queryacc"]
SUBJECT = [
    *["sseqid", "subjectid", "subject", "target", "targetid"],
    *["saccver", "subjectaccver", "sacc", "subjectacc"],
]
SCORE = ["bitscore", "bits"]
EVALUE = ["evalue", "expectedvalue"]
"""As `normalised_heading` spells them, and the fullest form of an ID first."""


class Layout(NamedTuple):
    width: int
    query: int
    subject: int
    score: int
    evalue: int | None
    alignment: dict[str, int]  # those of the `FIELDS` that it has


def layout_of(names: Sequence[str], path: Path | None = None, line: int | None = None) -> Layout:
    """Find the columns among these names.

    `path` and `line` are those of a header. Without them, the names are from `--columns`.
    """
    known = [normalised_heading(name) for name in names]

    def find(choices: list[str]) -> int | None:
        return next((known.index(name) for name in choices if name in known), None)

    def require(choices: list[str], what: str) -> int:
        if (index := find(choices)) is None:
            source = "the header" if path else "--columns"
            raise InputError(
                f"{source} has no column for {what}, which ufp needs; name it, or search again with it",
                path,
                line,
            )
        return index

    return Layout(
        len(names),
        require(QUERY, "the query's ID (qseqid, or query)"),
        require(SUBJECT, "the subject's ID (sseqid, or target)"),
        require(SCORE, "the bit score (bitscore, or bits)"),
        find(EVALUE),
        {name: index for name, choices in FIELDS.items() if (index := find(choices)) is not None},
    )


def parse_columns(text: str) -> Layout:
    """Parse what the user gave the aligner: `6 std qlen` for BLAST, or `query,target,bits` for MMseqs2."""
    names = re.sub(r"^\s*(6|7|10)\b|\bdelim=\S*", "", text)
    return layout_of(re.sub(r"\bstd\b", STANDARD_NAMES, names).replace(",", " ").split())


def is_revolutionhtl(path: Path) -> bool:
    """Tell whether a file is named as REvolutionH-tl names its hits, which have columns of their own."""
    return ".alignment_hits" in path.name


def separator_of(line: str) -> str:
    """Find what parts the fields of a line: tabs, or the commas or semicolons of BLAST's format 10."""
    return "\t" if "\t" in line else max(",;", key=line.count)


def header_names(text: str) -> list[str] | None:
    """Return the names in a line if it is a header, and else None."""
    if text.startswith("# Fields:"):
        return text.removeprefix("# Fields:").split(",")
    separator = separator_of(text)
    text = text.lstrip("# ").rstrip(separator + " ")
    names = text.split(separator) if separator in text else text.split()
    known = set(map(normalised_heading, names))
    if text != "" and len(names) > 2 and known & set(QUERY) and known & set(SUBJECT):
        return names
    return None


STANDARD, REVOLUTIONHTL = parse_columns(STANDARD_NAMES), parse_columns(REVOLUTIONHTL_NAMES)
