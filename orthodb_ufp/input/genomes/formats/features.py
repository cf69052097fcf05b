"""Turn the features of any kind of annotation file into the loci that proteins are matched to."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.gene_details import ANNOTATED_DETAILS, DETAILS, go_terms
from orthodb_ufp.common.limits import DEEPEST_FEATURE, LONGEST_NAME, LONGEST_NOTE
from orthodb_ufp.common.text.tables import refuse_rows

FEATURES = pl.Schema(
    {
        "line": pl.UInt32(),
        "type": pl.Enum(["CDS", "transcript", "gene"]),
        "id": pl.String(),
        "parent": pl.String(),
        "protein_id": pl.String(),
        "transcript_id": pl.String(),
        "label": pl.String(),  # GFF3's Name
        "locus_tag": pl.String(),
        "gene_number": pl.String(),  # NCBI's GeneID
        "gene_id": pl.String(),
        "others": pl.List(pl.String),  # any other attributes that may identify it, each as name=value
        **DETAILS,
        "go": pl.String(),
    }
)
LOCI = pl.Schema(
    {
        "protein": pl.String(),
        "rank": pl.UInt8(),
        "field": pl.String(),
        "gene": pl.String(),
        **ANNOTATED_DETAILS,
    }
)
"""A row has a name that a protein may go by, and its gene. The lowest `rank` is the surest kind of name.

A name without a rank is the value of the attribute `field`. It counts only if most proteins go by that.
"""

TYPE, START, END = pl.col("type"), pl.col("start"), pl.col("end")
IS_GENE = TYPE == "gene"
TYPE_PREFIX = r"(?i)^(?:gene|transcript|mrna|rna|cds|protein)[:-]"
CENTRE_PREFIX = r"^gnl\|[^|]*\|"
"""A protein that has no accession yet is named after the sequencing centre."""

ENSEMBL_VERSION = r"^([A-Za-z]+\d{7,})\.\d+$"


def without_gene_versions(rows: pl.DataFrame) -> pl.DataFrame:
    """Take the version off each `gene` whose ID is of Ensembl's kind, and keep the whole ID as its `alias`.

    A release raises such versions, which would rename the genes. Where two IDs differ only there, the number
    is no version, and stays.
    """
    gene = pl.col("gene")
    stable = gene.str.extract(ENSEMBL_VERSION)
    is_versioned = stable.is_not_null() & (gene.n_unique().over(pl.coalesce(stable, gene)) == 1)
    return rows.with_columns(
        gene=pl.when(is_versioned).then(stable).otherwise(gene),
        alias=pl.coalesce("alias", pl.when(is_versioned).then(gene)),
    )


def as_table(rows: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """Give rows the columns of a schema, with null for a column that they lack and for empty text."""
    rows = rows.with_columns(pl.col(pl.String).replace("", None))
    return pl.concat([schema.to_frame(), rows.cast({it: schema[it] for it in rows.columns})], how="diagonal")


def loci_of(features: pl.DataFrame, path: Path) -> pl.DataFrame:
    """List the `LOCI` of some `FEATURES`."""
    features = with_gene_keys(features, path)
    features = features.join(gene_ids(features), on="key", maintain_order="left")
    kinds = TYPE.to_physical() + 1
    names = [
        features.select("gene", protein="protein_id", rank=pl.lit(0)),
        *(features.select("gene", protein=it, rank=kinds) for it in ("id", "label", "transcript_id")),
        features.select("gene", protein="parent", rank=kinds + 1),
        *(features.select("gene", protein=it, rank=pl.lit(3)) for it in ("locus_tag", "gene")),
    ]
    listed = pl.concat(names, how="vertical_relaxed").drop_nulls().unique(maintain_order=True)
    bare = pl.col("protein").str.replace(TYPE_PREFIX, "").str.replace(CENTRE_PREFIX, "")
    listed = pl.concat([listed, listed.with_columns(bare)]).unique(maintain_order=True)
    others = (
        features.select("gene", pl.col("others"))
        .explode("others", empty_as_null=False)
        .drop_nulls()
        .unique(maintain_order=True)
    )
    others = others.with_columns(
        pl.col("others").str.splitn("=", 2).struct.rename_fields(["field", "protein"])
    ).unnest("others")
    listed = pl.concat(
        [listed, others.with_columns(pl.col("protein").replace("", None)).drop_nulls()], how="diagonal"
    )
    loci = listed.join(gene_details(features), on="gene", maintain_order="left")
    return without_gene_versions(as_table(loci, LOCI))


def gene_lines(features: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Find the `line` of each `gene` of the `LOCI`: that of its own feature, or else of the highest below."""
    features = with_gene_keys(features, path)
    features = features.join(gene_ids(features), on="key").sort(TYPE, "line", descending=[True, False])
    lines = features.unique("gene", keep="first").select("gene", "line", alias=pl.lit(None, pl.String))
    return without_gene_versions(lines)["gene", "line"]


