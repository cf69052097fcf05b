"""Match proteins to the loci in annotation files, and so find each protein's gene."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.gene_details import ANNOTATED_DETAILS
from orthodb_ufp.common.spelling import normalised_name, quote, quote_some
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.formats.features import END, ENSEMBL_VERSION, START, with_plain_text
from orthodb_ufp.input.genomes.formats.headers import read_headers
from orthodb_ufp.input.genomes.naming import words_in, words_of
from orthodb_ufp.input.genomes.pairing import LEAST_SHARE, MATCHES, match
from orthodb_ufp.input.genomes.unnamed_isoforms import with_unnamed_isoforms

log = logging.getLogger(__name__)

ID, GENE = pl.col("id"), pl.col("gene")
ANNOTATIONS = pl.Schema({"species": pl.String(), "id": pl.String(), "gene": pl.String(), **ANNOTATED_DETAILS})
"""A protein has a row for each of its genes. With a null for `gene`, it is a gene of its own."""

NEXT_TO_NOTHING = 0.05
"""A genome's annotation is refused if it fits a smaller share of its proteins, and of its own genes."""

Sequences = Callable[[str], pl.DataFrame | None]
"""It gives the `id` and `sequence` of a species' proteins, if those are known."""


class Source(NamedTuple):
    """A source has the `LOCI` of one file, or of one species in it. A FASTA file's also have a `header`."""

    path: Path
    loci: pl.DataFrame
    species: str | None = None
    is_pooled: bool = False  # it may have genes of several species

    @property
    def size(self) -> int:
        """Count its genes."""
        return self.loci.select(pl.coalesce("gene", "protein")).n_unique()

    @property
    def has_only_details(self) -> bool:
        """Tell whether it describes the genes that it lists, and groups no proteins into genes."""
        return len(self.loci) > 0 and not self.loci["gene"].count() and "header" not in self.loci


class Annotator:
    """An annotator collects what sources say of each species' proteins. What an earlier one says stands."""

    def __init__(self, proteins: pl.DataFrame, *, is_partial: bool = False) -> None:
        """Start on some proteins. If it `is_partial`, the sources need not name them all."""
        self.is_partial = is_partial
        parts = proteins.select("species", "id", "header").partition_by("species", as_dict=True)
        self.proteins = {str(name): rows.drop("species") for (name,), rows in parts.items()}
        self.by_name = {normalised_name(name): name for name in self.proteins}
        self.matches = dict.fromkeys(self.proteins, MATCHES.to_frame())
        self.details: dict[str, list[pl.DataFrame]] = {name: [] for name in self.proteins}
        self.largest: dict[str, Source] = {}  # of the files of each species that has any

    def unmatched(self, species: str) -> pl.DataFrame:
        """List a species' proteins for which no source has had a gene."""
        return self.proteins[species].join(self.matches[species], "id", "anti")

    def add(self, source: Source) -> bool:
        """Take in what a source says of the species that it is of, and tell whether there is one."""
        fitting, loci = self.species_of(source), source.loci
        if not fitting:
            example = f", such as {quote(loci['protein'][0])}," if len(loci) else ""
            part = f" for {quote(source.species)}" if source.species else ""
            log.warning(
                "%s: passed over%s, as its IDs%s fit no species' proteins.", source.path, part, example
            )
        for species in fitting:
            if "header" in loci:
                self.proteins[species] = self.proteins[species].update(
                    loci.select("header", id="protein"), "id"
                )
                continue
            self.largest[species] = max(self.largest.get(species, source), source, key=lambda file: file.size)
            if source.has_only_details:
                self.details[species].append(loci)
            else:
                self.matches[species] = self.matches[species].vstack(match(self.unmatched(species), loci))
        return bool(fitting)

    def species_of(self, source: Source) -> list[str]:
        """Find a source's species by its name, or else by the IDs that they share."""
        if name := self.by_name.get(normalised_name(source.species or "")):
            return [name]
        found = {name: set(match(self.ids(name, source), source.loci)["id"]) for name in self.proteins}
        uses = Counter(id for ids in found.values() for id in ids)
        if source.is_pooled and (having := [it for it in found if any(uses[id] == 1 for id in found[it])]):
            return having
        size = source.size
        words = {*words_of(source.path), *words_in(f"{source.path.parent.name} {source.species or ''}")}
        fits = {
            name: (words >= set(words_in(name)), len(ids) / (size + len(self.proteins[name])))
            for name, ids in found.items()
            if len(ids) >= max(1, LEAST_SHARE * min(size, len(self.proteins[name])))
        }
        best = [name for name in fits if fits[name] == max(fits.values())]
        return best if len(best) == 1 else []

    def ids(self, species: str, source: Source) -> pl.DataFrame:
        """List the IDs that a source may name. One that has only details may name genes."""
        proteins = self.proteins[species]
        if not source.has_only_details:
            return proteins
        genes = [self.matches[species], read_headers(proteins)]
        return (
            pl.concat([proteins.select("id"), *(it.select(id="gene") for it in genes)]).drop_nulls().unique()
        )

    def annotations(self, sequences: Sequences | None = None) -> pl.DataFrame:
        """List the `ANNOTATIONS` of all proteins, and say how many found none in their species' files.

        With their `sequences`, isoforms are also known where no annotation names them.
        """
        tables = [ANNOTATIONS.to_frame()]
        for species in self.proteins:
            rows = self.annotations_of(species)
            if sequences:
                rows = with_unnamed_isoforms(rows, self.proteins[species], partial(sequences, species))
            tables.append(rows.select(pl.lit(species).alias("species"), pl.all()))
        return with_plain_text(pl.concat(tables))

    def annotations_of(self, species: str) -> pl.DataFrame:
        matches, proteins = self.matches[species], self.proteins[species]
        rows, found = with_headers(matches, read_headers(proteins)), [matches["id"]]
        for loci in reversed(self.details[species]):
            for key in ("gene", "id"):
                details = match(rows.select(id=key).drop_nulls().unique(), loci).unique("id", keep="first")
                details = details.drop("gene").rename({"id": key})
                found.append(rows.join(details, key, "semi")["id"])
                rows = rows.update(details, on=key)
        lacking = rows.filter(~ID.is_in(pl.concat(found).implode()), GENE.is_null())["id"]
        if species in self.largest:
            require_fit(self.largest[species], species, proteins["id"], pl.concat(found).n_unique())
        if len(lacking) and species in self.largest and not self.is_partial:
            counts = f"{len(lacking):,} of {len(proteins):,}"
            log.warning(
                "%s: proteins that found no annotation, such as %s: %s.", species, quote(lacking[0]), counts
            )
        return rows


