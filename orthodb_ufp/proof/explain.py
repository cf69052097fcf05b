"""All that a store knows of one pair of genes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from orthodb_ufp.curation.standing import Decision, decision_table
from orthodb_ufp.errors import InputError, StoreError
from orthodb_ufp.lookup import only_one, unknown
from orthodb_ufp.pipeline import require_arcs
from orthodb_ufp.proof.evidence import Evidence
from orthodb_ufp.store import Store
from orthodb_ufp.store.snapshot import Snapshot
from orthodb_ufp.survey import Survey, survey
from orthodb_ufp.verdicts import verdicts


@dataclass(frozen=True)
class Gene:
    id: str
    species: str


@dataclass(frozen=True)
class Side:
    """One gene of the pair, and how it stands to the other."""

    gene: Gene
    family: str | None
    best_match: bool  # the other gene is a best match of this one
    best_hit: bool | None  # the other gene is a top hit of this one; None where that is not stored
    bitscore: float | None
    best_matches: list[Gene]  # all of this gene's, in the other's species


@dataclass(frozen=True)
class Family:
    id: str
    hourglass_free: bool
    reconcilable: bool
    tree: str
    genes: dict[str, Gene]  # by their names in the tree


@dataclass(frozen=True)
class Explanation:
    """`verdict` is `ortholog`, `ufp`, `overruled`, `one-way` or `unrelated`. `str` gives it in plain words.

    `flaw` says why the witness does not hold in the stored arcs, which can be so in a repaired family.
    `family` is None unless both genes are in it. `support` is the share of the sampled gene trees in which
    they are orthologs, where it is stored. `decision` is a curator's, which leaves `verdict` as it is.
    """

    verdict: str
    a: Side
    b: Side
    reason: str | None
    witness: list[Gene]
    flaw: str | None
    confidence: str | None
    basis: str | None
    family: Family | None
    support: float | None
    decision: Decision | None = None

    def __str__(self) -> str:
        from orthodb_ufp.proof.wording import in_words

        return in_words(self)


def explain(store: Store, first: str, second: str) -> Explanation:
    part = store.around([first, second])
    a, b = (find_gene(store, part, name) for name in (first, second))
    if a == b:
        raise InputError(f"{first!r} and {second!r} are the same gene; give two")
    require_arcs(part)
    found = survey(part)
    for gene in (a, b):
        require_labels(part, found, gene)
    genes = [Gene(*row) for row in part.genes.select("id", "species").rows()]
    pair, evidence, keys = (
        labels_of(part, a, b),
        Evidence(part.genes, found.graph),
        part.genes["key"].to_list(),
    )
    witness = evidence.keys(pair.get("witness") or [], keys[a])
    row = only_row(part.families, id=part.genes["family"][a]) if found.family[a] == found.family[b] else {}
    members = {
        found.names[gene]: genes[gene] for gene in np.flatnonzero(found.family == found.family[a]).tolist()
    }
    return Explanation(
        verdict=pair["verdict"],
        a=side(part, genes, a, b),
        b=side(part, genes, b, a),
        reason=pair.get("reason"),
        witness=[genes[evidence.row[key]] for key in witness if key in evidence.row],
        flaw=evidence.flaw(keys[a], keys[b], pair["reason"], witness) if pair["verdict"] == "ufp" else None,
        confidence=pair.get("confidence"),
        basis=row.get("basis") or pair.get("basis"),
        family=Family(row["id"], row["hourglass_free"], row["reconcilable"], row["tree"], members)
        if row
        else None,
        support=support(part, a, b),
        decision=decision(part, found, sorted([keys[a], keys[b]])),
    )


def family_part(store: Store, family: str) -> Snapshot:
    """The part of the store around a family whose labels are up to date."""
    part = store.around([family])
    gene = part.genes["family"].index_of(family)
    if gene is None:
        raise unknown(store, "family", family)
    require_arcs(part)
    require_labels(part, survey(part), gene)
    return part


def labels_of(part: Snapshot, a: int, b: int) -> dict[str, Any]:
    """The pair's row of `verdicts`, or what can be said of a pair that has none."""
    if pair := only_row(verdicts(part), source=min(a, b), target=max(a, b)):
        return pair
    if len(part.arcs.filter(between(a, b))):
        return {"verdict": "one-way"}
    if len(hits := part.overruled.filter(between(a, b))):
        return {"verdict": "overruled", "confidence": hits["confidence"][0], "basis": "estimated"}
    return {"verdict": "unrelated"}


def support(part: Snapshot, a: int, b: int) -> float | None:
    shares = [table.filter(between(a, b))["support"] for table in (part.arcs, part.overruled)]
    both = pl.concat(shares).to_list()
    return None if None in both else max(both, default=None)


def decision(part: Snapshot, found: Survey, keys: list[str]) -> Decision | None:
    decided = replace(part, curated=part.curated.filter(source=keys[0], target=keys[1]))
    return next((Decision(*row) for row in decision_table(decided, found).rows()), None)


def between(a: int, b: int) -> pl.Expr:
    return pl.col("source").is_in([a, b]) & (pl.col("source") + pl.col("target") == a + b)


def find_gene(store: Store, part: Snapshot, name: str) -> int:
    """The row of the gene with this key, or else of the only one with this ID."""
    rows = (part.genes["key"] == name).arg_true().to_list() or (part.genes["id"] == name).arg_true().to_list()
    if not rows:
        raise unknown(store, "gene", name)
    only_one(name, part.genes[rows]["key", "species"].rows())
    return int(rows[0])


def require_labels(part: Snapshot, found: Survey, gene: int) -> None:
    family, name = int(found.family[gene]), part.genes["id"][gene]
    if found.families["pending"][family] if family >= 0 else part.genes["family"][gene]:
        raise StoreError(f"the family of {name} is new, or has changed; run `ufp annotate` first")


def side(part: Snapshot, genes: list[Gene], a: int, b: int) -> Side:
    arc, hit = (only_row(table, source=a, target=b) for table in (part.arcs, part.overruled))
    matches = [genes[row] for row in part.arcs.filter(source=a)["target"]]
    return Side(
        gene=genes[a],
        family=part.genes["family"][a],
        best_match=bool(arc),
        best_hit=True if hit else arc.get("best_hit"),
        bitscore=(hit or arc).get("bitscore"),
        best_matches=[gene for gene in matches if gene.species == genes[b].species],
    )


def only_row(table: pl.DataFrame, **values: Any) -> dict[str, Any]:
    """The row with these values, or an empty dict."""
    chosen = (pl.col(name).eq_missing(value) for name, value in values.items())
    return next(table.filter(*chosen).iter_rows(named=True), {})
