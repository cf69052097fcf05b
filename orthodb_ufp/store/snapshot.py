"""Hold the content of a store as tables. `docs/data-model.md` says what each column means."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

import polars as pl
from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer, ValidationError

from orthodb_ufp.common.gene_details import STORED_DETAILS
from orthodb_ufp.common.numbering import ENDS as ENDS
from orthodb_ufp.common.numbering import row_in
from orthodb_ufp.errors import StoreError
from orthodb_ufp.model import DEFAULT_MODEL, Model
from orthodb_ufp.work.chunks import ChunkedTable

FORMAT = 3
FIRST_WITH_VERDICTS = 3
"""From this format on, Neo4j has the `VERDICT_LINKS`."""
VERSION = version("orthodb-ufp")

SURE_BELOW = 0.125
"""An estimated rejection has the `confidence` high if the pair's `probability` is less than this."""

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)
Activity = Literal["loading", "annotating", "copying", "removing"]
Basis = pl.Enum(["exact", "estimated", "repaired"])
Confidence = pl.Enum(["high", "low"])
Reason = pl.Enum(["good_quartet", "ugly_quartet", "hourglass_chain", "divergence", "gene_order"])
GeneOrder = pl.Enum(["conserved", "contradicted"])

AS_PAIR = {"source": pl.min_horizontal(ENDS), "target": pl.max_horizontal(ENDS)}
FORMER_MARK = "%~[0-9a-f]+"
"""This follows the species in the key of a former gene whose ID another has taken."""
ID, SPECIES = pl.col("id"), pl.col("species")
LABELS = ["reciprocal", "ortholog", "ufp", "reason", "witness", "confidence", "basis"]

GENES = pl.Schema(dict.fromkeys(["key", "id", "species", "family"], pl.String()) | STORED_DETAILS)
ARCS = pl.Schema(
    {
        "source": pl.Int32(),
        "target": pl.Int32(),
        "bitscore": pl.Float64(),
        "best_hit": pl.Boolean(),
        "support": pl.Float64(),
        "reciprocal": pl.Boolean(),
        "ortholog": pl.Boolean(),
        "ufp": pl.Boolean(),
        "reason": Reason,
        "witness": pl.List(pl.String),
        "confidence": Confidence,
        "basis": Basis,
        "probability": pl.Float64(),
        "identity": pl.Float64(),
        "coverage": pl.Float64(),
        "divergence": pl.Float64(),
        "transfer": pl.Boolean(),
        "gene_order": GeneOrder,
        "neighbours": pl.List(pl.String),
        "query_start": pl.Int64(),
        "query_end": pl.Int64(),
    }
)
SINCE_FORMAT_2 = ARCS.names()[ARCS.names().index("probability") :]
MARKS = ["divergence", "neighbours"]
"""With either of these, a load marks a reciprocal pair as paralogs."""

MARK_REASONS = ["divergence", "gene_order"]
"""A pair that is so marked has one of these reasons. Only the `gene_tree` shows its duplication."""

OVERRULED = pl.Schema(
    {
        name: ARCS[name]
        for name in [*ENDS, "bitscore", "support", "confidence", *SINCE_FORMAT_2]
        if name not in MARKS
    }
)
FAMILIES = pl.Schema(
    {
        "id": pl.String(),
        "genes": pl.Int64(),
        "species": pl.Int64(),
        "basis": Basis,
        "hourglass_free": pl.Boolean(),
        "reconcilable": pl.Boolean(),
        "tree": pl.String(),
        "digest": pl.String(),
        "gene_tree": pl.String(),
        "homologs": pl.List(pl.String),
        "sister": pl.String(),
        "sister_distance": pl.Float64(),
    }
)
FROM_HITS = ["gene_tree", "homologs", "sister", "sister_distance"]
"""A load writes these columns of a family, and `annotate` keeps them while its members are the same."""

GROUP_NODES = pl.Schema(
    {
        "id": pl.String(),
        "level": pl.String(),
        "orthogroup": pl.String(),
        "genes": pl.Int64(),
        "species": pl.Int64(),
        "name": pl.String(),
        "description": pl.String(),
        "single_copy": pl.Boolean(),
        "origin": pl.String(),
        "expanded": pl.List(pl.String),
        "lost": pl.List(pl.String),
        "consistent": pl.Boolean(),
    }
)
GROUPS = pl.Schema(GROUP_NODES | {"within": pl.String(), "members": pl.List(pl.String)})
"""A group is `within` its parent, and its `members` are the keys of the genes whose lowest group it is."""

