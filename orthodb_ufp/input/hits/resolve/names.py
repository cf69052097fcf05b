"""Map the IDs in files of hits or arcs to the genes that they mean."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import gene_key
from orthodb_ufp.common.spelling import near_matches, quote, quote_some
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.hits.find import HitFile
from orthodb_ufp.input.hits.formats.alignments import COLUMNS
from orthodb_ufp.input.hits.parse.rows import ParsedFiles, ParsedRows

log = logging.getLogger(__name__)

DATABASE_PREFIXES = "sp|tr|gi|ref|gb|emb|dbj|pdb|pir|prf|gnl|lcl|tpg|tpe|tpd|jgi"
"""What stands before the first `|` in an ID from a public database."""


def names_by_file(chunks: Iterable[pl.DataFrame]) -> list[pl.DataFrame]:
    """List, for sources and then for targets, each `file` with each `name` that it has there."""
    used = [pl.DataFrame(schema={"file": pl.UInt32, "name": pl.Int32})] * 2
    for chunk in chunks:
        used = [
            pl.concat([it, chunk.select("file", name=end)]).unique()
            for it, end in zip(used, ENDS, strict=True)
        ]
    return used


def candidate_genes(names: pl.Series, genes: pl.DataFrame, *, by_key: bool = False) -> pl.DataFrame:
    """Pair each `name`, by its place, with each `gene` that it may mean, and mark those that are `exact`."""
    wanted = names.rename("text").to_frame().with_row_index("name")
    listed = genes.with_row_index("gene").with_columns(pl.col("gene").cast(pl.Int32))
    spelled = pl.concat(
        listed.with_columns(text=it) for it in ([pl.col("id"), gene_key()] if by_key else ["id"])
    )
    candidates = wanted.join(spelled, on="text").with_columns(exact=True)
    others = wanted.join(candidates, on="name", how="anti")
    if len(others):
        forms = listed.with_columns(text=pl.concat_list(short_forms(pl.col("id"), pl.col("species"))))
        accession = pl.col("text").str.extract(rf"^(?:{DATABASE_PREFIXES})\|([^|]+)")
        bare = pl.concat(others.with_columns(it) for it in (accession, first_word(pl.col("text"))))
        near = pl.concat(
            [
                others.join(
                    forms.explode("text", empty_as_null=False).filter(pl.col("text") != ""), on="text"
                ),
                bare.join(listed.with_columns(text="id"), on="text"),
            ]
        )
        candidates = pl.concat([candidates, near.unique(["name", "gene"]).with_columns(exact=False)])
    return candidates.drop("text").sort("name", "gene")


def is_unmatched(names: pl.Series, candidates: pl.DataFrame) -> pl.Series:
    """Mark the names that have no row among the `candidates`."""
    return ~pl.int_range(len(names), eager=True).is_in(candidates["name"].cast(pl.Int64).implode())


def short_forms(id: pl.Expr, species: pl.Expr) -> list[pl.Expr]:
    """List what aligners and spreadsheets make of an ID, and the gene's key."""
    parts = id.str.split("|")
    return [
        parts,
        parts.list.eval(pl.element().str.extract(r"^([A-Z][A-Z0-9_]*\d)\.\d+$")),
        id.str.extract(r"^gi\|\d+\|(.+)"),
        first_word(id),
        id.str.strip_chars_end(".,;"),
        id.str.replace_all(",", "_", literal=True),
        id.str.replace(r"^gnl\|([^|]+)\|", "$1:"),
        id.str.replace(r"^pdb\|([^|]+)\|", "${1}_"),
        id.str.replace(r'^"(.*)"$', "$1").str.replace_all('""', '"', literal=True),
        species + "|" + id,
    ]


def first_word(text: pl.Expr) -> pl.Expr:
    """Select the ID in a whole header, as OrthoFinder and USEARCH may write it."""
    return text.str.extract(r"^(\S+)\s")


class NameMap(NamedTuple):
    """This map takes names to genes.

    With `per_pair`, an ID that fits several genes means the one in the species of its whole column.
    """

    parsed: ParsedRows
    candidates: pl.DataFrame  # from `candidate_genes`
    only_gene: pl.Series  # each name's gene, if it has only one
    per_pair: bool

    def rows(
        self, group: ParsedFiles, columns: Sequence[str] = (*ENDS, "bitscore", *COLUMNS)
    ) -> Iterator[pl.DataFrame]:
        """Yield a group's chunks with gene numbers for `source` and `target`."""
        names, files, chosen = self.parsed.names, self.parsed.files, None
        for rows in group.rows(names):
            for side, end in enumerate(ENDS):
                numbers = self.only_gene.gather(rows[end])
                if numbers.has_nulls() and self.per_pair:
                    chosen = chosen or [
                        within_species(used, self.candidates, files, i)
                        for i, used in enumerate(names_by_file(group.rows(names)))
                    ]
                    in_species = rows.select("file", name=end).join(
                        chosen[side], ["file", "name"], "left", maintain_order="left"
                    )
                    numbers = numbers.fill_null(in_species["gene"])
                if numbers.has_nulls():
                    raise ambiguous_name_error(
                        self.parsed, rows.filter(numbers.is_null()).rename({end: "name"}), self.candidates
                    )
                rows = rows.with_columns(numbers.alias(end))
            yield rows[list(columns)]


