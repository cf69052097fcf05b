"""Each store as its users reach it behind ufp's back."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import ARCS, conform
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.storage.arc_edits import with_written_arcs
from orthodb_ufp.storage.embedded.store import EmbeddedStore


class Embedded:
    def __init__(self, location="store"):
        self.location = location

    def dump(self):
        return {
            path: path.read_bytes() for path in Path(self.location).rglob("*.*") if path.suffix != ".lbug"
        }

    def edit(self, add=(), delete=()):
        def change(old):
            arcs = old.arcs
            for a, b in delete:
                arcs = arcs.remove(source=old.genes["id"].index_of(a), target=old.genes["id"].index_of(b))
            added = pl.DataFrame([[*map(old.genes["id"].index_of, arc)] for arc in add], ENDS, orient="row")
            return old.with_arcs(pl.concat([arcs, conform(added, ARCS)]).sort(ENDS))

        self.update(lambda old: change(with_written_arcs(old, Workers())))

    def relabel(self, a, b, **labels):
        def change(old):
            source, target = map(old.genes["id"].index_of, (a, b))
            chosen = pl.when(source=source, target=target)
            columns = {
                name: chosen.then(pl.lit(value, ARCS[name])).otherwise(name) for name, value in labels.items()
            }
            return old.with_arcs(old.arcs.with_columns(**columns))

        self.update(change)

    def update(self, change):
        with EmbeddedStore(Path(self.location)).writing("loading") as update:
            update(change)


class Server:
    def __init__(self, neo4j):
        self.location, self.dump, self.run = neo4j.uri, neo4j.dump, neo4j.run

    def edit(self, add=(), delete=()):
        ends = "UNWIND $arcs AS arc MATCH (a:Gene {id: arc[0]}), (b:Gene {id: arc[1]})"
        self.run(f"{ends} MATCH (a)-[r:BEST_MATCH]->(b) DELETE r", arcs=list(delete))
        self.run(f"{ends} CREATE (a)-[:BEST_MATCH]->(b)", arcs=list(add))

    def relabel(self, a, b, **labels):
        self.run("MATCH ({id: $a})-[r:BEST_MATCH]->({id: $b}) SET r += $labels", a=a, b=b, labels=labels)