CURATED = pl.Schema(
    {
        "source": pl.String(),
        "target": pl.String(),
        "ortholog": pl.Boolean(),
        "note": pl.String(),
        "curator": pl.String(),
        "date": pl.String(),
    }
)
HISTORY = pl.Schema({"number": pl.Int64()} | CURATED | {"verdict": pl.String()})
"""An entry is a decision as it was made, or with a null for `ortholog`, a withdrawal."""

ENTRY_ENDS = {"source": "key_a", "target": "key_b"}
"""An entry's node has the keys of its genes under these names. It has no relationship to them."""

SCHEMAS = {
    "genes": GENES,
    "arcs": ARCS,
    "overruled": OVERRULED,
    "families": FAMILIES,
    "groups": GROUPS,
    "curated": CURATED,
    "history": HISTORY,
}
NODES = {"genes": "Gene", "families": "UfpFamily", "groups": "UfpGroup"}
RELATIONSHIPS = {"arcs": "BEST_MATCH", "overruled": "OVERRULED_HIT", "curated": "CURATED"}


class LinkKind(NamedTuple):
    type: str
    schema: pl.Schema


KEY_ENDS = dict.fromkeys(ENDS, pl.String())
VERDICT_LINKS = {
    "orthologs": LinkKind(
        "ORTHOLOG",
        pl.Schema(KEY_ENDS | {"relation": pl.String(), "probability": pl.Float64(), "basis": pl.String()}),
    ),
    "rejections": LinkKind(
        "REJECTED",
        pl.Schema(
            KEY_ENDS
            | dict.fromkeys(["verdict", "reason", "confidence", "basis"], pl.String())
            | {"witness": pl.List(pl.String), "probability": pl.Float64()}
        ),
    ),
}
"""These relationships state the final verdicts. They follow from the other tables."""
GROUP_LINKS = {"memberships": ("genes", "IN_GROUP"), "nestings": ("groups", "WITHIN")}
"""Each of these relationships leads from a node of the named table to a group."""

CALLS = "ORTHOLOGOUS"
"""In ufp's own Cypher, this is the type of a host database's calls. They are no part of a snapshot."""

AUDITED = pl.Schema(
    {
        "audit": pl.String(),
        "probability": pl.Float64(),
        "reason": pl.String(),
        "witness": pl.List(pl.String),
        "bitscore": pl.Float64(),
        "nearer_bitscore": pl.Float64(),
        "verdict": pl.String(),
        "decision": pl.String(),
    }
)
"""An audit says this of each call."""


def known_constants(record: object) -> object:
    """Leave out the recorded constants that this release lacks. Those that it added get their defaults."""
    if isinstance(record, dict):
        return {name: value for name, value in record.items() if name in Model._fields}
    return record


RecordedModel = Annotated[Model, BeforeValidator(known_constants), PlainSerializer(Model._asdict)]


