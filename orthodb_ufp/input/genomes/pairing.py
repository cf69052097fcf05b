"""Pair proteins with the loci of an annotation file, by whichever of their names fit it best."""

import polars as pl

from orthodb_ufp.common.gene_details import ANNOTATED_DETAILS
from orthodb_ufp.input.genomes.formats.features import as_table
from orthodb_ufp.input.genomes.formats.headers import read_headers

ID, GENE, RANK = pl.col("id"), pl.col("gene"), pl.col("rank")
MATCHES = pl.Schema({"id": pl.String(), "gene": pl.String(), **ANNOTATED_DETAILS})
LEAST_SHARE = 0.5
"""A pairing fits a file if it finds this share of the proteins, or of the file's genes."""
LABELLED = r"(\w+)[=:]([^\s;,\]|]+)"
SYMBOLS = r"(?i)^(?:GN|gene_symbol|symbol|description|product)$"
"""Other species' genes have the same values in these fields of a header."""


def match(proteins: pl.DataFrame, loci: pl.DataFrame) -> pl.DataFrame:
    """Pair each `id` with its loci, as `MATCHES`. Proteins may have a `header` too.

    Where another pairing of fields finds more than the IDs do, that one counts. Its proteins then keep their
    IDs, unless some are isoforms.
    """
    by_id = match_ids(proteins, loci.drop_nulls("rank"))
    found = by_id["id"].n_unique()
    genes = loci.select(pl.coalesce("gene", "protein")).n_unique()
    if found >= min(len(proteins), genes) and found >= LEAST_SHARE * len(proteins):
        return by_id
    by_fields = match_fields(proteins, loci)
    if len(by_fields) <= found or len(by_fields) < LEAST_SHARE * min(len(proteins), genes):
        return by_id
    if (
        by_fields["gene"].is_unique().all()
        and "header" in proteins
        and not named_in_headers(by_fields, proteins)
    ):
        by_fields = by_fields.with_columns(gene=pl.when(pl.col("gene").is_not_null()).then(ID))
    return pl.concat([by_fields, by_id.join(by_fields, "id", "anti")])


def named_in_headers(matches: pl.DataFrame, proteins: pl.DataFrame) -> bool:
    """Tell whether the headers say that these are their proteins' genes."""
    return bool(len(read_headers(proteins).join(matches, on=["id", "gene"])))


def match_ids(proteins: pl.DataFrame, loci: pl.DataFrame) -> pl.DataFrame:
    """Pair each `id` with the loci that its surest form names.

    Only a protein's own accession can have several genes. Any other name that has them is of no use.
    """
    parts = ID.str.split("|").list.eval(pl.element().filter(pl.element().str.len_chars() > 3))
    forms = [pl.concat_list(ID), pl.concat_list(ID.str.replace(r"\.(?:\d+|p)$", "")), parts]
    named = pl.concat(proteins.select("id", protein=form, form=i) for i, form in enumerate(forms))
    found = named.explode("protein", empty_as_null=False).join(
        loci, on="protein", maintain_order="left_right"
    )
    found = found.with_columns(RANK + 10 * pl.col("form")).filter(RANK.min().over("id") == RANK)
    found = found.unique(["id", "gene"], keep="first", maintain_order=True)
    is_only_a_model = (pl.col("form") == 2) & (RANK % 10 < 3) & (pl.col("protein") == GENE) & GENE.is_unique()
    found = found.with_columns(gene=pl.when(is_only_a_model).then(ID).otherwise(GENE))
    return as_table(found.filter((RANK % 10 == 0) | ID.is_unique())[MATCHES.names()], MATCHES)


def match_fields(proteins: pl.DataFrame, loci: pl.DataFrame) -> pl.DataFrame:
    """Pair proteins with loci by the field of their headers, and that of the file, that fit the most."""
    names = loci.with_columns(theirs=pl.coalesce("field", RANK.cast(pl.String)))
    names = names.unique(["theirs", "protein", "gene"], keep="first", maintain_order=True)
    names = names.unique(
        ["theirs", "protein"], keep="none", maintain_order=True
    )  # as one of several genes is no ID
    found = header_fields(proteins).join(names, on="protein", maintain_order="left")
    fits = found.group_by("ours", "theirs").agg(proteins=ID.n_unique(), values=pl.col("protein").n_unique())
    fits = fits.filter(10 * pl.col("values") >= pl.col("proteins"))
    is_of_proteins = pl.col("theirs").str.contains("(?i)prot")
    best = fits.sort("proteins", "values", is_of_proteins, "ours", "theirs").tail(1)
    chosen = found.join(best, on=["ours", "theirs"], how="semi", maintain_order="left")
    return as_table(chosen.unique("id", keep="first", maintain_order=True)[MATCHES.names()], MATCHES)


def header_fields(proteins: pl.DataFrame) -> pl.DataFrame:
    """List each `id` with each name in its header as `protein`, and the field that has it as `ours`.

    Those are the parts of its ID, the first word after that, and the values that have a label.
    """
    parts = proteins.select("id", protein=ID.str.split("|")).explode("protein", empty_as_null=False)
    fields = [parts.with_columns(ours=pl.int_range(pl.len()).over("id").cast(pl.String))]
    if "header" in proteins:
        header = pl.col("header")
        fields.append(proteins.select("id", protein=header.str.extract(r"^(\S*\d\S*)"), ours=pl.lit("word")))
        values = proteins.select("id", text=header.str.extract_all(LABELLED)).explode(
            "text", empty_as_null=False
        )
        text = pl.col("text").str
        values = values.select("id", protein=text.extract(LABELLED, 2), ours=text.extract(LABELLED, 1))
        fields.append(values.filter(~pl.col("ours").str.contains(SYMBOLS)))
    named = pl.concat(fields).drop_nulls()
    bare = named.with_columns(
        pl.col("protein").str.replace(r"\.\d+$", ""), pl.col("ours") + " without a version"
    )
    return pl.concat([named, bare.filter(bare["protein"] != named["protein"])])
