"""Taking away what ufp added to a Neo4j database."""

from collections.abc import Iterator

from orthodb_ufp.config import Attach
from orthodb_ufp.store.changes import BATCH_ROWS
from orthodb_ufp.store.snapshot import LABELS
from orthodb_ufp.store.statements import UNMARK, retire_or_delete, schema

DECISIONS = "(:Gene)-[x:CURATED]->(:Gene) WHERE toBooleanOrNull(x.ortholog) IS NOT NULL"
COUNT_DECISIONS = f"MATCH {DECISIONS} RETURN count(x)"
DELETE_RUN = "MATCH (run:UfpRun) DETACH DELETE run"


def removals(attach: Attach | None, *, loaded: bool, decisions: bool) -> Iterator[str]:
    """Statements that commit by themselves, and are safe to repeat. Only `loaded` arcs are ufp's."""
    if decisions:
        yield in_batches(DECISIONS, "DELETE x")
    if loaded:
        yield in_batches("(:Gene)-[x:BEST_MATCH|OVERRULED_HIT]->(:Gene)", "DELETE x")
    else:
        yield in_batches("(:Gene)-[x:BEST_MATCH]->(:Gene)", f"REMOVE {', '.join(f'x.{it}' for it in LABELS)}")
    if attach:
        yield in_batches("(x:Gene) WHERE x.key IS NOT NULL", UNMARK)
    else:
        yield in_batches("(x:Gene) WHERE x.key IS NOT NULL", "REMOVE x.family")
        ours = "x.key IS NOT NULL" if loaded else "x.ufp_retired"
        yield in_batches(f"(x:Gene) WHERE {ours}", retire_or_delete("genes"))
    yield in_batches("(f:UfpFamily)", retire_or_delete("families"), "f")
    for kind, name in schema(attach):
        yield f"DROP {kind} {name} IF EXISTS"


def in_batches(pattern: str, effect: str, variable: str = "x") -> str:
    return f"MATCH {pattern} CALL ({variable}) {{ {effect} }} IN TRANSACTIONS OF {BATCH_ROWS} ROWS"
