"""Write the Cypher that reads and writes ufp's part of a Neo4j database, in ufp's own names.

Of a user's text, only the names in `attach` go into it, and those in backticks. The rest are parameters.
"""

from collections.abc import Collection, Mapping

import polars as pl

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.gene_details import STORED_DETAILS
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import (
    CALLS,
    ENTRY_ENDS,
    GENES,
    GROUP_NODES,
    HISTORY,
    RELATIONSHIPS,
    SCHEMAS,
    VERDICT_LINKS,
    Basis,
)
from orthodb_ufp.storage.mapping import quoted
from orthodb_ufp.storage.outline import SEALS

CASTS = [
    (pl.Boolean(), "toBooleanOrNull({0})"),
    (pl.Float64(), "toFloatOrNull({0})"),
    (pl.Int64(), "toIntegerOrNull({0})"),
    (pl.List(pl.String), "CASE WHEN {0} IS :: LIST<STRING NOT NULL> THEN {0} END"),
    (pl.List(pl.Int64), "CASE WHEN {0} IS :: LIST<INTEGER NOT NULL> THEN {0} END"),
]

PROPERTIES = SCHEMAS | {"groups": GROUP_NODES, "history": HISTORY.to_frame().rename(ENTRY_ENDS).schema}
READ_RUN = "MATCH (run:UfpRun) RETURN properties(run)"
COUNT_ARCS = "RETURN COUNT { ()-[:BEST_MATCH]->() }, COUNT { (:Gene) }"
SPECIES = (
    "MATCH (g:Gene) WHERE g.ufp_retired IS NULL AND g.species IS :: STRING NOT NULL RETURN DISTINCT g.species"
)
IS_NAMED = "(x.id IN $chosen OR x.key IN $chosen OR x.family IN $chosen)"
WRITE_RUN = "MERGE (run:UfpRun) SET run += $run"
VERDICT_TYPES = "|".join(kind.type for kind in VERDICT_LINKS.values())
IS_OUR_VERDICT = f"coalesce(v.basis IN {[*Basis.categories, 'curated']}, false)"
"""ufp changes no relationship of those types that lacks its `basis`."""
DROP_VERDICTS = f"CALL (x) {{ MATCH (x)-[v:{VERDICT_TYPES}]-(:Gene) WHERE {IS_OUR_VERDICT} DELETE v }}"
HAS_ARC = "EXISTS { (x)-[:BEST_MATCH]-(:Gene) }"
UNMARK = "REMOVE " + ", ".join(f"x.{name}" for name in GENES)
ADD_RETIRED = """
    UNWIND $rows AS row MERGE (x:Gene {key: row[0]})
    ON CREATE SET x.id = row[1], x.species = row[2], x.ufp_retired = true
"""
LAST_ENTRY = "MATCH (d:UfpDecision) RETURN max(toIntegerOrNull(d.number))"
ADD_ENTRIES = "UNWIND $entries AS entry CREATE (d:UfpDecision) SET d = entry"
DROP_ENTRIES = "MATCH (d:UfpDecision) WHERE d.number IN $numbers DETACH DELETE d"
RENAME_IN_ENTRIES = """
    MATCH (d:UfpDecision) WHERE $keys[d.key_a] IS NOT NULL OR $keys[d.key_b] IS NOT NULL
    SET d.key_a = coalesce($keys[d.key_a], d.key_a), d.key_b = coalesce($keys[d.key_b], d.key_b)
"""
"""`$keys` has the new key for each old one."""
MOVE_GENES = [
    "UNWIND $rows AS row MATCH (x:Gene {key: row[0]}) SET x.key = '\\t' + row[1]",
    "UNWIND $rows AS row MATCH (x:Gene {key: row[1]}) SET x.key = row[4]",
    "UNWIND $rows AS row MATCH (x:Gene {key: '\\t' + row[1]}) "
    "SET x.key = row[1], x.id = row[2], x.species = row[3]",
]
"""Keys are unique, so genes step aside before any takes its new one. So does a retired node that has it.

A row has the old key, the new one, its ID and species, and a key for such a node.
"""


def schema(attach: Attach | None) -> dict[tuple[str, str], str]:
    """Define each constraint and index, by its kind and name."""
    found = {
        ("CONSTRAINT", "ufp_family_id"): "(f:UfpFamily) REQUIRE f.id IS UNIQUE",
        ("CONSTRAINT", "ufp_group_id"): "(hog:UfpGroup) REQUIRE hog.id IS UNIQUE",
    }
    if attach:  # a constraint could make the database's own writes fail
        return found | {
            ("INDEX", f"ufp_attached_{it}"): f"(g:Gene) ON (g.{it})" for it in ("key", "id", "family")
        }
    found["CONSTRAINT", "ufp_gene_key"] = "(g:Gene) REQUIRE g.key IS UNIQUE"
    return found | {("INDEX", f"ufp_gene_{it}"): f"(g:Gene) ON (g.{it})" for it in ("id", "family")}


