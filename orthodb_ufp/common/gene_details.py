"""Define what a genome's annotation says of a gene, which the store keeps beside its ID."""

import polars as pl

DETAILS = {
    "name": pl.String(),
    "description": pl.String(),
    "contig": pl.String(),
    "start": pl.Int64(),  # counted from 1
    "end": pl.Int64(),  # the last base; past the origin of a circle, the count goes on
    "strand": pl.String(),  # + or -
}
ANNOTATED_DETAILS = DETAILS | {"alias": pl.String(), "go": pl.String()}
"""An annotation can also give a second ID of the gene, such as NCBI's GeneID beside a locus tag, and a text
with its GO terms."""

STORED_DETAILS = DETAILS | {"aliases": pl.List(pl.String), "go": pl.List(pl.String)}
"""The store keeps all the other IDs that a load met for the gene, those of its proteins among them."""

GO_TERM = r"GO:\d{7}"


def go_terms(texts: pl.Expr) -> pl.Expr:
    """Collect the GO terms in a group's texts, each once and in order, as a list or else null."""
    terms = texts.str.join(",").str.to_uppercase().str.replace_all("GO_", "GO:").str.extract_all(GO_TERM)
    return pl.when(terms.list.len() > 0).then(terms.list.unique().list.sort())