def with_gene_keys(features: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Add the `key` of each feature's gene, which is the ID at which its line of parents ends."""
    is_gene = pl.col("id").is_in(features.filter(IS_GENE)["id"].implode())
    links = features.filter(~is_gene, pl.col("id") != pl.col("parent")).unique("id", keep="first")
    start = pl.when(IS_GENE).then("id").otherwise(pl.coalesce("parent", "id"))
    features = features.with_columns(key=pl.coalesce(start, "locus_tag", "protein_id")).drop_nulls("key")
    climbs = pl.col("key").is_in(links["id"].implode())
    for _ in range(DEEPEST_FEATURE):
        if not features.select(climbs.any()).item():
            break
        features = features.with_columns(pl.col("key").replace(links["id"], links["parent"]))
    cause = f"its parents form a circle, or nest deeper than the limit of {DEEPEST_FEATURE}; mend the file"
    refuse_rows(features, climbs, path, lambda _: cause)
    return features


def gene_ids(features: pl.DataFrame) -> pl.DataFrame:
    """Choose the ID of each `key`'s `gene`: the one that is the same in all of a source's formats."""
    key = pl.col("key")
    genes = features.group_by("key").agg(
        pl.col("locus_tag", "gene_number", "gene_id").drop_nulls().first(),
        pl.col("label").filter(IS_GENE).first(),
    )
    without_release = pl.when(key.str.starts_with(pl.col("label") + ".")).then("label")  # as in Phytozome
    bare = key.str.replace(TYPE_PREFIX, "").str.replace("^.*~~", "")  # which is TransDecoder's prefix
    return genes.select("key", gene=pl.coalesce("locus_tag", "gene_number", "gene_id", without_release, bare))


def gene_details(features: pl.DataFrame) -> pl.DataFrame:
    """Describe each `gene` by its own feature, or else by those below it, on the first contig that has it."""
    features = features.filter(pl.col("contig").eq_missing(pl.col("contig").first().over("gene")))
    name = pl.coalesce("name", pl.when(IS_GENE).then("label"))
    is_own = name.ne_missing(pl.col("gene")) & name.ne_missing(pl.col("key"))
    return (
        features.with_columns(name=pl.when(is_own).then(name))
        .sort(~IS_GENE, TYPE, maintain_order=True)
        .group_by("gene")
        .agg(
            pl.col("name", "description", "contig", "strand").drop_nulls().first(),
            pl.coalesce(START.filter(IS_GENE).min(), START.min()),
            pl.coalesce(END.filter(IS_GENE).max(), END.max()),
            go=go_terms(pl.col("go")).list.join(","),
            alias=pl.col("gene_number").filter(pl.col("gene_number") != pl.col("locus_tag")).first(),
        )
    )


def with_positions(rows: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Turn the text in `start`, `end` and `strand` into a position, and refuse one that is no number."""
    is_absent = pl.col("text").str.contains(r"(?i)^(?:|\.|-|#?N/?A|NaN)$")
    digits = pl.col("text").str.extract(r"^[<>]?(\d+(?:\.0)?|\d{1,3}(?:,\d{3})+|\d(?:\.\d+)?[eE]\+?\d+)$")
    number = digits.str.replace_all(",", "").cast(pl.Float64, strict=False)
    for name in ("start", "end"):
        rows = rows.with_columns(text=pl.col(name))
        rows = rows.with_columns(
            pl.when(number % 1 == 0).then(number).cast(pl.Int64, strict=False).alias(name)
        )
        cause = f"the {name} is no whole number; mend that row"
        refuse_rows(rows, pl.col(name).is_null() & ~is_absent, path, lambda _: cause)  # noqa: B023
    strands = {"+": "+", "1": "+", "+1": "+", "plus": "+", "-": "-", "-1": "-", "minus": "-"}
    return rows.drop("text").with_columns(
        start=pl.when(START > END).then(END).otherwise(START),
        end=pl.when(START > END).then(START).otherwise(END),
        strand=pl.col("strand").str.to_lowercase().replace_strict(strands, default=None),
    )


def with_plain_text(rows: pl.DataFrame) -> pl.DataFrame:
    """Make names and descriptions one line of bounded length, less the notes on source and isoform."""
    notes = r"^MULTISPECIES: | ?\[Source:[^\]]*\]|,? isoform X?\w{1,3}$"
    limits = {"name": LONGEST_NAME, "description": LONGEST_NOTE, "contig": LONGEST_NAME}
    return rows.with_columns(pl.col("description").str.replace_all(notes, "")).with_columns(
        pl.col(name)
        .str.replace_all(r"[\s\p{Cc}\x{feff}]+", " ")
        .str.head(most)
        .str.strip_chars()
        .replace("", None)
        for name, most in limits.items()
    )
