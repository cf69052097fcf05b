"""Read what a protein's FASTA header says of its gene."""

import polars as pl

from orthodb_ufp.common.gene_details import ANNOTATED_DETAILS
from orthodb_ufp.genomes.formats.features import without_gene_versions

HEADER, ID, GENE = pl.col("header"), pl.col("id"), pl.col("gene")

NCBI_NUMBER = r"\[(?:db_xref=(?:[^\]]*,)?GeneID:|GeneID=)(\d+)"
GENES = [
    r"(?:^|\s)gene:(\S+)",  # Ensembl
    r"(?:^|\s)gene=([^\s;]+)",  # WormBase, whose locus= is a name
    r"(?:^|\s)locus=([^\s;]+)",  # Phytozome
    r"(?:^|\s)parent=([^\s;,]+)",  # FlyBase
    r"\[locus_tag=([^\s\]]+)\]",  # NCBI's translated CDS
    NCBI_NUMBER,
]
NAMES = [
    r"\sgene_symbol:(\S+)",
    r"(?:^|\s)GN=(.+?)(?: [A-Z]{2}=|$)",
    r"(?:^|\s)gene=\S+.*\slocus=(\S+)",
    r"(?:^|\s)name=([^\s;]+)-P[A-Z]+;",
    r"\[gene=([^\]]+)\]",
]
DESCRIPTIONS = [
    r"\sdescription:(.*)",
    r"^(?:Isoform \S+ of |Isoform of \S+ )?(.+?) OS=",
    r'\sproduct="([^"]*)"',
    r"\[protein=([^\]]+)\]",
    r"^([^=]*?)(?: ?\[[^\[\]]*\])?$",  # plain words, and NCBI's organism
]
POSITIONS = [
    r"(?:^|\s)\w+:[^\s:]*:(?<contig>\S+):(?<start>\d{1,15}):(?<end>\d{1,15}):(?:(?<minus>-)1|1)(?:\s|$)",
    r"\sloc=(?<contig>[^\s:]+):(?<minus>complement)?\D*(?<start>\d{1,15})[^;]*\.\.(?<end>\d{1,15})\)*;",
]
UNKNOWN = r"(?i)^(?:-|\.|n/?a|nan|none|null|unknown|unnamed)$"
UNIPROT = r"^(?:sp|tr)\|([^|-]+)(?:-\d+)?\|"


def read_headers(proteins: pl.DataFrame) -> pl.DataFrame:
    """Turn one species' `id` and `header` into each `id`'s `gene` and `ANNOTATED_DETAILS`, or nulls."""

    def first(patterns: list[str]) -> pl.Expr:
        value = pl.coalesce(HEADER.str.extract(pattern) for pattern in patterns)
        return pl.when(~value.str.contains(UNKNOWN)).then(value)

    found = (HEADER.str.extract_groups(pattern) for pattern in POSITIONS)
    columns = ["contig", "start", "end", "minus"]
    places = [
        pl.when(it.struct["start"].is_not_null()).then(it.struct[name]) for it in found for name in columns
    ]
    rows = proteins.select(
        "id",
        *(pl.coalesce(places[i :: len(columns)]).alias(name) for i, name in enumerate(columns)),
        gene=first(GENES),
        alias=first([NCBI_NUMBER]),
        name=first(NAMES),
        description=pl.when(~HEADER.str.contains(r"\sgene:") | HEADER.str.contains(" description:")).then(
            first(DESCRIPTIONS)
        ),
    )
    strand = pl.when(pl.col("minus").is_null()).then(pl.lit("+")).otherwise(pl.lit("-"))
    rows = rows.with_columns(strand=pl.when(pl.col("start").is_not_null()).then(strand))
    details = (pl.col(name).cast(dtype) for name, dtype in ANNOTATED_DETAILS.items())
    return with_uniprot_genes(without_gene_versions(rows.select("id", "gene", *details)))


def with_uniprot_genes(rows: pl.DataFrame) -> pl.DataFrame:
    """Give the entries of one gene the ID of their canonical one as their `gene`.

    Isoforms share an accession or a `GN=`. But two reviewed entries are two genes, whatever their names.
    """
    entry, is_reviewed = pl.col("entry"), ID.str.starts_with("sp|")
    rows = rows.with_columns(entry=ID.str.extract(UNIPROT))
    if not rows["entry"].count():
        return rows.drop("entry")
    rows = rows.with_columns(symbol=pl.col("name").drop_nulls().first().over(entry))
    is_one = entry.filter(is_reviewed).n_unique().over("symbol") < 2
    rows = rows.with_columns(group=pl.coalesce(pl.when(is_one).then("GN=" + pl.col("symbol")), entry))
    canonical = ID.sort_by(~is_reviewed, ID.str.contains(r"-\d+\|"), "row").first().over("group")
    rows = rows.with_row_index("row").with_columns(
        gene=pl.when(entry.is_null()).then(GENE).otherwise(canonical)
    )
    return rows.drop("entry", "symbol", "group", "row")