class Run(BaseModel):
    """A run records where the arcs came from, and whether the last write finished."""

    model_config = ConfigDict(frozen=True)

    format: int = FORMAT
    version: str
    settings: dict[str, str | float] = {}
    inputs: list[str] = []
    state: Activity | Literal["complete"] = "complete"
    digest: str | None = None  # of what was loaded; None if the arcs are not from `load`
    species_tree: str | None = None
    inferred_species_tree: str | None = None
    dated_species_tree: str | None = None  # the one that the gene trees were held to, with branch lengths
    named_species_tree: str | None = None  # the given one, if it names any of its inner nodes
    levels: str | None = None  # the species tree of the groups, with a name on every node
    aligner: str | None = None  # its name, version and sensitivity, if the hits are from `ufp search`
    details: list[
        str
    ] = []  # those of the genes' `STORED_DETAILS` that loads wrote; any others are someone else's
    model: RecordedModel | None = None  # with which the trees were estimated
    annotated: bool = False  # since the last load
    writer: str | None = None  # of the write that has not finished
    chosen_species: list[str] = []  # of an excerpt, which has only their pairs and the arcs that prove those
    renumbered: list[str] = []  # for each time that IDs went to other genes, the date and then the species

    @property
    def is_partial(self) -> bool:
        """Tell whether genes or arcs may be missing, as a write of them has not finished."""
        return self.state not in ("complete", "annotating")

    @property
    def has_verdict_links(self) -> bool:
        """Tell whether ufp may have written `VERDICT_LINKS`."""
        return self.format >= FIRST_WITH_VERDICTS and not self.is_blank

    @property
    def is_blank(self) -> bool:
        """Tell whether ufp has written no arcs and no labels, as after `remove`."""
        return not (self.digest or self.annotated or self.is_partial)

    def properties(self) -> dict[str, Any]:
        """Return the properties of the `UfpRun` node."""
        lists = {name: getattr(self, name) or None for name in ("details", "chosen_species", "renumbered")}
        texts = {
            "settings": json.dumps(self.settings),
            "model": self.model and json.dumps(self.model._asdict()),
        }
        return {**self.model_dump(), **texts, **lists}


def parse_run(record: dict[str, Any], store: str) -> Run:
    """Check a stored record, and refuse one that is damaged or of a later format."""
    if type(found := record.get("format")) is not int or found < 1:
        raise StoreError(f"{store} is damaged: its run has a bad format; restore it from a backup")
    if found > FORMAT:
        raise StoreError(f"{store} has format {found}, but this ufp reads format {FORMAT}; upgrade ufp")
    try:
        return Run.model_validate(record)
    except ValidationError as error:
        raise StoreError(
            f"{store} is damaged: its run has a bad {error.errors()[0]['loc'][0]}; restore it from a backup"
        ) from None


class Move(NamedTuple):
    """A move gives stored genes other keys, which a store does before it writes the rest of a change."""

    keys: pl.DataFrame  # the `old` and the `new` one of each gene
    result: "Snapshot"  # what the store holds after that


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A snapshot has its genes sorted by species and ID, its arcs by their ends, and the rest by ID.

    An arc's end is a row of `genes`. A decision outlives its genes, so the ends in `curated` and in its
    `history` are keys, with the lesser as `source`.
    """

    genes: pl.DataFrame = field(default_factory=GENES.to_frame)
    arc_chunks: ChunkedTable = field(default_factory=lambda: ChunkedTable(ARCS.to_frame()))
    overruled: pl.DataFrame = field(default_factory=OVERRULED.to_frame)
    families: pl.DataFrame = field(default_factory=FAMILIES.to_frame)
    curated: pl.DataFrame = field(default_factory=CURATED.to_frame)
    run: Run | None = None
    groups: pl.DataFrame = field(default_factory=GROUPS.to_frame)
    history: pl.DataFrame = field(default_factory=HISTORY.to_frame)
    archive: Mapping[str, ChunkedTable] = field(default_factory=dict)  # as in `archive.py`
    is_attached: bool = False  # its genes are the nodes of a host database
    move: Move | None = None  # that leads from the stored snapshot to this one
    is_sealed: bool = field(default=False, init=False)  # its labels and groups are known to be current

    def sealed(self) -> "Snapshot":
        """Return a copy whose labels and groups are known to be current. No change of it inherits that."""
        copy = replace(self)
        object.__setattr__(copy, "is_sealed", True)
        return copy

    @property
    def arcs(self) -> pl.DataFrame:
        """Read all arcs into memory. What must work on a store of any size takes `arc_chunks` instead."""
        return self.arc_chunks.whole

    def with_arcs(self, arcs: pl.DataFrame) -> "Snapshot":
        """Return the snapshot with these arcs in place of its own."""
        return replace(self, arc_chunks=ChunkedTable(arcs))

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        """Return each table by its name, all in memory."""
        return {name: getattr(self, name) for name in SCHEMAS}

    @property
    def chosen_species(self) -> list[str]:
        """List the species whose pairs an excerpt has. A whole store has no such list."""
        return self.run.chosen_species if self.run else []

    @property
    def model(self) -> Model:
        """Return the model of the last load, or the default one if that recorded none."""
        return (self.run and self.run.model) or DEFAULT_MODEL

    @property
    def species(self) -> list[str]:
        """List the species, in the order of the genes."""
        return self.genes["species"].unique(maintain_order=True).to_list()


Update = Callable[[Callable[[Snapshot], Snapshot]], Snapshot]
"""Stores and returns a change of the content. One that raises, or returns its input, writes nothing."""

Record = Callable[[pl.DataFrame, pl.DataFrame, pl.DataFrame], None]
"""Adds entries to the history, of which the last on each pair then stands. In the same write, it takes some
of the stored groups, as whole orthogroups, and puts others in their place."""

HostCalls = tuple[pl.DataFrame, Callable[[pl.DataFrame], None]]
"""Has a row for each of a host's calls with its `AUDITED` fields, and a function that stores changed rows."""