def require_fit(source: Source, species: str, ids: pl.Series, matched: int) -> None:
    """Refuse the annotation of a species if next to none of its proteins were `matched`."""
    if matched < NEXT_TO_NOTHING * min(len(ids), source.size):
        raise InputError(
            f"fits {matched:,} of the {len(ids):,} proteins of {species}. Their IDs look like "
            f"{quote_some(ids[:3])}, and its own like {examples_of(source)}; give the files of one release, "
            "or take this one away",
            source.path,
        )


def examples_of(source: Source) -> str:
    """Quote some of the names that a source has for proteins."""
    return quote_some(
        source.loci.sort("rank", nulls_last=True, maintain_order=True)["protein"].unique(maintain_order=True)[
            :3
        ]
    )


def with_headers(matches: pl.DataFrame, headers: pl.DataFrame) -> pl.DataFrame:
    """Fill in from the headers what the `matches` lack, and give all proteins of a gene the same details.

    Where only headers name genes, and no gene has two proteins, each protein keeps its own ID, and its
    gene's is an alias.
    """
    if matches.is_empty() and not headers["gene"].drop_nulls().is_duplicated().any():
        number = pl.when(~pl.col("alias").str.contains(ENSEMBL_VERSION)).then("alias")
        alias = pl.coalesce(number, pl.when(GENE != ID).then(GENE))
        return headers.with_columns(gene=pl.lit(None, pl.String), alias=alias)
    rows = headers.join(matches, on="id", how="left", suffix="_file", maintain_order="left_right")
    of_sibling = pl.when(GENE.is_not_null()).then(pl.col("gene_file").drop_nulls().first().over("gene"))
    rows = rows.with_columns(gene=pl.coalesce("gene_file", of_sibling, GENE))
    rows = rows.with_columns(key=pl.coalesce(GENE, ID))
    spans = {"start": START.min(), "end": END.max()}
    genes = rows.group_by("key").agg(
        pl.coalesce(
            pl.col(f"{it}_file").drop_nulls().first(), spans.get(it, pl.col(it).drop_nulls().first())
        ).alias(it)
        for it in ANNOTATED_DETAILS
    )
    return rows["id", "gene", "key"].join(genes, on="key", maintain_order="left").drop("key")


def sources_of(path: Path, table: pl.DataFrame) -> Iterable[Source]:
    """Split a table of loci by its `species`."""
    for (species,), rows in table.group_by("species", maintain_order=True):
        yield Source(path, rows.drop("species"), species, is_pooled=species is None)
