"""Check proteomes, and number their proteins so that no aligner can change an ID."""

from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.hits.formats.fasta import read_fasta
from orthodb_ufp.hits.formats.gene_lists import listing_of
from orthodb_ufp.text.spelling import quote
from orthodb_ufp.text.tables import refuse_rows

SEQUENCE = pl.col("sequence")


class Proteome(NamedTuple):
    species: str
    listing: pl.DataFrame  # the protein in row i is called `p{i}` in its copy
    digest: str


def prepare_proteome(species: str, path: Path, copy: Path) -> Proteome:
    """Check a FASTA file, and write the `copy` that the aligner reads."""
    records = read_fasta(path).sort("id")
    records = records.with_columns(
        SEQUENCE.str.replace_all(r"[\s\d.-]", "").str.strip_chars_end("*").str.to_uppercase()
    )
    faults = {
        "has no sequence; delete it": SEQUENCE == "",
        "has a character that is no amino acid; put X in its place": SEQUENCE.str.contains("[^A-Z*]"),
        "is nucleotides; ufp searches proteins, so translate it": is_nucleotide(),
    }
    for cause, wrong in faults.items():
        refuse_rows(records.sort("line"), wrong, path, lambda row: f"record {quote(row['id'])} {cause}")  # noqa: B023
    protein = SEQUENCE.str.replace("^[ACGTN]+$", "${0}X")  # or DIAMOND would refuse it as DNA
    text = records.select(pl.format(">p{}\n{}\n", pl.int_range(pl.len()), protein).str.join()).item()
    copy.write_text(text, encoding="ascii")
    digest = blake2b("\n".join([text, *records["id"]]).encode(), digest_size=16).hexdigest()
    return Proteome(species, listing_of(records, pl.lit(species), path), digest)


def is_nucleotide() -> pl.Expr:
    """Mark DNA and RNA. Repetitive proteins can have few letters too, but start with M or lack two bases."""
    length = SEQUENCE.str.len_bytes()
    kinds = pl.sum_horizontal(SEQUENCE.str.contains(base) for base in ("A", "C", "G", "[TU]"))
    mostly_bases = SEQUENCE.str.count_matches("[ACGTUN]") >= 0.9 * length
    return SEQUENCE.str.contains("^[ACGTUN][ACGTUNRYKMSWBDHV]{8,}$") & mostly_bases & (kinds >= 3)
