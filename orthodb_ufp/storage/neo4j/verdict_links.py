"""Keep the `ORTHOLOG` and `REJECTED` relationships of a Neo4j store equal to its final verdicts."""

from collections.abc import Iterator

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import VERDICT_LINKS
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage import diff
from orthodb_ufp.storage.diff import Change, differences
from orthodb_ufp.storage.final_verdicts import final_pairs, verdict_links
from orthodb_ufp.storage.neo4j.change_statements import Statement, statement_for
from orthodb_ufp.storage.neo4j.reader import Reader
from orthodb_ufp.storage.neo4j.statements import IS_OUR_VERDICT, VERDICT_TYPES, handle, in_chunks, typed
from orthodb_ufp.storage.provenance import with_run
from orthodb_ufp.storage.snapshot import Snapshot

CHOSEN_SPECIES = "MATCH (run:UfpRun) UNWIND run.chosen_species AS species RETURN species"
NEAR = "-[:BEST_MATCH|OVERRULED_HIT|CURATED*0..1]-"
EVIDENCE = f"""
    MATCH (x:Gene) WHERE x.key IN $keys MATCH (x){NEAR}(y:Gene) WITH DISTINCT y
    MATCH (y){NEAR}(near:Gene) RETURN DISTINCT
"""
"""The verdicts on a gene's pairs rest on its partners, and on theirs."""


def all_link_changes(reader: Reader, snapshot: Snapshot, workers: Workers) -> Iterator[Statement]:
    """Yield the statements after which all links are those of a snapshot, whose genes are stored."""
    nodes = reader.nodes("x.key IS NOT NULL")
    done = nodes["species"].clear()
    for pairs in final_pairs(snapshot, workers):
        species = snapshot.genes["species"][pairs["source"]].unique()
        done = pl.concat([done, species])
        sources = nodes.filter(pl.col("species").is_in(species.implode()))
        links = {name: verdict_links(name, pairs, snapshot.genes) for name in VERDICT_LINKS}
        yield from link_changes(stored_links(reader, sources, nodes), links)
    others = nodes.filter(~pl.col("species").is_in(done.implode()).fill_null(False))
    nothing = {name: kind.schema.to_frame() for name, kind in VERDICT_LINKS.items()}
    yield from link_changes(stored_links(reader, others, nodes), nothing)


def local_link_changes(reader: Reader, keys: pl.Series, workers: Workers) -> list[Statement]:
    """Make the statements after which the links of some genes follow from what is stored around them."""
    handles = reader.run(f"{EVIDENCE} {handle('near', reader.attach)}", keys=keys.to_list()).value()
    part, _ = reader.snapshot(None, handles, workers)
    part = with_run(part, chosen_species=reader.run(CHOSEN_SPECIES).value())
    pairs = pl.concat(final_pairs(part, workers))
    pattern = f"(gene:Gene)-[:{VERDICT_TYPES}*0..1]-(x:Gene) WHERE gene.key IN $chosen"
    nodes = reader.nodes_numbered(reader.numbers(pattern, keys.to_list()).unique())
    is_theirs = pl.any_horizontal(pl.col(ENDS).is_in(keys.implode()))
    stored = {name: rows.filter(is_theirs) for name, rows in stored_links(reader, nodes, nodes).items()}
    links = {name: verdict_links(name, pairs, part.genes).filter(is_theirs) for name in VERDICT_LINKS}
    return list(link_changes(stored, links))


def stored_links(reader: Reader, sources: pl.DataFrame, nodes: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Read ufp's links from some of the `nodes` to any of them, with keys for ends."""
    keys = pl.col(ENDS).replace_strict(nodes["number"], nodes["key"], default=None, return_dtype=pl.String)
    found = {}
    for name, kind in VERDICT_LINKS.items():
        row = f"[id(a), id(b), {', '.join(typed('v', kind.schema))}]"
        statement = in_chunks(f"(a)-[v:{kind.type}]->(b)", "a", row, given=f"AND {IS_OUR_VERDICT}")
        rows = reader.rows(
            statement, pl.Schema(kind.schema | dict.fromkeys(ENDS, pl.Int64())), sources["number"]
        )
        found[name] = rows.with_columns(keys).drop_nulls(ENDS)
    return found


def link_changes(stored: dict[str, pl.DataFrame], wanted: dict[str, pl.DataFrame]) -> Iterator[Statement]:
    """Yield the statements that turn the stored links into the wanted ones. One that is there twice goes."""
    for name in VERDICT_LINKS:
        is_repeated = stored[name][ENDS].is_duplicated()
        repeated = Change(name, "remove", stored[name].filter(is_repeated)[ENDS].unique())
        for change in [repeated, *differences(name, stored[name].filter(~is_repeated), wanted[name])]:
            for rows in change.rows.iter_slices(diff.BATCH_ROWS):
                yield statement_for(change._replace(rows=rows), None)
