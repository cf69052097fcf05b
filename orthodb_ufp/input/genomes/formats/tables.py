"""Read NCBI's feature table, and plain tables of genes."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.gene_details import ANNOTATED_DETAILS, DETAILS, go_terms
from orthodb_ufp.common.text.mappings import SPECIES, Column, read_columns
from orthodb_ufp.common.text.tables import refuse_rows
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.formats.features import (
    FEATURES,
    LOCI,
    as_table,
    with_positions,
    without_gene_versions,
)

PLAIN = [
    Column("protein", r"(protein|isoform|peptide)(stable)?(id|accession)?(version)?|accession"),
    Column("transcript", r"(transcript|mrna)(stable)?(id)?(version)?"),
    Column("gene", r"(gene|locus)(stable)?(id|tag)?(version)?|id|query"),
    SPECIES,
    Column("name", r"(gene)?(name|symbol)"),
    Column("description", r"(gene)?description|product|proteinname|function"),
    Column("contig", r"contig|chr|chrom|chromosome(scaffold)?(name)?|scaffold|seq(uence)?id|seqname"),
    Column("start", r"(gene)?(start|begin)(bp|position)?"),
    Column("end", r"(gene)?(end|stop)(bp|position)?"),
    Column("strand", r"strand|orientation"),
    Column("alias", r"alias"),
    Column("go", r"gos?|(go|geneontology|ontology)(term|id)s?(accession)?|terms?"),
]
NCBI = [
    Column("type", "feature"),
    Column("contig", "genomicaccession"),
    Column("protein_id", "productaccession"),
    Column("description", "name"),
    Column("name", "symbol"),
    Column("gene_number", "geneid"),
    Column("locus_tag", "locustag"),
    Column("length", "featureintervallength"),
    *(Column(name, name) for name in ("start", "end", "strand")),
]
IDS = ["protein", "transcript", "gene"]
TABLE = pl.Schema({"species": pl.String(), **LOCI})


def is_plain_heading(names: set[str]) -> bool:
    """Tell whether the columns with these names have an ID, and say more of it than its species."""
    return bool(names & set(IDS)) and (
        bool(names & set(ANNOTATED_DETAILS)) or ("gene" in names and len(names & set(IDS)) > 1)
    )


def read_plain_table(path: Path) -> pl.DataFrame:
    """Read a table as `LOCI`, with their `species` if it has them. With one column of IDs, `gene` is null."""
    rows = read_columns(path, [*PLAIN, Column("type", "f?type|feature(type)?")])
    if not is_plain_heading(set(rows.columns)):
        raise InputError(
            "is no GFF3, GTF or GenBank file, and no table of genes; a table needs a heading with gene or "
            f"protein, and some of {', '.join(DETAILS)} and go",
            path,
        )
    ids = [name for name in IDS if name in rows]
    has_no_id = pl.all_horizontal(pl.col(ids) == "")
    if "type" in rows:  # so it also lists features that are no genes
        rows = rows.filter(~has_no_id).drop("type")
    refuse_rows(rows, has_no_id, path, lambda _: "the row has no ID; fill it in")
    rows = with_positions(
        rows.with_columns(pl.lit("").alias(it.name) for it in PLAIN if it.name not in rows), path
    )
    rows = without_gene_versions(rows.with_columns(pl.col("alias").replace("", None)))
    if (rows["go"] != "").any():  # a gene may have a row for each term
        rows = rows.with_columns(go=go_terms(pl.col("go")).list.join(",").over("species", *IDS))
    gene = pl.col("gene") if len(ids) > 1 else pl.lit(None)
    named = (
        rows.select("species", *ANNOTATED_DETAILS, gene=gene, protein=name, rank=rank)
        for rank, name in enumerate(ids)
    )
    return as_table(pl.concat(named), TABLE).drop_nulls("protein")


def read_feature_table(path: Path) -> pl.DataFrame:
    """Read the genes and coding sequences in NCBI's table as `FEATURES`."""
    rows = read_columns(path, NCBI)
    if missing := [it.heading for it in NCBI if it.name not in rows]:
        raise InputError(f"lacks the column {missing[0]} of NCBI's feature table; download it again", path)
    start, end, length = (pl.col(it).cast(pl.UInt32, strict=False) for it in ("start", "end", "length"))
    past_origin = pl.when(start > end).then((start.cast(pl.Int64) + length - 1).cast(pl.String))
    rows = rows.filter(pl.col("type").is_in(["gene", "CDS"])).with_columns(
        end=pl.coalesce(past_origin, "end")
    )
    rows = as_table(with_positions(rows.drop("length"), path), FEATURES)
    key, is_gene = pl.coalesce("locus_tag", "gene_number"), pl.col("type") == "gene"
    return rows.with_columns(
        id=pl.when(is_gene).then(key), parent=key, description=pl.when(~is_gene).then("description")
    )
