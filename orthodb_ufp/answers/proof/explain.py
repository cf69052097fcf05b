"""Collect all that a store knows of one pair of genes."""

from typing import Any

from orthodb_ufp.answers.proof.facts import Family, Names, PairFacts, Place, Side
from orthodb_ufp.answers.proof.index import StoreIndex
from orthodb_ufp.common.gene_details import DETAILS
from orthodb_ufp.errors import InputError
from orthodb_ufp.steps.annotation.readiness import directory_for
from orthodb_ufp.steps.groups.local import closure, local_grouping
from orthodb_ufp.steps.groups.parting import Parting, Partings
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.snapshot import Snapshot


def explain(store: Store, first: str, second: str) -> tuple[PairFacts, Parting | None, Names]:
    """Collect the facts on two named genes, and the names in their part of the store."""
    directory = directory_for(store, [first, second])
    first, second = directory.key(first), directory.key(second)
    index = StoreIndex(subset := store.around([first, second]))
    a, b = index.gene(first), index.gene(second)
    if (pair := index.pair(a, b)).get("reason") == "gene_order":
        index = StoreIndex(store.around([first, second], pair["witness"] or []))  # of other families
        a, b = index.gene(first), index.gene(second)
    facts, grouping = (
        explain_pair(index, a, b),
        local_grouping(closure(store.around, [first, second], subset)),
    )
    return facts, Partings(grouping).of(index.keys[a], index.keys[b]) if grouping else None, index.names


def explain_pair(index: StoreIndex, a: int, b: int) -> PairFacts:
    """Collect the facts on two genes, given by their rows in an index."""
    keys, genes, stored_arcs = index.keys, index.genes, index.stored_arcs
    if a == b:
        raise InputError(f"{genes[a].id!r} and {genes[b].id!r} are the same gene; give two")
    for gene in (a, b):
        index.require_labels(gene)
    index.require_chosen(a, b)
    pair, sides = labels_of(index, a, b), (side_of(index, a, b), side_of(index, b, a))
    names, by_order = pair.get("witness") or [], pair.get("reason") == "gene_order"
    claimed = [] if by_order else stored_arcs.keys(names, keys[a])
    motif = [stored_arcs.row[key] for key in claimed if key in stored_arcs.row]
    witness = [rows[0] for name in names if (rows := index.named.get(name))] if by_order else motif
    shown = sorted({a, b, *motif, *(index.row[gene] for it in sides for gene in it.best_matches[:1])})
    family = index.families.get(index.family_of(a), {}) if index.family_of(a) == index.family_of(b) else {}
    arcs = [(x, y) for x in shown for y in shown if (keys[x], keys[y]) in stored_arcs]
    return PairFacts(
        pair["verdict"],
        *sides,
        reason=pair.get("reason"),
        witness=[genes[row] for row in witness],
        flaw=stored_arcs.flaw(keys[a], keys[b], pair["reason"], claimed)
        if pair["computed"] == "ufp"
        else None,
        confidence=pair.get("confidence"),
        basis=family.get("basis") or pair.get("basis"),
        family=family_named(index, family["id"]) if family else None,
        support=rating(index, a, b, "support"),
        decision=index.decision(a, b),
        arcs=[(genes[x], genes[y]) for x, y in arcs],
        probability=rating(index, a, b, "probability"),
        divergence=rating(index, a, b, "divergence")
        if pair.get("reason") in ("divergence", "transfer")
        else None,
        transfer=bool(rating(index, a, b, "transfer")),
        gene_order=next((row["gene_order"] for row in relationships(index, a, b)), None),
        places=places_of(index, witness) if by_order and len(witness) == len(names) else [],
        bitscores=[index.arc(*arc).get("bitscore") for arc in arcs],
        history=index.history(a, b),
        revision=index.revision(a, b),
        computed=pair["computed"],
    )


def places_of(index: StoreIndex, genes: list[int]) -> list[Place]:
    """Look up where these genes lie, if all of them have a position."""
    table = index.snapshot.genes["name", "contig", "start", "strand"][genes]
    if table["contig"].has_nulls() or table["start"].has_nulls():
        return []
    return [Place(index.genes[gene], *row) for gene, row in zip(genes, table.rows(), strict=True)]


