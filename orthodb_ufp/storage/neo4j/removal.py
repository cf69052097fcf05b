"""Take away what ufp added to a Neo4j database."""

from collections.abc import Iterator

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.schemas import LABELS
from orthodb_ufp.storage.diff import BATCH_ROWS
from orthodb_ufp.storage.mapping import quoted
from orthodb_ufp.storage.neo4j import host_calls
from orthodb_ufp.storage.neo4j.statements import IS_OUR_VERDICT, UNMARK, VERDICT_TYPES, retire_or_delete
from orthodb_ufp.storage.run import Run

IS_DECISION = "toBooleanOrNull(d.ortholog) IS NOT NULL"
COUNTS = [
    f"MATCH (:Gene)-[d:CURATED]->(:Gene) WHERE {IS_DECISION} RETURN count(d)",
    "MATCH (d:UfpDecision) RETURN count(DISTINCT [d.key_a, d.key_b])",
]
"""These count the pairs that have a decision, and those that have a history."""

DELETE_RUN = "MATCH (run:UfpRun) DETACH DELETE run"


def removals(attach: Attach | None, run: Run, audited: list[str], *, decisions: bool) -> Iterator[str]:
    """Yield statements that commit by themselves, and are safe to repeat.

    Only loaded arcs are ufp's. The host's calls, of the `audited` types, only lose ufp's properties.
    """
    for kind in audited:
        fields = ", ".join(f"c.{it}" for it in host_calls.PROPERTIES)
        yield in_batches(f"()-[c:{quoted(kind)}]->() WHERE {host_calls.HAS_ANY}", f"REMOVE {fields}", "c")
    a, b, x = (is_ours(node, attach) for node in "abx")
    loaded = bool(run.digest)
    if decisions:
        ends = f"(a:Gene OR {a}) AND (b:Gene OR {b})"
        yield in_batches(f"(a)-[d:CURATED]->(b) WHERE {ends} AND {IS_DECISION}", "DELETE d", "d")
        yield in_batches("(d:UfpDecision)", "DETACH DELETE d", "d")
    if run.has_verdict_links:
        verdicts = f"(a)-[v:{VERDICT_TYPES}]->(b) WHERE {a} AND {b} AND {IS_OUR_VERDICT}"
        yield in_batches(verdicts, "DELETE v", "v")
    yield in_batches("()-[x:IN_GROUP]->(:UfpGroup)", "DELETE x")
    yield in_batches("(:UfpGroup)-[x:WITHIN]->(:UfpGroup)", "DELETE x")
    yield in_batches("(hog:UfpGroup)", retire_or_delete("groups"), "hog")
    if loaded:
        yield in_batches(f"(a)-[x:BEST_MATCH|OVERRULED_HIT]->(b) WHERE {a} AND {b}", "DELETE x")
    else:
        labels = ", ".join(f"x.{it}" for it in LABELS)
        yield in_batches(
            f"(a)-[x:BEST_MATCH]->(b) WHERE {a} AND {b} AND x.ufp IS NOT NULL", f"REMOVE {labels}"
        )
    if attach:
        yield in_batches(f"(x) WHERE {x}", UNMARK)
    else:
        yield in_batches(f"(x) WHERE {x}", "REMOVE x.family")
        ours = "x.key IS NOT NULL" if loaded else "x.ufp_retired"
        yield in_batches(f"(x:Gene) WHERE {ours}", retire_or_delete("genes", run.details))
    yield in_batches("(f:UfpFamily)", retire_or_delete("families"), "f")


def is_ours(node: str, attach: Attach | None) -> str:
    """Write the test for ufp's genes. An attached node is known by its marks, even if it lost its label."""
    return f"{node}.key ENDS WITH '|' + {node}.id" if attach else f"{node}:Gene AND {node}.key IS NOT NULL"


def in_batches(pattern: str, effect: str, variable: str = "x") -> str:
    return f"MATCH {pattern} CALL ({variable}) {{ {effect} }} IN TRANSACTIONS OF {BATCH_ROWS} ROWS"
