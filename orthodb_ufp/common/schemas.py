"""Define the tables of a store. `docs/data-model.md` says what each column means."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray
from orthodb_ufp.common.gene_details import STORED_DETAILS
from orthodb_ufp.common.numbering import ENDS, row_in

BLOCK_ROWS = 1 << 15
"""A block of families has about so many arcs, unless one family has more."""

SURE_BELOW = 0.125
"""An estimated rejection has the `confidence` high if the pair's `probability` is less than this."""

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)
Basis = pl.Enum(["exact", "estimated", "repaired"])
Confidence = pl.Enum(["high", "low"])
Reason = pl.Enum(["good_quartet", "ugly_quartet", "hourglass_chain", "divergence", "gene_order", "transfer"])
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
LOADED = [name for name in ARCS if name not in LABELS]
"""A load writes these columns of an arc, and `annotate` the `LABELS`."""
NODE_RATINGS = ["support", "probability", "divergence"]
"""An arc of which nothing was measured has these from the node of its tree at which its genes meet."""
MARKS = ["divergence", "neighbours"]
"""With either of these, a load marks a reciprocal pair as no orthologs. A divergence below 1 means a
transfer."""


OVERRULED = pl.Schema(
    {name: ARCS[name] for name in ARCS if name == "confidence" or name not in [*LABELS, *MARKS, "best_hit"]}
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


def species_numbers(genes: pl.DataFrame) -> IntArray:
    """Number each gene's species, in order from 0."""
    return genes["species"].rle_id().to_numpy().astype(np.int32)
