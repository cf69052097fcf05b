"""Find the genes, families, groups and species that users' names mean. Every command and page asks here."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import polars as pl

from orthodb_ufp.common.identifiers import NUMBERED, aliases_in, plain_forms
from orthodb_ufp.common.spelling import SUGGESTIONS, Spellings, near_matches, normalised_name, quote
from orthodb_ufp.errors import InputError, StoreError

TEXT = pl.col("text")
NAME_KINDS = ["key", "id", "aliases", "name"]
"""A name of an earlier kind beats one of a later kind."""


class UnknownNameError(InputError):
    """The store has nothing of this `kind` under this `name`, but it has some `near` ones."""

    def __init__(self, kind: str, name: str, near: Sequence[str] = (), example: str | None = None) -> None:
        self.kind, self.name, self.near = kind, name, near
        hint = f"; a name there looks like {quote(example)}" if example else ""
        hint = f"; did you mean {', '.join(map(quote, near))}?" if near else hint
        super().__init__(f"the store has no {kind} {quote(name)}{hint}")


class AmbiguousNameError(InputError):
    """A `name` fits several genes, whose keys are `near`."""

    kind = "gene"

    def __init__(self, name: str, genes: pl.DataFrame) -> None:
        self.name, self.near = name, genes["key"].to_list()
        species = " and ".join(genes["species"].unique(maintain_order=True)[:SUGGESTIONS])
        listed = " or ".join(map(quote, self.near[: 4 * SUGGESTIONS]))
        more = f", or one of {len(genes) - 4 * SUGGESTIONS:,} more" * (len(genes) > 4 * SUGGESTIONS)
        super().__init__(
            f"{quote(name)} fits {len(genes):,} genes of {species}. Which do you mean? Give {listed}{more}"
        )


class Directory:
    """A directory finds genes by key, ID, alias or name, each of which may follow a species and `|` or `:`.

    The spelling as it is beats one in another letter case, and that beats an ID without its prefix or
    version. Genes go by their rows.
    """

    def __init__(self, genes: pl.DataFrame) -> None:
        self.genes = genes

    @cached_property
    def known(self) -> pl.DataFrame:
        """List each `text` that a `gene` goes by, with the `rank` of its kind."""
        kinds = []
        for rank, column in enumerate(NAME_KINDS):
            texts = self.genes.select(text=column).with_row_index("gene").drop_nulls()
            kinds.append((aliases_in(self.genes) if column == "aliases" else texts).with_columns(rank=rank))
        return pl.concat(kinds)

    @cached_property
    def spellings(self) -> Spellings:
        """Collect the IDs and names that can be suggested."""
        return Spellings(pl.concat([self.genes["id"], self.genes["name"]]).drop_nulls().unique().to_list())

    @cached_property
    def all_species(self) -> list[str]:
        """List the species."""
        return self.genes["species"].unique(maintain_order=True).to_list()

    def matches(self, names: Sequence[str], species: str | None = None) -> pl.DataFrame:
        """Pair the place of each name, as its `query`, with each `gene` that it may mean, in order."""
        asked = self.readings(names, species)
        found = [pl.DataFrame(schema={"query": pl.UInt32, "gene": pl.UInt32})]
        for fitting in (self.as_spelled, self.in_any_case, self.in_plain_form):
            if asked.is_empty():
                break
            fits = fitting(asked)
            home = pl.lit(self.genes["species"]).gather(pl.col("gene"))
            fits = fits.filter(pl.col("species").is_null() | (pl.col("species") == home))
            rank = len(NAME_KINDS) * pl.col("reading") + pl.col("rank")
            found.append(fits.filter(rank == rank.min().over("query"))["query", "gene"].unique())
            asked = asked.join(found[-1], on="query", how="anti")
        return pl.concat(found).sort("query", "gene")

    def readings(self, names: Sequence[str], species: str | None) -> pl.DataFrame:
        """Read each `query` as a `text` and its `species`: as it is, trimmed, and led by a species."""
        spelled = {normalised_name(name): name for name in self.all_species}
        rows = []
        for query, name in enumerate(names):
            name = name.encode(errors="replace").decode()
            rows += [(query, 0, name, species), (query, 1, name.strip().strip(",;"), species)]
            for prefix, mark, rest in (name.partition(mark) for mark in "|:"):
                if mark and (named := spelled.get(normalised_name(prefix))):
                    rows.append((query, 2, rest.strip(), named))
        schema = {"query": pl.UInt32, "reading": pl.Int32, "text": pl.String, "species": pl.String}
        return pl.DataFrame(rows, schema, orient="row")

    def as_spelled(self, asked: pl.DataFrame) -> pl.DataFrame:
        return asked.join(self.known, on="text")

    def in_any_case(self, asked: pl.DataFrame) -> pl.DataFrame:
        lower = TEXT.str.to_lowercase()
        return asked.with_columns(lower).join(self.known.with_columns(lower), on="text")

    def in_plain_form(self, asked: pl.DataFrame) -> pl.DataFrame:
        ids = self.known.filter(pl.col("rank").is_in([NAME_KINDS.index("id"), NAME_KINDS.index("aliases")]))
        lower = pl.col("form").str.to_lowercase()
        fits = plain_forms(asked).with_columns(lower).join(plain_forms(ids).with_columns(lower), on="form")
        has_no_version = ~pl.col("is_versioned") & ~pl.col("is_versioned_right")
        return fits.filter(has_no_version | pl.col("form").str.contains(NUMBERED))

    def one_of(self, name: str, rows: Sequence[int]) -> int:
        """Return the only one of the genes that a name fits, or else ask which it means."""
        if len(rows) > 1:
            raise AmbiguousNameError(name, self.genes[list(rows)])
        if not rows:
            raise self.unknown("gene", name)
        return rows[0]

    def gene(self, name: str) -> int:
        """Find the one gene that a name means."""
        return self.one_of(name, self.matches([name])["gene"].to_list())

    def key(self, name: str) -> str:
        """Return the key of that gene."""
        key: str = self.genes["key"][self.gene(name)]
        return key

    def family(self, name: str) -> str:
        """Find a family by its ID, or by any of its genes."""
        families = self.genes["family"]
        if len(same := families.filter(families.str.to_lowercase() == name.strip().lower())):
            return str(same[0])
        if not families.count():
            raise StoreError("the store has no families; run `ufp annotate`")
        rows = self.matches([name])["gene"].to_list()
        if not rows:
            raise self.unknown("family", name)
        family: str | None = families[rows[0] if families[rows].n_unique() == 1 else self.one_of(name, rows)]
        if family is None:
            raise InputError(f"{quote(name)} is in no family, as it has no best match")
        return family

    def species(self, name: str) -> str:
        """Find a species, whatever its letter case, and with spaces or underscores."""
        return find_species(name, self.all_species)

    def unknown(self, kind: str, name: str) -> UnknownNameError:
        """Make the error for a name that fits no gene, or no family or group and none of their genes."""
        prefix, _, rest = name.replace(":", "|", 1).partition("|")
        has_species = rest and normalised_name(prefix) in map(normalised_name, self.all_species)
        near = self.spellings.near(rest if has_species else name)
        if kind == "family":
            near = near or near_matches(name, self.genes["family"].drop_nulls().unique().to_list())
        return UnknownNameError(kind, name, near, min(self.genes["id"].head(1), default=None))


def find_species(name: str, known: Iterable[str]) -> str:
    """Find a species among the known ones, as it is spelled or else in any of the usual ways."""
    known = sorted(known)
    alike = [other for other in known if normalised_name(other) == normalised_name(name)]
    if name in known or len(alike) == 1:
        return name if name in known else alike[0]
    raise UnknownNameError("species", name, near_matches(name, known), min(known, default=None))
