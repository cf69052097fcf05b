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
ANNOTATED_DETAILS = DETAILS | {"alias": pl.String()}
"""An annotation can also give a second ID of the gene, such as NCBI's GeneID beside a locus tag."""

STORED_DETAILS = DETAILS | {"aliases": pl.List(pl.String)}
"""The store keeps all the other IDs that a load met for the gene, those of its proteins among them."""
