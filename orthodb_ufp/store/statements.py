"""The Cypher that reads and writes ufp's part of a Neo4j database.

Only ufp's own names go into the text. All of a user's text travels as parameters.
"""

import polars as pl

from orthodb_ufp.store.changes import KEYS, Change
from orthodb_ufp.store.snapshot import ENDS, SCHEMAS

NODES = {"genes": "Gene", "families": "UfpFamily"}
RELATIONSHIPS = {"arcs": "BEST_MATCH", "overruled": "OVERRULED_HIT"}

CASTS = {
    pl.Boolean: "toBooleanOrNull({0})",
    pl.Float64: "toFloatOrNull({0})",
    pl.Int64: "toIntegerOrNull({0})",
    pl.List: "CASE WHEN {0} IS :: LIST<STRING NOT NULL> THEN {0} END",
}

INDEXES = [
    "CREATE CONSTRAINT ufp_gene_key IF NOT EXISTS FOR (g:Gene) REQUIRE g.key IS UNIQUE",
    "CREATE CONSTRAINT ufp_family_id IF NOT EXISTS FOR (f:UfpFamily) REQUIRE f.id IS UNIQUE",
    "CREATE INDEX ufp_gene_id IF NOT EXISTS FOR (g:Gene) ON (g.id)",
    "CREATE INDEX ufp_gene_family IF NOT EXISTS FOR (g:Gene) ON (g.family)",
]
READ_RUN = "MATCH (run:UfpRun) RETURN properties(run)"
WRITE_RUN = "MERGE (run:UfpRun) SET run += $run"
KEYS_AROUND = """
    MATCH (named:Gene) WHERE named.id IN $names OR named.key IN $names
    OPTIONAL MATCH (member:Gene {family: named.family})
    UNWIND [named, member] AS gene
    WITH DISTINCT gene WHERE gene IS NOT NULL
    UNWIND [gene] + [(gene)-[:BEST_MATCH]-(neighbour:Gene) | neighbour] AS near
    RETURN DISTINCT near.key
"""


def read_statement(table: str, *, narrowed: bool) -> str:
    """Returns lists of rows, each with the table's columns, and with keys for the ends of an arc.

    If `narrowed`, only the nodes whose keys are in `$keys` count, and the arcs from them.
    """
    values = ", ".join(
        CASTS.get(dtype.base_type(), "toStringOrNull({0})").format(f"x.{name}")
        for name, dtype in SCHEMAS[table].items()
        if name not in ENDS
    )
    if table in NODES:
        chosen = f"x.{KEYS[table][0]} IN $keys AND" if narrowed else ""
        current = "(x.ufp_retired IS NULL OR EXISTS { (x)-[:BEST_MATCH]-(:Gene) })"
        return f"MATCH (x:{NODES[table]}) WHERE {chosen} {current} RETURN [[{values}]]"
    chosen = "WHERE a.key IN $keys" if narrowed else ""
    arcs = f"(a)-[x:{RELATIONSHIPS[table]}]->(b:Gene)"
    return f"MATCH (a:Gene) {chosen} RETURN [{arcs} | [a.key, b.key, {values}]]"


def distinct_statement(column: str, *, narrowed: bool) -> str:
    """Returns the values that genes have in `column`, or, if `narrowed`, only `$value`."""
    current = "MATCH (g:Gene) WHERE g.ufp_retired IS NULL"
    if narrowed:
        return f"{current} AND g.{column} = $value RETURN g.{column} LIMIT 1"
    return f"{current} AND g.{column} IS :: STRING NOT NULL RETURN DISTINCT g.{column}"


def write_statement(change: Change) -> str:
    """Applies `$rows`. It is safe to repeat, as the driver does when a commit's outcome is unknown."""
    table, keys = change.table, KEYS[change.table]
    values = [f"x.{name} = row[{i}]" for i, name in enumerate(change.rows.columns) if name not in keys]
    if table in NODES:
        ends, pattern = "", f"(x:{NODES[table]} {{{keys[0]}: row[0]}})"
    else:
        ends = "MATCH (a:Gene {key: row[0]}) MATCH (b:Gene {key: row[1]}) WITH a, b, row"
        pattern = f"(a)-[x:{RELATIONSHIPS[table]}]->(b)"
    if change.action == "remove":
        effect = retire_or_delete(table) if table in NODES else "DELETE x"
    else:
        values += ["x.ufp_retired = null"] if table in NODES else []
        effect = f"SET {', '.join(values)}" if values else ""
    return f"UNWIND $rows AS row {ends} {'MERGE' if change.action == 'add' else 'MATCH'} {pattern} {effect}"


def retire_or_delete(table: str) -> str:
    """A node to which someone else has added a relationship, label or property is kept, and marked."""
    unset = "family" if table == "genes" else "basis"
    return f"""
        WITH x, EXISTS {{ (x)--() }} OR size(labels(x)) > 1
            OR any(name IN keys(x) WHERE NOT name IN {SCHEMAS[table].names()}) AS shared
        FOREACH (_ IN CASE WHEN shared THEN [1] ELSE [] END | SET x.ufp_retired = true, x.{unset} = null)
        FOREACH (_ IN CASE WHEN shared THEN [] ELSE [1] END | DELETE x)
    """