def handle(node: str, attach: Attach | None) -> str:
    """Write the expression that tells a gene's node from all others, even before ufp has marked it."""
    return f"elementId({node})" if attach else f"{node}.key"


def identity(attach: Attach | None) -> tuple[str, str]:
    """Write the expressions for the ID and species of `x`.

    An attached node's are its own, or its last ones. Of a list of IDs, the first counts.
    """
    if attach is None:
        return "toStringOrNull(x.id)", "toStringOrNull(x.species)"
    species = f"toStringOrNull(x.{quoted(attach.species)})"
    if attach.species_via:
        name, link = (
            f"toStringOrNull(s.{quoted(attach.species)})",
            step(attach.species_via, attach.species_label),
        )
        names = f"COLLECT {{ MATCH {link} WHERE {name} IS NOT NULL RETURN DISTINCT {name} }}"
        species = f"[names IN [{names}] WHERE size(names) = 1 | names[0]][0]"
    return (
        f"coalesce(toStringOrNull({as_list('x', attach.id)}[0]), toStringOrNull(x.id))",
        f"coalesce({species}, toStringOrNull(x.species))",
    )


def step(kind: str, label: str | None) -> str:
    """Write the pattern from `x` to the host's node `s`, in either direction."""
    return f"(x)-[:{quoted(kind)}]-(s{f':{quoted(label)}' if label else ''})"


def as_list(node: str, name: str) -> str:
    """Write the values of a host's property as a list, whether it holds one, several or none."""
    return f"([] + coalesce({node}.{quoted(name)}, []))"


def is_current(attach: Attach | None) -> str:
    """Write the test that the node `x` is one of the store's genes."""
    return f"({'x.key IS NOT NULL' if attach else 'x.ufp_retired IS NULL'} OR {HAS_ARC})"


def around_statement(attach: Attach | None) -> str:
    """Query the handles of the families of `$names`, of their neighbours, and of `$alone`."""
    return f"""
        CALL () {{
            MATCH (named:Gene) WHERE named.id IN $names OR named.key IN $names OR named.family IN $names
            RETURN named
            UNION MATCH (hog:UfpGroup) WHERE hog.id IN $names
            MATCH (hog)<-[:WITHIN*0..]-(:UfpGroup)<-[:IN_GROUP]-(named:Gene) RETURN named
        }}
        WITH named.family AS family, collect(named) AS named
        UNWIND named + COLLECT {{ MATCH (member:Gene {{family: family}}) RETURN member }} AS gene
        WITH DISTINCT gene
        UNWIND [gene] + [(gene)-[:BEST_MATCH]-(neighbour:Gene) | neighbour] AS near
        RETURN {handle("near", attach)} AS handle
        UNION MATCH (near:Gene) WHERE near.id IN $alone OR near.key IN $alone
        RETURN {handle("near", attach)} AS handle
    """


def in_chunks(pattern: str, node: str, *lists: str, given: str = "") -> str:
    """Query a record for each of `$chunks`, with these lists over the nodes whose numbers it holds.

    The driver takes far longer over a record than over an item of a list.
    """
    collected = ", ".join(f"collect({it}) AS list{i}" for i, it in enumerate(lists))
    return f"""
        UNWIND $chunks AS chunk
        CALL (chunk) {{
            UNWIND chunk AS number MATCH {pattern} WHERE id({node}) = number {given} RETURN {collected}
        }}
        RETURN {", ".join(f"list{i}" for i in range(len(lists)))}
    """


def nodes_statement(attach: Attach | None) -> str:
    """Query each gene's number, handle, ID and species, and the key, family and details on its node."""
    texts = map("toStringOrNull({})".format, [handle("x", attach), *identity(attach), "x.key", "x.family"])
    details = dict(zip(STORED_DETAILS, typed("x", STORED_DETAILS), strict=True))
    for detail, own in attach.own_details().items() if attach else ():
        details[detail] = f"toStringOrNull({as_list('x', own)}[0])"
    return in_chunks("(x)", "x", f"[id(x), {', '.join([*texts, *details.values()])}]")


def proteins_statement(attach: Attach) -> str:
    """Query each attached node's number, and all IDs that hits may name it by, but for its first."""
    ids = f"{as_list('x', attach.id)}[1..]"
    if attach.protein_id and attach.protein_via:
        link, own = step(attach.protein_via, attach.protein_label), as_list("s", attach.protein_id)
        ids += f" + COLLECT {{ MATCH {link} UNWIND {own} AS it RETURN it }}"
    elif attach.protein_id:
        ids += f" + {as_list('x', attach.protein_id)}"
    return in_chunks("(x)", "x", f"[id(x), [it IN {ids} | toStringOrNull(it)]]")