def map_names(parsed: ParsedRows, genes: pl.DataFrame, *, per_pair: bool, by_key: bool = False) -> NameMap:
    """Find the genes that each parsed name may mean, and refuse a name that means none."""
    candidates = candidate_genes(parsed.names, genes, by_key=by_key).cast({"name": pl.Int32})
    require_listed(parsed, candidates, genes)
    only_gene = (
        candidates.group_by("name").agg(pl.when(pl.len() == 1).then(pl.col("gene").first())).sort("name")
    )
    if len(inexact := candidates.filter(exact=False)):
        inexact = inexact.with_columns(text=parsed.names.gather(inexact["name"]))
        text, gene = inexact.sort("text", "id")["text", "id"].row(0)
        count = f"{inexact['name'].n_unique():,}"
        log.warning("IDs matched in another form, such as %s to %s: %s.", quote(text), quote(gene), count)
    return NameMap(parsed, candidates, only_gene["gene"], per_pair)


def within_species(
    used: pl.DataFrame, candidates: pl.DataFrame, files: Sequence[HitFile], side: int
) -> pl.DataFrame:
    """Choose the `gene` for each `file` and `name`, in files where one species has all `used` names."""
    species = set(candidates["species"].unique())
    stated = pl.Series([file.species_pair(species)[side] for file in files], dtype=pl.String)
    options = used.with_columns(names=pl.len().over("file")).join(candidates, on="name")
    options = options.filter(pl.col("name").n_unique().over("file", "species") == pl.col("names"))
    options = options.filter(
        (pl.col("species").n_unique().over("file") == 1)
        | (pl.col("species") == stated.gather(options["file"]))
    )
    return options.filter(pl.len().over("file", "name") == 1).select("file", "name", "gene")


def require_listed(parsed: ParsedRows, candidates: pl.DataFrame, genes: pl.DataFrame) -> None:
    unknown = is_unmatched(parsed.names, candidates)
    if not unknown.any():
        return
    name, row = parsed.first_use(unknown)
    if not name:
        raise parsed.error_at("the row lacks a gene's ID; fill it in, or delete the row", row)
    if name in genes["species"]:
        raise parsed.error_at(
            f"{quote(name)} is listed as a species; the species table needs the gene ID first", row
        )
    near = near_matches(name[:100], genes["id"].to_list())
    like = f"the most similar is {quote(near[0])}" if near else f"they look like {quote(genes['id'][0])}"
    cause = f"gene {quote(name)} has no species, as it is not among the listed IDs; {like}"
    raise parsed.error_at(
        f"{cause} (IDs not listed: {unknown.sum():,} of {len(unknown):,}); check --species", row
    )


def require_real_ids(parsed: ParsedRows) -> None:
    """Refuse the numbers that BLAST writes for IDs if its database was built without them."""
    numbered = parsed.names.str.contains("BL_ORD_ID", literal=True)
    if numbered.any():
        name, row = parsed.first_use(numbered)
        raise parsed.error_at(
            f"{quote(name)} is a place in BLAST's database, not a gene's ID; rebuild the database with "
            "`makeblastdb -parse_seqids`, or with `diamond makedb` from the FASTA file, and search again",
            row,
        )


def ambiguous_name_error(parsed: ParsedRows, rows: pl.DataFrame, candidates: pl.DataFrame) -> InputError:
    name, fitting = parsed.names[rows["name"][0]], candidates.filter(name=rows["name"][0])
    if fitting["id"].n_unique() > 1:
        return parsed.error_at(
            f"{quote(name)} could be short for any of {quote_some(fitting['id'].unique().sort())}; "
            "write it in full",
            rows,
        )
    names = parsed.names.gather(rows["name"].unique()).sort()
    return parsed.error_at(
        f"{quote(name)} is in several species ({quote_some(fitting['species'])}), and this file does not "
        "say which it means; give one file for each pair of species, as `ufp search` does, or write each ID "
        f"as species|ID. Such IDs: {quote_some(names)}",
        rows,
    )
