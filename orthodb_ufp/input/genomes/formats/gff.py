"""Read GFF3 and GTF, which differ only in how they spell the attributes in their ninth column."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from orthodb_ufp.common.gene_details import GO_TERM
from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.common.text.tables import FIELDS, TEXT, field, lines_of, refuse_rows
from orthodb_ufp.input.genomes.formats.features import FEATURES, IS_GENE, as_table, with_positions

TYPES = {
    "gene": r"(?i)gene$",
    "transcript": r"(?i)^mrna$|transcript$|gene_segment$",
    "CDS": r"(?i)^(?:cds|polypeptide|protein)$",
}
COLUMNS = {"contig": 0, "type": 2, "start": 3, "end": 4, "strand": 6, "phase": 7}
ATTRIBUTES = pl.col("attributes")
STARTS_FASTA = TEXT.str.contains("^(?:##FASTA|>)")
ATTRIBUTE = r'(?:^|;)\s*(\w+)(?:=|\s+)("[^"]*"|[^;]*)'
IDENTIFYING = r"(?i)^\w*(?:id|name|alias|accession|tag)="
"""Any attribute with such a name may be the one that a protein's header has."""
KNOWN = r"^(?:ID|Name|protein_id|transcript_id|gene_id|locus_tag|exon_id|gene_name|transcript_name)="


def read_features(path: Path) -> pl.DataFrame:
    """Read the genes, transcripts and coding sequences as `FEATURES`."""
    return pl.concat(
        [FEATURES.to_frame(), *(features_in(rows.drop_nulls("type")) for rows in feature_rows(path))]
    )


def feature_rows(path: Path) -> Iterator[pl.DataFrame]:
    """Yield the rows of those `TYPES`, and any of a circle, in chunks.

    A row has its `line`, the `COLUMNS`, its `attributes`, and the type that the file gives it as its `kind`.
    """
    for lines in lines_of(read_text_chunks(path)):
        features = lines.filter(~STARTS_FASTA.cum_max())
        rows = features.filter(~TEXT.str.starts_with("#")).with_columns(fields=TEXT.str.split("\t"))
        refuse_rows(
            rows,
            (FIELDS.list.len() < len(COLUMNS) + 3) | TEXT.str.contains(r'^"|\t"[^\t]*$'),
            path,
            lambda row: (
                f"expected the 9 columns of GFF3 or GTF, between tabs and not in quotes, but found "
                f"{len(row['fields'])}; give the file as it was written, and not as a spreadsheet saves it"
            ),
        )
        rows = rows.select(
            "line",
            *(field(index).alias(name) for name, index in COLUMNS.items()),
            attributes=FIELDS.list.slice(8).list.join(" ").str.strip_chars(),
        )
        kind = pl.col("type")
        types = (pl.when(kind.str.contains(pattern)).then(pl.lit(name)) for name, pattern in TYPES.items())
        rows = rows.with_columns(kind=kind.str.to_lowercase(), type=pl.coalesce(types))
        yield with_positions(
            rows.filter(kind.is_not_null() | ATTRIBUTES.str.contains("(?i)Is_circular=true")), path
        )
        if len(features) < len(lines):
            return


def attribute(*names: str) -> pl.Expr:
    """Select the value of the first of these attributes that a row has."""
    values = (ATTRIBUTES.str.extract(rf'(?:^|;)\s*{name}(?:=|\s+)("[^"]*"|[^;]*)') for name in names)
    return pl.coalesce(it.str.strip_chars('" ').replace("", None) for it in values)


def features_in(rows: pl.DataFrame) -> pl.DataFrame:
    """Read the attributes of some rows. The pieces of a coding sequence become one row."""
    rows = rows.group_by("contig", "type", "strand", "attributes", maintain_order=True).agg(
        pl.col("line", "start").min(), pl.col("end").max()
    )
    rows = rows.with_columns(gene_id=attribute("gene_id", "geneID"))
    bare_id = ATTRIBUTES.str.extract(r'^([^\s=;"]*[^\s=;".]);?$')  # as AUGUSTUS writes it
    rows = rows.with_columns(
        id=pl.coalesce(attribute("ID"), pl.when(IS_GENE).then(pl.coalesce("gene_id", bare_id))),
        parent=pl.coalesce(attribute("Parent", "Derives_from"), "gene_id").str.split(","),
        protein_id=attribute("protein_id"),
        transcript_id=attribute("transcript_id"),
        label=attribute("Name"),
        locus_tag=attribute("locus_tag"),
        gene_number=ATTRIBUTES.str.extract(r'[=," ]GeneID:(\d+)'),
        name=attribute("gene_name", "gene", "symbol", "locus"),
        description=attribute("description", "product"),
        go=ATTRIBUTES.str.replace_all("%3A", ":").str.extract_all(GO_TERM).list.join(","),
    )
    named = (
        pl.element().str.replace(ATTRIBUTE, "$1=$2").str.replace_all('"', "", literal=True).str.strip_chars()
    )
    others = ATTRIBUTES.str.extract_all(ATTRIBUTE).list.eval(named)
    is_other = pl.element().str.contains(IDENTIFYING) & ~pl.element().str.contains(KNOWN)
    rows = rows.with_columns(others=others.list.filter(is_other))
    has_no_id = pl.all_horizontal(pl.col("id", "parent", "protein_id", "locus_tag").is_null())
    rows = rows.with_columns(
        pl.when(has_no_id).then(pl.coalesce("transcript_id", attribute("name"))).otherwise("id").alias("id")
    )
    rows = rows.drop("attributes").explode("parent", empty_as_null=True)
    return as_table(rows.with_columns(map(unescaped, rows.select(pl.col(pl.String)))), FEATURES)


def unescaped(values: pl.Series) -> pl.Series:
    """Undo the percent-encoding of GFF3."""
    escaped = values.filter(values.str.contains("%", literal=True)).unique()
    return values.replace({it: unquote(it) for it in escaped}) if len(escaped) else values


def has_sequences(path: Path) -> bool:
    """Tell whether a file ends in the sequences of its contigs."""
    return any(text.startswith(">") or "\n>" in text for _, text in read_text_chunks(path))
