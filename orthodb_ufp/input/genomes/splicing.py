"""Cut the coding sequences that a GFF3 or GTF file describes out of their contigs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.formats.features import CENTRE_PREFIX, TYPE_PREFIX
from orthodb_ufp.input.genomes.formats.gff import ATTRIBUTES, attribute, feature_rows, unescaped
from orthodb_ufp.input.genomes.translation import translated

BASES = "ACGTURYKMBVDHacgturykmbvdh"
COMPLEMENTS = str.maketrans(BASES, "TGCAAYRMKVBHDtgcaayrmkvbhd")
OVERHANG = 2
"""A gene that the end of its contig cuts short may be said to reach so many bases past it."""


def translate_features(path: Path, contig_files: Sequence[Path]) -> pl.DataFrame:
    """Make `RECORDS` of a file's coding sequences, each with its `cds`, from the contigs in these files."""
    rows = pl.concat(feature_rows(path))
    rows = rows.with_columns(unescaped(rows["contig"]))
    circles = set(rows.filter(ATTRIBUTES.str.contains("(?i)Is_circular=true"))["contig"])
    waiting = {contig: own for (contig,), own in coding_genes(rows).group_by("contig")}
    parts = []
    for contig_file in contig_files:
        for contig, bases in read_contigs(contig_file) if waiting else ():
            if contig in waiting:
                genes = waiting.pop(contig)
                spliced = [
                    splice(gene, bases, path, is_circle=contig in circles) for gene in genes.rows(named=True)
                ]
                parts.append(genes.with_columns(cds=pl.Series(spliced, dtype=pl.String)))
    for contig, genes in waiting.items():
        cause = (
            f"{contig_files[0].name} lacks the contig {quote(contig)}; give the genome that this file is of"
        )
        raise InputError(cause, path, genes["line"][0])
    if not parts:
        raise InputError("has no CDS, so nothing can be translated; give the proteins", path)
    return translated(pl.concat(parts).sort("line").unique("id", keep="first", maintain_order=True), path)


def coding_genes(rows: pl.DataFrame) -> pl.DataFrame:
    """Gather the pieces of each coding sequence, in their order along the contig. Pseudogenes have none."""
    pieces = rows.filter(attribute("pseudo").is_null(), kind="cds").drop_nulls(["start", "end"])
    pieces = pieces.with_columns(
        protein=attribute("protein_id").str.replace(CENTRE_PREFIX, ""),
        parent=attribute("Parent", "transcript_id", "ID", "name").str.split(","),
        code=attribute("transl_table").cast(pl.Int64, strict=False),
    ).explode("parent", empty_as_null=True)
    pieces = pieces.with_columns(id=pl.coalesce("protein", pl.col("parent").str.replace(TYPE_PREFIX, "")))
    genes = (
        pieces.drop_nulls("id")
        .sort("start")
        .group_by("contig", "parent", "id", maintain_order=True)
        .agg(
            "start",
            "end",
            "strand",
            pl.col("line").min(),
            pl.col("code").first(),
            phases=pl.col("phase").replace_strict({"1": 1, "2": 2}, default=0),
            is_partial=ATTRIBUTES.str.contains(r"partial=(?:true|1\d|\d1)").any(),
            has_selenium=ATTRIBUTES.str.contains("aa:Sec").any(),
        )
    )
    is_out_of_phase = (
        pl.when(pl.col("strand").list.first() == "-")
        .then(pl.col("phases").list.last())
        .otherwise(pl.col("phases").list.first())
        > 0
    )
    return genes.with_columns(
        unescaped(genes["id"]),
        header=pl.lit(None, pl.String),
        phase=pl.lit(0, pl.Int64),  # once it is spliced
        is_partial=pl.col("is_partial") | is_out_of_phase,
    )


def splice(gene: dict[str, Any], bases: str, path: Path, *, is_circle: bool) -> str:
    """Join a gene's pieces in the order in which they are read, from its first whole codon on.

    On a circle, a piece may run past the origin, or go on in another that starts there.
    """
    pieces = list(zip(gene["start"], gene["end"], gene["strand"], gene["phases"], strict=True))
    if max(gene["end"]) > (2 * len(bases) if is_circle else len(bases) + OVERHANG):
        cause = (
            f"lies past the end of the contig {quote(gene['contig'])}; give the genome that this file is of"
        )
        raise InputError(cause, path, gene["line"])
    if is_circle and gene["start"][0] == 1 and gene["end"][-1] == len(bases):
        gaps = [start - end for start, end in zip(gene["start"][1:], gene["end"], strict=False)]
        first = gaps.index(max(gaps)) + 1 if gaps else 0
        pieces = pieces[first:] + pieces[:first]
    if gene["strand"][0] == "-":
        pieces.reverse()
    parts = []
    for start, end, strand, _ in pieces:
        part = bases[max(start - 1, 0) : end] + (bases[: max(end - len(bases), 0)] if is_circle else "")
        parts.append(part.translate(COMPLEMENTS)[::-1] if strand == "-" else part)
    *_, phase = pieces[0]
    return "".join(parts)[phase:]


def read_contigs(path: Path) -> Iterator[tuple[str, str]]:
    """Yield the name and the bases of one contig after another. Any text before the first is passed over."""
    name, parts = None, list[str]()
    for chunk in read_text_chunks(path):
        rest, *records = ("\n" + chunk.text).split("\n>")
        parts.append("".join(rest.split()) if name else "")
        for record in records:
            if name:
                yield name, "".join(parts)
            header, _, text = record.partition("\n")
            name, parts = [*header.split(), "?"][0], ["".join(text.split())]
    if name:
        yield name, "".join(parts)