def family_named(index: StoreIndex, id: str) -> Family:
    """Look up a family's tree and genes."""
    row, members = index.families[id], index.members[id]
    genes = {index.labels[gene]: index.genes[gene] for gene in members}
    return Family(
        id,
        row["hourglass_free"],
        row["reconcilable"],
        row["tree"],
        genes,
        row["gene_tree"],
        index.final_tree(id),
    )


def family_subset(store: Store, name: str) -> tuple[str, Snapshot]:
    """Find a family whose labels are up to date, and read the part of the store around it."""
    family = directory_for(store, [name]).family(name)
    index = StoreIndex(store.around([family]))
    index.require_labels(index.members[family][0])
    return family, index.snapshot


def labels_of(index: StoreIndex, a: int, b: int) -> dict[str, Any]:
    """Return the pair's row of `final_verdicts`, or what can be said of a pair that has none.

    It also has the `computed` verdict. Where a curator overrode a rejection, it keeps the evidence for that.
    """
    before = index.pair(a, b) or {"verdict": kinship(index, a, b)}
    final = (index.decision(a, b) and index.final_pairs_of(a).between(a, b)) or before
    evidence = before if final["verdict"] == "ortholog" else final
    return evidence | {
        "verdict": final["verdict"],
        "computed": before["verdict"],
        "basis": before.get("basis"),
    }


def kinship(index: StoreIndex, a: int, b: int) -> str:
    """Say what two genes are that are neither reciprocal best matches nor reciprocal best hits."""
    if index.arc(a, b) or index.arc(b, a):
        return "one-way"
    family, other = index.family_of(a), index.family_of(b)
    if (family and family == other) or relationships(index, a, b):
        return "paralog"
    are_homologs = other in (index.families.get(family, {}).get("homologs") or ())
    if index.genes[a].species == index.genes[b].species:
        return "paralog" if are_homologs else "unknown"
    has_nearer = best_matches(index, a, b) or best_matches(index, b, a)
    return "paralog" if are_homologs and has_nearer else "unrelated"


def best_matches(index: StoreIndex, a: int, b: int) -> list[int]:
    """List the first gene's best matches in the second's species."""
    targets = index.block(a).arcs.targets_of(a).tolist()
    return [row for row in targets if index.genes[row].species == index.genes[b].species]


def relationships(index: StoreIndex, a: int, b: int) -> list[dict[str, Any]]:
    """List the pair's arcs and then its overruled hits, in both directions."""
    rows = (find(*ends) for find in (index.arc, index.hits.get) for ends in ((a, b), (b, a)))
    return [row for row in rows if row]


def rating(index: StoreIndex, a: int, b: int, name: str) -> float | None:
    """Return a value that a load gave all of a pair's relationships, or None if one of them lacks it."""
    values = [row[name] for row in relationships(index, a, b)]
    return None if None in values else max(values, default=None)


def side_of(index: StoreIndex, a: int, b: int) -> Side:
    arc, hit = index.arc(a, b), index.hits.get(a, b)
    matches = best_matches(index, a, b)
    orthologs = [index.arc(a, row) for row in matches if index.is_ortholog(a, row)]
    in_place = [index.genes[it["target"]] for it in orthologs if it["gene_order"] == "conserved"]
    return Side(
        gene=index.genes[a],
        family=index.family_of(a),
        best_match=bool(arc),
        best_hit=True if hit else arc.get("best_hit"),
        bitscore=(hit or arc).get("bitscore"),
        best_matches=[index.genes[row] for row in matches],
        identity=(hit or arc).get("identity"),
        coverage=(hit or arc).get("coverage"),
        **index.snapshot.genes[list(DETAILS)].row(a, named=True),
        in_place=in_place if len(orthologs) > 1 else [],
        query_start=(hit or arc).get("query_start"),
        query_end=(hit or arc).get("query_end"),
    )
