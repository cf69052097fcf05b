"""From the IDs in files of hits or arcs to the genes that they mean."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.errors import InputError
from orthodb_ufp.hits.bundles import Bundle
from orthodb_ufp.hits.folders import HitFile
from orthodb_ufp.text.spelling import near_matches, quote, quote_some
from orthodb_ufp.work.chunks import read_chunk

log = logging.getLogger(__name__)

DATABASES = "sp|tr|gi|ref|gb|emb|dbj|pdb|pir|prf|gnl|lcl|tpg|tpe|tpd|jgi"
"""What stands before the first `|` in an ID from a public database."""


class Named(NamedTuple):
    """All that was read. A row's `file` is a place in `files`."""

    bundles: list[Bundle]
    names: pl.Series
    files: Sequence[HitFile]

    def total(self) -> int:
        return sum(len(block) for bundle in self.bundles for block in bundle.blocks)

    def rows(self) -> Iterator[pl.DataFrame]:
        """Blocks whose `source` and `target` are places in `names`."""
        return (block for bundle in self.bundles for block in bundle.rows(self.names))

    def fault(self, cause: str, row: pl.DataFrame) -> InputError:
        return InputError(cause, self.files[row["file"][0]].path, row["line"][0])

    def first_use(self, marked: pl.Series) -> tuple[str, pl.DataFrame]:
        """The first of the `marked` names to occur, and its row."""
        used = (it.filter(marked.gather(it["source"]) | marked.gather(it["target"])) for it in self.rows())
        row = next(it for it in used if len(it))[0]
        return self.names[next(it for it in row[ENDS].row(0) if marked[it])], row


def name_rows(bundles: list[Bundle], files: Sequence[HitFile]) -> Named:
    names = pl.Series("text", dtype=pl.String)
    for bundle in bundles:
        names = pl.concat([names, read_chunk(bundle.names)["text"]]).unique(maintain_order=True)
    return Named(bundles, names, files)


def uses(blocks: Iterable[pl.DataFrame]) -> list[pl.DataFrame]:
    """For sources and then targets, each `file` with each `name` that it has there."""
    found = [pl.DataFrame(schema={"file": pl.UInt32, "name": pl.Int32})] * 2
    for block in blocks:
        found = [
            pl.concat([it, block.select("file", name=end)]).unique()
            for it, end in zip(found, ENDS, strict=True)
        ]
    return found


def candidates(names: pl.Series, genes: pl.DataFrame) -> pl.DataFrame:
    """Each `name`, by its place, with each `gene` that it may mean, and whether that is `exact`."""
    wanted = names.rename("text").to_frame().with_row_index("name")
    listed = genes.with_row_index("gene").with_columns(pl.col("gene").cast(pl.Int32))
    found = wanted.join(listed.with_columns(text="id"), on="text").with_columns(exact=True)
    others = wanted.join(found, on="name", how="anti")
    if len(others):
        forms = listed.with_columns(text=pl.concat_list(shortened(pl.col("id"), pl.col("species"))))
        bare = others.with_columns(pl.col("text").str.extract(rf"^(?:{DATABASES})\|([^|]+)"))
        near = pl.concat(
            [
                others.join(
                    forms.explode("text", empty_as_null=False).filter(pl.col("text") != ""), on="text"
                ),
                bare.join(listed.with_columns(text="id"), on="text"),
            ]
        )
        found = pl.concat([found, near.unique(["name", "gene"]).with_columns(exact=False)])
    return found.drop("text").sort("name", "gene")


def unfound(names: pl.Series, found: pl.DataFrame) -> pl.Series:
    """Marks the names that have no row in `found`, a table of their candidates."""
    return ~pl.int_range(len(names), eager=True).is_in(found["name"].cast(pl.Int64).implode())


def shortened(id: pl.Expr, species: pl.Expr) -> list[pl.Expr]:
    """What aligners and spreadsheets make of an ID, and the gene's key."""
    parts = id.str.split("|")
    return [
        parts,
        parts.list.eval(pl.element().str.extract(r"^([A-Z][A-Z0-9_]*\d)\.\d+$")),
        id.str.extract(r"^gi\|\d+\|(.+)"),
        id.str.extract(r"^([^ ]+) "),
        id.str.strip_chars_end(".,;"),
        id.str.replace_all(",", "_", literal=True),
        id.str.replace(r"^gnl\|([^|]+)\|", "$1:"),
        id.str.replace(r"^pdb\|([^|]+)\|", "${1}_"),
        id.str.replace(r'^"(.*)"$', "$1").str.replace_all('""', '"', literal=True),
        species + "|" + id,
    ]


