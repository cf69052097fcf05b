"""Read a host database's own ortholog calls, and write their audits onto them."""

from collections.abc import Iterator

import polars as pl

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import AUDITED, CALLS, on_call
from orthodb_ufp.errors import InputError, StoreError
from orthodb_ufp.storage import diff
from orthodb_ufp.storage.neo4j.change_statements import Statement, assignments, for_each, set_clause
from orthodb_ufp.storage.neo4j.reader import Reader
from orthodb_ufp.storage.neo4j.statements import in_chunks, typed

PROPERTIES = {on_call(name): dtype for name, dtype in AUDITED.items()}
LINKS = pl.Schema({"handle": pl.String()} | dict.fromkeys(ENDS, pl.Int64()) | AUDITED)
HAS_ANY = " OR ".join(f"c.{name} IS NOT NULL" for name in PROPERTIES)

READ = in_chunks(
    f"(a)-[c:{CALLS}]->(b:Gene)", "a", f"[elementId(c), id(a), id(b), {', '.join(typed('c', PROPERTIES))}]"
)
WRITE = f"""
    UNWIND $rows AS row MATCH (a)-[c:{CALLS}]->(b) WHERE elementId(c) = row[0]
    WITH a, b, c, row WHERE [id(a), id(b)] = row[1..3]
    {set_clause(assignments("c", ["", "", "", *PROPERTIES], 3))}
"""
"""It checks the ends, as Neo4j gives a deleted relationship's handle to a new one."""

AUDITED_TYPES = "MATCH (run:UfpRun) UNWIND run.audited AS kind RETURN kind"
NOTE_TYPE = """
    MATCH (run:UfpRun)
    SET run.attach = $attach, run.audited = [it IN coalesce(run.audited, []) WHERE it <> $kind] + $kind
"""
FORGET_TYPES = "MATCH (run:UfpRun) REMOVE run.audited"
"""The run lists each type of relationship that an audit has written on, so that `remove` finds them all."""


def read_host_calls(reader: Reader, store: str) -> pl.DataFrame:
    """Read each call's `LINKS`, and the ID, species and key of its two genes, sorted by those."""
    attach = reader.attach
    assert attach is not None
    is_ours = attach.calls in reader.run(AUDITED_TYPES).value()
    if not is_ours and reader.run(f"MATCH ()-[c:{CALLS}]->() WHERE {HAS_ANY} RETURN 1 LIMIT 1").value():
        taken = ", ".join(attach.prefix + it for it in AUDITED)
        raise StoreError(
            f"{store} has {attach.calls} relationships with one of {taken}, which ufp did not write; "
            "rename those, or run `ufp remove` and load with another `prefix`"
        )
    nodes = reader.nodes("true")
    links = reader.rows(READ, LINKS, nodes["number"])
    if links.is_empty():
        raise InputError(
            f"in the database, no {attach.calls} relationship joins two {attach.label} nodes; "
            "check `calls` under `attach` in config.yaml"
        )
    genes = nodes.select("number", "species", "key", gene=pl.coalesce("id", "handle"))
    for side, end in zip("ab", ENDS, strict=True):
        links = links.join(genes.rename(f"{{}}_{side}".format), left_on=end, right_on=f"number_{side}")
    return links.sort("species_a", "gene_a", "species_b", "gene_b", "handle")


def audit_statements(changed: pl.DataFrame, attach: Attach) -> Iterator[Statement]:
    """Yield a statement that notes the calls' type, and then one for each batch of them."""
    yield Statement(NOTE_TYPE, {"attach": attach.model_dump_json(), "kind": attach.calls})
    yield from (for_each(rows, WRITE) for rows in changed[LINKS.names()].iter_slices(diff.BATCH_ROWS))
