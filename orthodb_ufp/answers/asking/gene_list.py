"""Answer a list of names with a table of their orthologs, in the order of the list."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from orthodb_ufp.answers.asking.orthologs import orthologs_of, paralogs_of, undated_paralogs
from orthodb_ufp.common.limits import MOST_NAMES
from orthodb_ufp.common.numbering import ENDS, row_in
from orthodb_ufp.common.schemas import conform, with_keys, with_numbers
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.errors import InputError
from orthodb_ufp.steps.groups.local import grouping_around
from orthodb_ufp.storage.lookup import Directory
from orthodb_ufp.storage.snapshot import Snapshot

TABLE = pl.Schema(
    dict.fromkeys(["query", "gene", "species", "ortholog", "ortholog_species", "relation"], pl.String())
    | {"probability": pl.Float64()}
    | dict.fromkeys(["name", "ortholog_name", "ortholog_description", "branch", "note"], pl.String())
)
PAIRS = pl.Schema(
    dict.fromkeys([*ENDS, "relation", "basis", "branch"], pl.String())
    | {"probability": pl.Float64(), "undated": pl.Boolean()}
)
MOST_SUGGESTED = 20
"""So many of a list's unknown names get suggestions, as each takes a look at all names."""

Around = Callable[[Sequence[str]], Snapshot]


@dataclass(frozen=True)
class GeneList:
    """A list has some `names`, and the `key` of each gene that the name in the place `query` may mean."""

    names: Sequence[str]
    directory: Directory
    matches: pl.DataFrame

    @property
    def keys(self) -> list[str]:
        """List the keys of all those genes."""
        return self.matches["key"].unique().sort().to_list()

    def unknown(self) -> list[int]:
        """List the places of the names that fit no gene."""
        return sorted(set(range(len(self.names))) - set(self.matches["query"]))

    def doubts(self) -> list[str]:
        """Say in a sentence each which names fit no gene, and which fit several."""
        ambiguous = self.matches.filter(pl.col("query").is_duplicated())["query"].unique().sort()
        kinds = {"no gene": self.unknown(), "several genes, each of which is listed": ambiguous.to_list()}
        return [
            f"Names that fit {kind}: {quote_some(self.names[place] for place in places)}."
            for kind, places in kinds.items()
            if places
        ]


def require_few_names(count: int, most: int = MOST_NAMES) -> None:
    """Refuse a list that is empty, or too long."""
    if not count:
        raise InputError("the list has no gene; give some names or IDs")
    if count > most:
        raise InputError(f"the list has more names than the limit of {most:,}; split it, or use `ufp export`")


def look_up(names: Sequence[str], directory: Directory, species: str | None = None) -> GeneList:
    """Find the genes of some names, within one species if that is given. Refuse if none has any."""
    matches = directory.matches(names, species and directory.species(species))
    if matches.is_empty():
        raise directory.unknown(
            f"gene of {directory.species(species)} named" if species else "gene", names[0]
        )
    return GeneList(
        names, directory, matches.select("query", key=directory.genes["key"].gather(matches["gene"]))
    )


def ortholog_table(
    asked: GeneList, snapshot: Snapshot, to: Sequence[str], around: Around | None
) -> pl.DataFrame:
    """Make a row for each ortholog in these species, or in any, and given `around`, for each paralog.

    The snapshot has at least the genes' families. A gene that has no ortholog gets a row too, and so does a
    name that fits no gene.
    """
    genes = snapshot.genes
    pairs = with_keys(orthologs_of(snapshot, genes["key"].is_in(asked.keys).arg_true().cast(pl.Int32)), genes)
    if around is not None:
        paralogs, others = paralog_rows(asked.keys, around)
        pairs = pl.concat([pairs, paralogs.join(pairs, on=ENDS, how="anti")], how="diagonal")
        genes = pl.concat([genes, others]).unique("key").sort("species", "id")
    pairs = with_numbers(conform(pairs, PAIRS), genes)
    queries = asked.matches.select(
        "query", source=row_in(genes["key"], pl.col("key")), is_ambiguous=pl.col("query").is_duplicated()
    )
    if to:
        pairs = pairs.filter(genes["species"].is_in(to).gather(pairs["target"]))
    lacking = queries.join(pairs.filter(pl.col("relation") != "paralog"), on="source", how="anti")
    rows = pl.concat(
        [queries.join(pairs, on="source"), lacking.with_columns(relation=pl.lit("none"))], how="diagonal"
    )
    a, b = (genes.select(pl.all().gather(rows[end])) for end in ENDS)
    where = f" in {', '.join(to)}" if to else " in this excerpt" * bool(snapshot.chosen_species)
    notes = [
        pl.when("is_ambiguous").then(pl.lit("the name fits several genes")),
        pl.when(relation="none").then(pl.lit(f"no ortholog{where}")),
        pl.when(basis="curated").then(pl.lit("a curator's decision")),
        pl.when("undated").then(pl.lit("a homolog outside its tree; the duplication may be older")),
    ]
    rows = rows.with_columns(
        gene=a["id"],
        species=a["species"],
        name=a["name"],
        ortholog=b["id"],
        ortholog_species=b["species"],
        ortholog_name=b["name"],
        ortholog_description=b["description"],
        note=pl.concat_str(notes, separator="; ", ignore_nulls=True).replace("", None),
    )
    rows = pl.concat([rows, unknown_rows(asked)], how="diagonal").sort(
        "query",
        "source",
        pl.col("relation") == "paralog",
        "undated",
        pl.col("species") != pl.col("ortholog_species"),
        "target",
    )
    names = pl.Series([" ".join(name.encode(errors="replace").decode().split()) for name in asked.names])
    table = conform(rows.with_columns(query=names.gather(rows["query"])), TABLE)
    return table.drop("branch") if around is None else table


def paralog_rows(keys: Sequence[str], around: Around) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Pair these keys with those of their paralogs, of which some are `undated`, and return the genes too."""
    grouping = grouping_around(around, keys)
    part, genes = grouping.snapshot, grouping.snapshot.genes
    dated = with_keys(paralogs_of(grouping, genes["key"].is_in(keys).arg_true().to_list()), genes)
    wider = around(
        sorted({*genes["key"], *part.families["homologs"].explode(empty_as_null=False).drop_nulls()})
    )
    undated = undated_paralogs(wider, keys, grouping.levels).with_columns(undated=True)
    pairs = pl.concat([dated, undated], how="diagonal").unique(ENDS, keep="first")
    return pairs.with_columns(relation=pl.lit("paralog")), wider.genes


def unknown_rows(asked: GeneList) -> pl.DataFrame:
    rows = []
    for count, place in enumerate(asked.unknown()):
        near = asked.directory.unknown("gene", asked.names[place]).near if count < MOST_SUGGESTED else []
        rows.append((place, "unknown", "no such gene" + f"; did you mean {', '.join(near)}?" * bool(near)))
    return pl.DataFrame(rows, {"query": pl.UInt32, "relation": pl.String, "note": pl.String}, orient="row")