def families_statement() -> str:
    """Query the columns of each family."""
    return in_chunks("(f)", "f", row_of("families"))


def history_statement() -> str:
    """Query the columns of each entry of the history."""
    return in_chunks("(d)", "d", row_of("history"))


def calls_statement() -> str:
    """Query the numbers of the genes at the ends of the host's calls."""
    return in_chunks(f"(a)-[:{CALLS}]->(b:Gene)", "a", "[id(a), id(b)]")


def groups_statement() -> str:
    """Query the columns of each group, with the numbers of its `members`."""
    within = "[(hog)-[:WITHIN]->(og:UfpGroup) | toStringOrNull(og.id)][0]"
    return in_chunks("(hog)", "hog", f"{row_of('groups')} + [{within}, [(x)-[:IN_GROUP]->(hog) | id(x)]]")


GROUPS_AROUND = """
    (x)-[:IN_GROUP]->(lowest:UfpGroup) WHERE id(x) IN $chosen WITH DISTINCT lowest.orthogroup AS root
    MATCH (hog:UfpGroup)-[:WITHIN*0..]->(:UfpGroup {id: root}) WHERE hog.ufp_retired IS NULL
"""
"""This pattern finds all groups of the orthogroups of the genes whose numbers are `$chosen`."""


def links_statement(table: str) -> str:
    """Query relationships, with numbers for ends."""
    return in_chunks(pattern(table).replace(":Gene", ""), "a", row_of(table, "id(a)", "id(b)"))


def row_of(table: str, *first: str) -> str:
    """Write a list of a table's columns but its ends. To read all properties at once is the quicker way."""
    x = variable(table)
    return f"[{x} IN [properties({x})] | [{', '.join([*first, *typed(x, PROPERTIES[table])])}]][0]"


def typed(x: str, columns: Mapping[str, pl.DataType]) -> list[str]:
    """Write each of these properties of `x` as its column's type, or null if it is of another."""
    casts = {
        name: next((text for it, text in CASTS if it == dtype), "toStringOrNull({0})")
        for name, dtype in columns.items()
    }
    return [cast.format(f"{x}.{name}") for name, cast in casts.items() if name not in ENDS]


def mark_statement(attach: Attach) -> str:
    """Note on attached nodes which genes they are. It checks, as Neo4j reuses a deleted node's handle."""
    return f"""
        UNWIND $rows AS row MATCH (x:Gene) WHERE elementId(x) = row[0]
        WITH x, row WHERE [{", ".join(identity(attach))}] = row[2..]
        SET x.key = row[1], x.id = row[2], x.species = row[3]
    """


def variable(table: str) -> str:
    """Name the variable that ufp's Cypher uses for a table's rows."""
    variables = {"families": "f", "groups": "hog", "curated": "d", "history": "d"}
    return "v" if table in VERDICT_LINKS else variables.get(table, "x")


def pattern(table: str) -> str:
    """Write the pattern for a table's relationships. A decision has no direction."""
    return f"(a)-[{variable(table)}:{RELATIONSHIPS[table]}]-{'' if table == 'curated' else '>'}(b:Gene)"


def retire_or_delete(table: str, details: Collection[str] = ()) -> str:
    """Delete a node, or only mark it if someone else has given it a relationship, label or property.

    Of a gene's `STORED_DETAILS`, only these `details` are ufp's.
    """
    theirs = STORED_DETAILS.keys() - details if table == "genes" else ()
    ours = [name for name in PROPERTIES[table] if name not in theirs] + SEALS.names()[1:] * (
        table == "families"
    )
    x, unset = variable(table), {"genes": "family", "families": "basis", "groups": "level"}[table]
    return f"""
        WITH {x}, EXISTS {{ ({x})--() }} OR size(labels({x})) > 1
            OR any(name IN keys({x}) WHERE NOT name IN {[*ours, "ufp_retired"]}) AS shared
        FOREACH (_ IN CASE WHEN shared THEN [1] ELSE [] END | SET {x}.ufp_retired = true, {x}.{unset} = null)
        FOREACH (_ IN CASE WHEN shared THEN [] ELSE [1] END | DELETE {x})
    """


DROP_RETIRED = f"""
    UNWIND $rows AS row MATCH (x:Gene {{key: row[0]}}) WHERE x.ufp_retired AND NOT {HAS_ARC}
    {retire_or_delete("genes")}
"""