def on_call(field: str) -> str:
    """Name the property that holds one of the `AUDITED` fields, in ufp's own Cypher."""
    return f"ufp_{field}"


def conform(table: Frame, schema: pl.Schema) -> Frame:
    """Select the schema's columns in its order and types, with nulls for those that `table` lacks."""
    present = table.collect_schema()
    return table.select(
        (pl.col(name) if name in present else pl.repeat(None, pl.len())).cast(dtype).alias(name)
        for name, dtype in schema.items()
    )


def gene_key(species: pl.Expr = SPECIES, id: pl.Expr = ID) -> pl.Expr:
    """Join species and ID by `|`. Escaping `|` in the species keeps any two genes' keys apart."""
    return escape_pipes(species) + "|" + id


def escape_pipes(text: pl.Expr) -> pl.Expr:
    """Percent-encode `|`, and `%` itself."""
    return text.str.replace_many(["%", "|"], ["%25", "%7C"])


def genes_of_keys(keys: pl.Series) -> pl.DataFrame:
    """Split keys into the `key`, `id` and `species` of their genes."""
    parts = pl.col("key").str.splitn("|", 2).struct
    return keys.to_frame("key").with_columns(
        id=pl.coalesce(parts[1], "key"),
        species=parts[0].str.replace(f"{FORMER_MARK}$", "").str.replace_many(["%25", "%7C"], ["%", "|"]),
    )


def latest_decisions(decisions: pl.DataFrame) -> pl.DataFrame:
    """Keep the last row for each pair, as `curated` holds it. A null for `ortholog` withdraws a decision."""
    return decisions.with_columns(**AS_PAIR).unique(ENDS, keep="last").drop_nulls("ortholog").sort(ENDS)


def unique_id(within: Sequence[str] = ("family",)) -> pl.Expr:
    """Select a gene's ID, or its key where the ID is ambiguous: by default, within its family."""
    ambiguous = pl.struct(*within, "id").is_duplicated() | pl.col("id").is_in(pl.col("key").implode())
    return pl.when(ambiguous).then("key").otherwise("id").alias("unique_id")


def group_graph(groups: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Split groups into their nodes and the tables of `GROUP_LINKS`, whose ends are keys and IDs."""
    return {
        "groups": groups[GROUP_NODES.names()],
        "memberships": groups.select(source="members", target="id")
        .explode("source", empty_as_null=False)
        .drop_nulls(),
        "nestings": groups.select(source="id", target="within").drop_nulls(),
    }


def all_ends(pairs: pl.DataFrame) -> pl.Series:
    """List the ends of these pairs, each once, and sorted."""
    return pl.concat([pairs[end] for end in ENDS]).unique().sort()


def of_species(species: Sequence[str], pairs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """Keep one species' pairs with any other, or those among several species, or with no species all."""
    if not species:
        return pairs
    a, b = (genes["species"].is_in(species)[pairs[end]] for end in ENDS)
    return pairs.filter(a & b if len(set(species)) > 1 else a | b)


def with_keys(arcs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """Name the ends of `arcs` by key."""
    return arcs.with_columns(genes["key"][arcs[end]].alias(end) for end in ENDS)


def with_numbers(arcs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """Turn ends that are keys into rows of `genes`, and drop the arcs of other genes."""
    return arcs.with_columns(row_in(genes["key"], pl.col(ENDS))).drop_nulls(ENDS)
