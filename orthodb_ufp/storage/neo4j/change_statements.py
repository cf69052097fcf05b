"""Write the Cypher that applies a change, and its parameters."""

from collections.abc import Collection
from typing import Any, NamedTuple

import polars as pl

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.numbering import ENDS, row_in
from orthodb_ufp.common.schemas import GROUP_LINKS, LABELS, NODES, RELATIONSHIPS, VERDICT_LINKS, all_ends
from orthodb_ufp.storage.diff import KEYS, Change
from orthodb_ufp.storage.neo4j.statements import (
    DROP_VERDICTS,
    IS_OUR_VERDICT,
    UNMARK,
    handle,
    pattern,
    retire_or_delete,
    variable,
)

TYPES = RELATIONSHIPS | {name: kind.type for name, kind in VERDICT_LINKS.items()}


class Statement(NamedTuple):
    text: str
    parameters: dict[str, Any]


def for_each(rows: pl.DataFrame, text: str, **parameters: Any) -> Statement:
    """Make a statement that gets these rows as `$rows`."""
    return Statement(text, {"rows": rows.rows(), **parameters})


def statement_for(change: Change, attach: Attach | None, details: Collection[str] = ()) -> Statement:
    """Make the statement that applies one change. `details` are those of the run."""
    if change.table in NODES:
        return to_nodes(change, attach, details)
    if change.table in GROUP_LINKS:
        return to_group_links(change)
    if change.table == "curated":
        return to_decisions(change, attach)
    return new_arcs(change) if change.action == "add" else to_arcs(change)


def assignments(x: str, columns: list[str], first: int) -> list[str]:
    """Assign each column from the `first` on its item of `row`."""
    return [f"{x}.{name} = row[{i}]" for i, name in enumerate(columns)][first:]


def set_clause(values: list[str]) -> str:
    """Write the clause that makes these assignments, if there are any."""
    return f"SET {', '.join(values)}" if values else ""


def to_nodes(change: Change, attach: Attach | None, details: Collection[str]) -> Statement:
    table, action, rows = change
    x, is_host_gene = variable(table), attach is not None and table == "genes"
    if action == "remove":
        effect = UNMARK if is_host_gene else retire_or_delete(table, details)
        if table == "genes":
            effect = f"{DROP_VERDICTS} {effect}"
    else:
        effect = set_clause(
            assignments(x, rows.columns, 1) + ([] if is_host_gene else [f"{x}.ufp_retired = null"])
        )
    verb = "MERGE" if action == "add" and not is_host_gene else "MATCH"
    return for_each(
        rows, f"UNWIND $rows AS row {verb} ({x}:{NODES[table]} {{{rows.columns[0]}: row[0]}}) {effect}"
    )


def to_group_links(change: Change) -> Statement:
    """Make the statement that links genes or groups to their groups, or unlinks them."""
    table, kind = GROUP_LINKS[change.table]
    source, group = f"(a:{NODES[table]} {{{KEYS[table][0]}: row[0]}})", "(hog:UfpGroup {id: row[1]})"
    if change.action == "add":
        effect = f"MATCH {source} MATCH {group} CREATE (a)-[:{kind}]->(hog)"
    else:
        effect = f"MATCH {source}-[x:{kind}]->{group} DELETE x"
    return for_each(change.rows, f"UNWIND $rows AS row {effect}")


def to_decisions(change: Change, attach: Attach | None) -> Statement:
    """Make the statement that adds or removes decisions.

    Their ends are handles, as the genes may bear no key.
    """
    a, b = (handle(end, attach) for end in "ab")
    ends = f"MATCH (a:Gene) WHERE {a} = row[0] MATCH (b:Gene) WHERE {b} = row[1] WITH a, b, row"
    link = pattern("curated").replace(":Gene", "")
    effect = f"MERGE {link} {set_clause(assignments('d', change.rows.columns, 2))}"
    return for_each(
        change.rows,
        f"UNWIND $rows AS row {ends} {effect if change.action == 'add' else f'MATCH {link} DELETE d'}",
    )


def new_arcs(change: Change) -> Statement:
    """Make the statement that creates arcs. It looks each gene up once, and not for each of its arcs."""
    x = variable(change.table)
    keys, columns = all_ends(change.rows), list(enumerate(change.rows.columns))[2:]
    may_be_renamed = LABELS if change.table in RELATIONSHIPS else []  # which only works in an assignment
    properties = ", ".join(f"{name}: row[{i}]" for i, name in columns if name not in may_be_renamed)
    values = [f"{x}.{name} = row[{i}]" for i, name in columns if name in may_be_renamed]
    text = f"""
        WITH [key IN $keys | head(COLLECT {{ MATCH (g:Gene {{key: key}}) RETURN g }})] AS genes
        UNWIND $rows AS row WITH genes[row[0]] AS a, genes[row[1]] AS b, row
        WHERE a IS NOT NULL AND b IS NOT NULL
        CREATE (a)-[{x}:{TYPES[change.table]} {{{properties}}}]->(b) {set_clause(values)}
    """
    return for_each(change.rows.with_columns(row_in(keys, pl.col(ENDS))), text, keys=keys.to_list())


def to_arcs(change: Change) -> Statement:
    """Make the statement that sets or deletes arcs.

    It walks each gene's arcs once, and sends values that recur only once.
    """
    table, action, rows = change
    x, columns = variable(table), rows.drop(ENDS).columns
    is_ours = IS_OUR_VERDICT if table in VERDICT_LINKS else "true"
    first = rows.with_row_index("row").select(pl.col("row").first().over(columns or pl.lit(0))).to_series()
    genes = rows.select(*ENDS, kind=first.rank("dense") - 1).group_by("source", maintain_order=True).all()
    text = f"""
        UNWIND $genes AS gene MATCH (a:Gene {{key: gene[0]}})-[{x}:{TYPES[table]}]->(b) WHERE {is_ours}
        WITH {x}, $kinds[gene[1][coalesce(toStringOrNull(b.key), '')]] AS row WHERE row IS NOT NULL AND b:Gene
        {f"DELETE {x}" if action == "remove" else set_clause(assignments(x, columns, 0))}
    """
    listed = [(key, dict(zip(targets, kinds, strict=True))) for key, targets, kinds in genes.rows()]
    return Statement(
        text, {"genes": listed, "kinds": [row[2:] for row in rows[first.unique().sort()].rows()]}
    )