class Meanings(NamedTuple):
    """With `per_pair`, an ID that fits several genes means the one in the species of its whole column."""

    named: Named
    found: pl.DataFrame  # the candidates
    sole: pl.Series  # each name's gene, if it has only one
    per_pair: bool

    def rows(self, bundle: Bundle, columns: Sequence[str] = (*ENDS, "bitscore")) -> Iterator[pl.DataFrame]:
        """Blocks with gene numbers for `source` and `target`."""
        names, files, chosen = self.named.names, self.named.files, None
        for rows in bundle.rows(names):
            for side, end in enumerate(ENDS):
                numbers = self.sole.gather(rows[end])
                if numbers.has_nulls() and self.per_pair:
                    chosen = chosen or [
                        within_species(used, self.found, files, i)
                        for i, used in enumerate(uses(bundle.rows(names)))
                    ]
                    meant = rows.select("file", name=end).join(
                        chosen[side], ["file", "name"], "left", maintain_order="left"
                    )
                    numbers = numbers.fill_null(meant["gene"])
                if numbers.has_nulls():
                    raise ambiguous(
                        self.named, rows.filter(numbers.is_null()).rename({end: "name"}), self.found
                    )
                rows = rows.with_columns(numbers.alias(end))
            yield rows[list(columns)]


def meanings(named: Named, genes: pl.DataFrame, *, per_pair: bool) -> Meanings:
    found = candidates(named.names, genes).cast({"name": pl.Int32})
    require_listed(named, found, genes)
    sole = found.group_by("name").agg(pl.when(pl.len() == 1).then(pl.col("gene").first())).sort("name")
    if len(inexact := found.filter(exact=False)):
        inexact = inexact.with_columns(text=named.names.gather(inexact["name"]))
        text, gene = inexact.sort("text", "id")["text", "id"].row(0)
        count = f"{inexact['name'].n_unique():,}"
        log.warning("IDs matched in another form, such as %s to %s: %s.", quote(text), quote(gene), count)
    return Meanings(named, found, sole["gene"], per_pair)


def within_species(
    used: pl.DataFrame, found: pl.DataFrame, files: Sequence[HitFile], side: int
) -> pl.DataFrame:
    """`file`, `name` and `gene`, for the files in which one species has all the `used` names."""
    species = set(found["species"].unique())
    stated = pl.Series([file.pair(species)[side] for file in files], dtype=pl.String)
    options = used.with_columns(names=pl.len().over("file")).join(found, on="name")
    options = options.filter(pl.col("name").n_unique().over("file", "species") == pl.col("names"))
    options = options.filter(
        (pl.col("species").n_unique().over("file") == 1)
        | (pl.col("species") == stated.gather(options["file"]))
    )
    return options.filter(pl.len().over("file", "name") == 1).select("file", "name", "gene")


def require_listed(named: Named, found: pl.DataFrame, genes: pl.DataFrame) -> None:
    unknown = unfound(named.names, found)
    if not unknown.any():
        return
    name, row = named.first_use(unknown)
    if not name:
        raise named.fault("the row lacks a gene's ID; fill it in, or delete the row", row)
    if name in genes["species"]:
        raise named.fault(
            f"{quote(name)} is listed as a species; the species table needs the gene ID first", row
        )
    near = near_matches(name[:100], genes["id"].to_list())
    like = f"the most similar is {quote(near[0])}" if near else f"they look like {quote(genes['id'][0])}"
    cause = f"gene {quote(name)} has no species, as it is not among the listed IDs; {like}"
    raise named.fault(
        f"{cause} (IDs not listed: {unknown.sum():,} of {len(unknown):,}); check --species", row
    )


def require_real_ids(named: Named) -> None:
    numbered = named.names.str.contains("BL_ORD_ID", literal=True)
    if numbered.any():
        name, row = named.first_use(numbered)
        raise named.fault(
            f"{quote(name)} is a place in BLAST's database, not a gene's ID; rebuild the database with "
            "`makeblastdb -parse_seqids`, or with `diamond makedb` from the FASTA file, and search again",
            row,
        )


def ambiguous(named: Named, rows: pl.DataFrame, found: pl.DataFrame) -> InputError:
    name, fitting = named.names[rows["name"][0]], found.filter(name=rows["name"][0])
    if fitting["id"].n_unique() > 1:
        return named.fault(
            f"{quote(name)} could be short for any of {quote_some(fitting['id'].unique().sort())}; "
            "write it in full",
            rows,
        )
    names = named.names.gather(rows["name"].unique()).sort()
    return named.fault(
        f"{quote(name)} is in several species ({quote_some(fitting['species'])}), and this file does not "
        "say which it means; give one file for each pair of species, as `ufp search` does, or write each ID as "
        f"species|ID. Such IDs: {quote_some(names)}",
        rows,
    )
