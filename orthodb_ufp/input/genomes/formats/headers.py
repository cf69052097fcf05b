"""Read what a protein's FASTA header says of its gene."""

import polars as pl

from orthodb_ufp.common.gene_details import ANNOTATED_DETAILS
from orthodb_ufp.input.genomes.formats.features import without_gene_versions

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
    r"\| gene_product=([^|]*)",
    r"\[protein=([^\]]+)\]",
    r"^([^=]*?)(?: ?\[[^\[\]]*\])?$",  # plain words, and NCBI's organism
]
POSITIONS = [
    r"(?:^|\s)\w+:[^\s:]*:(?<contig>\S+):(?<start>\d{1,15}):(?<end>\d{1,15}):(?:(?<minus>-)1|1)(?:\s|$)",
    r"\sloc=(?<contig>[^\s:]+):(?<minus>complement)?\D*(?<start>\d{1,15})[^;]*\.\.(?<end>\d{1,15})\)*;",
    r"\slocation=(?<contig>\S+):(?<start>\d{1,15})-(?<end>\d{1,15})\((?:(?<minus>-)|\+)\)",  # VEuPathDB
    r"^(?<contig>\S+)_\d+ # (?<start>\d{1,15}) # (?<end>\d{1,15}) # (?<minus>-)?1 #",  # Prodigal
    r"^lcl\|(?<contig>\S+?)_(?:cds|prot)_.*\[location=(?<minus>complement)?\D*(?<start>\d{1,15})[^\]]*\.\.>?(?<end>\d{1,15})\)*\]",
]
"""These match a whole header, with its ID."""
UNKNOWN = r"(?i)^(?:-|\.|n/?a|nan|none|null|unknown|unnamed)$"
UNIPROT = r"^(?:sp|tr)\|([^|-]+)(?:-\d+)?\|"


def read_headers(proteins: pl.DataFrame) -> pl.DataFrame:
    """Turn one species' `id` and `header` into each `id`'s `gene` and `ANNOTATED_DETAILS`, or nulls."""

    def first(patterns: list[str]) -> pl.Expr:
        value = pl.coalesce(HEADER.str.extract(pattern) for pattern in patterns)
        return pl.when(~value.str.contains(UNKNOWN)).then(value)

    found = (pl.concat_str(ID, HEADER, separator=" ").str.extract_groups(pattern) for pattern in POSITIONS)
    columns = ["contig", "start", "end", "minus"]
    places = [
        pl.when(it.struct["start"].is_not_null()).then(it.struct[name]) for it in found for name in columns
    ]
    rows = proteins.select(
        "id",
        *(pl.coalesce(places[i :: len(columns)]).alias(name) for i, name in enumerate(columns)),
        gene=first(GENES),
        canonical=HEADER.str.extract(r"^Isoform of ([A-Z][A-Z\d]{5,9}),"),
        alias=first([NCBI_NUMBER]),
        name=first(NAMES),
        go=pl.lit(None),
        description=pl.when(~HEADER.str.contains(r"\sgene:") | HEADER.str.contains(" description:")).then(
            first(DESCRIPTIONS)
        ),
    )
    strand = pl.when(pl.col("minus").is_null()).then(pl.lit("+")).otherwise(pl.lit("-"))
    rows = rows.with_columns(strand=pl.when(pl.col("start").is_not_null()).then(strand))
    details = (pl.col(name).cast(dtype) for name, dtype in ANNOTATED_DETAILS.items())
    return with_uniprot_genes(without_gene_versions(rows.select("id", "gene", *details, "canonical")))


def with_uniprot_genes(rows: pl.DataFrame) -> pl.DataFrame:
    """Give the entries of one gene the ID of their canonical one as their `gene`.

    Isoforms share an accession, or name the one of which they are an isoform.
    """
    own = ID.str.extract(UNIPROT)
    if not rows.select(own.count()).item():
        return rows.drop("canonical")
    rows = rows.with_row_index("row").with_columns(entry=pl.coalesce("canonical", own))
    is_isoform = ID.str.contains(r"-\d+\|") | pl.col("canonical").is_not_null()
    first = ID.sort_by(is_isoform, "row").first().over("entry")
    return rows.with_columns(gene=pl.when(own.is_null()).then(GENE).otherwise(first)).drop(
        "entry", "canonical", "row"
    )
