"""Read GenBank's flat files, with Biopython."""

import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.formats.fasta import RECORDS
from orthodb_ufp.input.genomes.formats.features import CENTRE_PREFIX, FEATURES, as_table

WHOLE_LOCUS = re.compile(r"LOCUS +\S+ +\d+ (bp|aa) .*\d\d-[A-Z]{3}-\d{4}$")


def read_genbank(path: Path) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Read the genes and coding sequences as `FEATURES`, and the translations as `RECORDS`."""
    rows = [
        row for line, text in split_records(path) for row in rows_of(parse_record(text, path, line), line)
    ]
    schema = {name: FEATURES[name] for name in rows[0] if name in FEATURES} if rows else dict(FEATURES)
    table = pl.DataFrame(rows, schema | {"sequence": pl.String()})
    proteins = table.drop_nulls("sequence").select(
        "line", "sequence", id=pl.coalesce(pl.col("protein_id").str.replace(CENTRE_PREFIX, ""), "parent")
    )
    records = as_table(proteins, RECORDS).drop_nulls("id").unique("id", keep="first", maintain_order=True)
    return as_table(table.drop("sequence"), FEATURES), records


def split_records(path: Path) -> Iterator[tuple[int, str]]:
    """Yield each record's first line, and its text up to its DNA."""
    first, kept, is_dna = 0, list[str](), False
    for start, text in read_text_chunks(path):
        for number, line in enumerate(map(str.rstrip, text.split("\n")), start):
            if line.startswith("LOCUS"):
                if first:
                    raise InputError("a record starts before the last has ended; copy it again", path, number)
                first, kept, is_dna = number, [mended_locus(line)], False
            elif first and line == "//":
                yield first, "\n".join([*kept, "ORIGIN", "//", ""])
                first = 0
            elif first and not (is_dna := is_dna or line.startswith(("ORIGIN", "CONTIG"))) and line:
                kept.append(line)
    if first:
        raise InputError(
            "the record has no // at its end, so the file is cut short; copy it again", path, first
        )
    if not kept:
        raise InputError("is no GenBank file, as no line starts with LOCUS; is it the right file?", path)


def mended_locus(line: str) -> str:
    """Write a first line anew if it is irregular, as where Prokka lets a long name run into the length."""
    name = [*line[5:].split(), "unnamed"][0]
    return (
        line
        if WHOLE_LOCUS.match(line)
        else f"LOCUS       {name:16} {1:11} bp    DNA     linear   UNK 01-JAN-1980"
    )


def parse_record(text: str, path: Path, line: int) -> Any:
    from Bio import BiopythonParserWarning, SeqIO

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BiopythonParserWarning)
        try:
            return SeqIO.read(io.StringIO(text), "genbank")
        except Exception as error:  # Biopython has no one kind for a bad record
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise InputError(f"this GenBank record is damaged ({cause}); mend it", path, line) from None


def rows_of(record: Any, line: int) -> Iterator[dict[str, Any]]:
    """Yield a record's genes and coding sequences. One with no gene's ID is a gene of its own."""
    contig = record.id if "sequence_version" in record.annotations else record.name
    for feature in record.features:
        if feature.type not in ("gene", "CDS"):
            continue
        values = {name: found[0] for name, found in feature.qualifiers.items()}
        numbers = (it[7:] for it in feature.qualifiers.get("db_xref", []) if it.startswith("GeneID:"))
        number, (start, end, strand) = next(numbers, None), position_of(feature.location)
        key = values.get("locus_tag") or number or values.get("protein_id")
        yield {
            "line": line,
            "type": feature.type,
            "id": key if feature.type == "gene" else None,
            "parent": key or (f"{contig}_{start}" if feature.type == "CDS" else None),
            "protein_id": values.get("protein_id"),
            "locus_tag": values.get("locus_tag"),
            "gene_number": number,
            "name": values.get("gene"),
            "description": values.get("product"),
            "contig": contig,
            "start": start,
            "end": end,
            "strand": strand,
            "sequence": values.get("translation"),
        }


def position_of(location: Any) -> tuple[int | None, int | None, str | None]:
    """Return a feature's start, end and strand. Past a circle's origin, the count goes on, as in GFF3."""
    parts = [it for it in location.parts if not it.ref] if location is not None else []
    spans = [
        (int(it.start), int(it.end)) for it in parts if isinstance(it.start, int) and isinstance(it.end, int)
    ]
    if not spans or max(map(max, spans)) > 1e15:
        return None, None, None
    strand = parts[0].strand or 1
    start = spans[::strand][0][0]
    past_origin = max((end for first, end in spans if first < start), default=0)
    return start + 1, max(end for _, end in spans) + past_origin, "+" if strand > 0 else "-"
