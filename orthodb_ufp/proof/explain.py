"""All that a store knows of one pair of genes."""

from typing import Any

from orthodb_ufp.errors import InputError
from orthodb_ufp.proof.facts import Family, PairFacts, Side
from orthodb_ufp.proof.index import Atlas
from orthodb_ufp.store import Store
from orthodb_ufp.store.lookup import unknown
from orthodb_ufp.store.snapshot import Snapshot


def explain(store: Store, first: str, second: str) -> PairFacts:
    atlas = Atlas(store.around([first, second]))
    a, b = atlas.find(first), atlas.find(second)
    if a is None or b is None:
        raise unknown(store, "gene", first if a is None else second)
    return explain_pair(atlas, a, b)


def explain_pair(atlas: Atlas, a: int, b: int) -> PairFacts:
    keys, genes, evidence = atlas.keys, atlas.genes, atlas.evidence
    if a == b:
        raise InputError(f"{genes[a].id!r} and {genes[b].id!r} are the same gene; give two")
    for gene in (a, b):
        atlas.require_labels(gene)
    pair, sides = labels_of(atlas, a, b), (side(atlas, a, b), side(atlas, b, a))
    claimed = evidence.keys(pair.get("witness") or [], keys[a])
    witness = [evidence.row[key] for key in claimed if key in evidence.row]
    cast = sorted({a, b, *witness, *(atlas.row[gene] for it in sides for gene in it.best_matches[:1])})
    family = atlas.families.get(atlas.family_of(a), {}) if atlas.family_of(a) == atlas.family_of(b) else {}
    return PairFacts(
        pair["verdict"],
        *sides,
        reason=pair.get("reason"),
        witness=[genes[row] for row in witness],
        flaw=evidence.flaw(keys[a], keys[b], pair["reason"], claimed) if pair["verdict"] == "ufp" else None,
        confidence=pair.get("confidence"),
        basis=family.get("basis") or pair.get("basis"),
        family=family_named(atlas, family["id"]) if family else None,
        support=support(atlas, a, b),
        decision=atlas.decision(a, b),
        arcs=[(genes[x], genes[y]) for x in cast for y in cast if (keys[x], keys[y]) in evidence],
    )


def family_named(atlas: Atlas, id: str) -> Family:
    row, members = atlas.families[id], atlas.members[id]
    genes = {atlas.labels[gene]: atlas.genes[gene] for gene in members}
    return Family(id, row["hourglass_free"], row["reconcilable"], row["tree"], genes)


def family_part(store: Store, family: str) -> Snapshot:
    """The part of the store around a family whose labels are up to date."""
    atlas = Atlas(store.around([family]))
    if family not in atlas.members:
        raise unknown(store, "family", family)
    atlas.require_labels(atlas.members[family][0])
    return atlas.snapshot


def labels_of(atlas: Atlas, a: int, b: int) -> dict[str, Any]:
    """The pair's row of `verdicts`, or what can be said of a pair that has none."""
    if pair := atlas.pairs.get(min(a, b), max(a, b)):
        return pair
    if atlas.arcs.get(a, b) or atlas.arcs.get(b, a):
        return {"verdict": "one-way"}
    if hit := atlas.hits.get(min(a, b), max(a, b)) or atlas.hits.get(max(a, b), min(a, b)):
        return {"verdict": "overruled", "confidence": hit["confidence"], "basis": "estimated"}
    return {"verdict": "unrelated"}


def support(atlas: Atlas, a: int, b: int) -> float | None:
    rows = (links.get(*ends) for links in (atlas.arcs, atlas.hits) for ends in ((a, b), (b, a)))
    shares = [row["support"] for row in rows if row]
    return None if None in shares else max(shares, default=None)


def side(atlas: Atlas, a: int, b: int) -> Side:
    arc, hit = atlas.arcs.get(a, b), atlas.hits.get(a, b)
    matches = (atlas.genes[row] for row in atlas.arcs.targets[atlas.arcs.leaving(a)].tolist())
    return Side(
        gene=atlas.genes[a],
        family=atlas.family_of(a),
        best_match=bool(arc),
        best_hit=True if hit else arc.get("best_hit"),
        bitscore=(hit or arc).get("bitscore"),
        best_matches=[gene for gene in matches if gene.species == atlas.genes[b].species],
    )
