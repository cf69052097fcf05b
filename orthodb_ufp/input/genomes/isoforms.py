"""Say which isoforms were taken for one gene, and warn of IDs that only look like isoforms."""

import logging

import polars as pl

from orthodb_ufp.common.spelling import quote, quote_some

log = logging.getLogger(__name__)

ISOFORM_SUFFIX = (
    r"^(.*?\d)(?:\.[tmp]?\d{1,2}(?:\.p\d?)?|-[PR][A-Z]|[-_][PT]\d{2,3}|-T\d{1,2}|-mRNA-\d+|_i\d+(?:\.p\d+)?)$"
)
ALTERNATIVE_CONTIG = (
    r"^(?:CHR_)?(?:HSCHR|HG\d+[_-]|MG\d+_|ALT_CTG)|MMCHR\d|_PATCH$|_NOVEL_TEST$|^chr\w+_(?:alt|fix)$"
)
"""The Genome Reference Consortium and UCSC name the contigs so that repeat a part of a chromosome."""
LEAST_ALIKE = 3
"""Fewer IDs than this that look like a second isoform may be chance."""

MOST_EACH = 8
"""Where more IDs than this share a stem on average, the suffix counts the genes of a contig."""


def report_isoforms(annotations: pl.DataFrame) -> None:
    """Say how many proteins are isoforms of another, and how many have several genes."""
    genes = annotations.select("species", "id", pl.coalesce("gene", "id"))
    isoforms = genes.filter(pl.struct("species", "gene").is_duplicated())
    if len(isoforms):
        log.info(
            "Collapsed isoforms: %s proteins are %s genes, in %s. --keep-isoforms keeps them apart.",
            f"{genes.n_unique(['species', 'id']):,}",
            f"{genes.n_unique(['species', 'gene']):,}",
            quote_some(isoforms["species"].unique(maintain_order=True)),
        )
    if len(shared := genes.filter(pl.struct("species", "id").is_duplicated())):
        counts = f"{shared.n_unique(['species', 'id']):,}", f"{len(shared):,}"
        log.info("Proteins with several loci: %s. Each of their %s loci is a gene.", *counts)


def without_alleles(annotations: pl.DataFrame) -> pl.DataFrame:
    """Leave out the proteins on alternative haplotypes and patches, which would pass for duplicates."""
    is_alternative = pl.col("contig").str.contains(ALTERNATIVE_CONTIG).fill_null(False)
    is_allele = is_alternative & (is_alternative.mean().over("species") < 0.5)
    alleles = annotations.filter(is_allele)
    if len(alleles):
        log.info(
            "Left out proteins on alternative haplotypes and patches, such as %s on %s: %s in %s.",
            quote(alleles["id"][0]),
            alleles["contig"][0],
            f"{len(alleles):,}",
            quote_some(alleles["species"].unique(maintain_order=True)),
        )
    return annotations.filter(~is_allele)


def likely_isoforms(proteins: pl.DataFrame) -> pl.DataFrame:
    """Keep the rows whose `id` differs from another of its `species` as isoforms do, and add its `stem`."""
    stems = proteins.with_columns(stem=pl.col("id").str.extract(ISOFORM_SUFFIX)).drop_nulls("stem")
    stems = stems.filter((pl.len() < MOST_EACH * pl.col("stem").n_unique()).over("species"))
    return stems.filter(pl.struct("species", "stem").is_duplicated()).sort("species", "stem", "id")


def warn_of_likely_isoforms(proteins: pl.DataFrame) -> None:
    """Warn if some of these proteins, whose genes and sequences are unknown, are `likely_isoforms`."""
    alike = likely_isoforms(proteins)
    if len(alike) - alike.n_unique(["species", "stem"]) >= LEAST_ALIKE:
        log.warning(
            "IDs such as %s and %s look like isoforms of one gene, but nothing confirms it, so they count as "
            "paralogs: %s in %s. If they are isoforms, give their proteins or GFF files with --annotations.",
            *map(quote, alike["id"][:2]),
            f"{len(alike):,}",
            quote_some(alike["species"].unique(maintain_order=True)),
        )
