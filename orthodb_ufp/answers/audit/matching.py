"""Find the store's genes for the IDs in other people's calls."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import polars as pl

from orthodb_ufp.common.identifiers import IdIndex, aliases_in
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.spelling import normalised_name, quote
from orthodb_ufp.common.text.archives import is_archive
from orthodb_ufp.common.text.mappings import Column
from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.common.text.tables import FIELDS, IS_COMMENT, PADDING, lines_of, sniff_dialect
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.calls.rows import SIDES
from orthodb_ufp.input.genomes.files import Kind, kind_of_annotation, species_of
from orthodb_ufp.input.genomes.matching import Annotator
from orthodb_ufp.input.genomes.read import add_annotations

ID_COLUMN = Column(
    "id", r"(?!.*tax).*(id|identifier|accession|gene|protein|transcript|isoform|locus|tag)s?(version)?"
)
FIRST_WORD = r"^>?\s*(\S+)\s"
"""Some programs give a protein's whole FASTA header as its ID."""


class GeneFinder:
    """A finder knows a store's genes by their IDs, keys and aliases, and by those in a user's file."""

    def __init__(self, genes: pl.DataFrame, ids: Path | None) -> None:
        self.species = {normalised_name(it): it for it in genes["species"].unique()}
        self.species_of_gene = genes["species"]
        self.meanings: dict[str, str | None] = {}  # the store's species for each name in the calls so far
        aliases = pl.concat([aliases_in(genes), genes.select(text="key").with_row_index("gene")])
        self.index = IdIndex(genes, aliases)
        if ids:
            more = read_aliases(ids, genes, self.index).cast(aliases.schema)
            self.index = IdIndex(genes, pl.concat([aliases, more]))

    def match(self, calls: pl.DataFrame) -> pl.DataFrame:
        """Add `source` and `target`, which list the genes that each side means."""
        calls = calls.with_row_index("name")
        for side, end in zip(SIDES, ENDS, strict=True):
            named = calls[f"species_{side}"]
            meant = {it: self.species_named(it) for it in named.drop_nulls().unique()}
            self.meanings |= meant
            rows = calls.select(
                "name",
                gene=f"gene_{side}",
                others=f"others_{side}",
                species=named.replace_strict(meant, default=None, return_dtype=pl.String),
            )
            others = rows.select("name", "species", text="others").explode("text", empty_as_null=False)
            texts = pl.concat([rows.select("name", "species", text="gene"), others.drop_nulls("text")])
            first_words = texts.with_columns(pl.col("text").str.extract(FIRST_WORD)).drop_nulls("text")
            found = self.index.find(pl.concat([texts, first_words]))
            found = found.sort("gene").group_by("name").agg(pl.col("gene").alias(end))
            calls = calls.join(found, on="name", how="left", maintain_order="left")
        # Strains can share an ID, so a gene of a species that the store lacks may have found another's.
        a, b = (self.species_of_gene.gather(calls[end].list.first()) for end in ENDS)
        is_mistaken = ((a == b) & (calls["species_a"] != calls["species_b"])).fill_null(False)
        return calls.with_columns(pl.when(~is_mistaken).then(end).alias(end) for end in ENDS)

    def species_named(self, name: str) -> str | None:
        """Return the store's species for a name in the calls, which may be that of a FASTA file."""
        forms = name, species_of(name), name.partition(".")[0]
        return next(filter(None, (self.species.get(normalised_name(it)) for it in forms)), None)


def read_aliases(path: Path, genes: pl.DataFrame, index: IdIndex) -> pl.DataFrame:
    """Read further names of the store's genes, each as its `gene` and `text`, from a table or annotations."""
    if path.is_dir() or is_archive(path) or kind_of_annotation(path) != Kind.PLAIN_TABLE:
        aliases = aliases_in_annotations(path, genes)
    else:
        aliases = pl.concat(aliases_in_table(path, index))
    if aliases.is_empty():
        cause = f"links no other ID to one of the store's, such as {quote(genes['id'][0])}"
        raise InputError(f"{cause}; give a table with both IDs of a gene on a line", path)
    return aliases


def aliases_in_annotations(path: Path, genes: pl.DataFrame) -> pl.DataFrame:
    annotator = Annotator(genes.select("species", "id", header=pl.lit(None, pl.String)))
    add_annotations(annotator, path)
    names = (
        annotator.annotations().group_by("species", "id").agg(pl.col("gene").append("alias").alias("aliases"))
    )
    return aliases_in(genes["species", "id"].join(names, ["species", "id"], "left", maintain_order="left"))


def aliases_in_table(path: Path, index: IdIndex) -> Iterator[pl.DataFrame]:
    """Take the IDs on a line for one gene's. Under a wide heading, only the columns of IDs count."""
    chunks = lines_of(read_text_chunks(path))
    first, dialect = sniff_dialect(chunks)
    top = dialect.split(first.filter(~IS_COMMENT).head(5)).filter(pl.col("width") > 2)["fields"].head(1)
    places = [it for heading in top for it in ID_COLUMN.find(heading)]
    cells = FIELDS.list.gather(places, null_on_oob=True) if len(places) > 1 else FIELDS
    for chunk in chain([first], chunks):
        names = (
            dialect.split(chunk.filter(~IS_COMMENT))
            .select("line", text=cells)
            .explode("text", empty_as_null=False)
        )
        names = names.with_columns(pl.col("text").str.strip_chars(PADDING)).filter(
            pl.col("text").str.len_chars() > 1
        )
        names = names.with_row_index("name")
        found = index.find(names.with_columns(species=pl.lit(None, pl.String))).join(names, on="name")
        yield found["line", "gene"].join(names.join(found, on="name", how="anti"), on="line")["gene", "text"]
