"""Someone else's graph, shaped like a model-organism database, under plain names and under awkward ones."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import naive


def ticked(name):
    return "`" + name.replace("`", "``") + "`"


@dataclass
class Host:
    """The genes have `family`, `id` and `key` of their own, and orthology edges that use ufp's words."""

    label: str
    id: str
    species: str
    settings: dict = field(default_factory=dict)
    affix: str = ""  # follows each ID

    @property
    def attach(self):
        return {"label": self.label, "id": self.id, "species": self.species, **self.settings}

    def configure(self, **settings):
        Path("config.yaml").write_text(json.dumps({"attach": self.attach | settings}))

    def name(self, gene):
        return gene + self.affix

    def names(self, arcs):
        return {(self.name(a), self.name(b)) for a, b in arcs}

    def gene(self, variable, value):
        return f"({variable}:{ticked(self.label)} {{{ticked(self.id)}: {value}}})"

    def seed(self, neo4j, genes):
        label, id, species = map(ticked, (self.label, self.id, self.species))
        via = self.settings.get("species_via")
        kind = ticked(self.settings.get("species_label", "Species"))
        neo4j.run(f"CREATE CONSTRAINT their_gene FOR (g:{label}) REQUIRE g.key IS UNIQUE")
        neo4j.run("CREATE CONSTRAINT their_term FOR (t:GOTerm) REQUIRE t.id IS UNIQUE")
        neo4j.run(f"CREATE INDEX their_symbol FOR (g:{label}) ON (g.symbol)")
        neo4j.run(
            "CREATE (:GOTerm {id: 'GO:0016301', name: 'kinase activity'})-[:IS_A]->(:GOTerm {id: 'GO:3'})"
        )
        neo4j.run(
            f"UNWIND $genes AS gene MERGE (s:{kind} {{{species}: gene.species}}) "
            f"CREATE (g:{label}:Feature {{key: gene.number, id: 'own', family: 'kinase', symbol: 'ABC'}}) "
            f"SET g.{id} = gene.id CREATE (g)-[:{ticked(via or 'FROM_SPECIES')}]->(s) "
            + ("" if via else f"SET g.{species} = gene.species ")
            + "WITH g, gene MATCH (t:GOTerm {name: 'kinase activity'}) WHERE gene.species = 'x' "
            "CREATE (g)-[:ANNOTATED_TO {evidence: 'IDA'}]->(t)",
            genes=[
                {"id": self.name(gene), "species": naive.species(gene), "number": number}
                for number, gene in enumerate(sorted(genes))
            ],
        )
        neo4j.run(
            f"MATCH (a:{label}), (b:{label}) WHERE b.key = a.key + 1 "
            "CREATE (a)-[:ORTHOLOGOUS {ortholog: true, confidence: 0.5}]->(b)"
        )

    def add_arcs(self, neo4j, arcs, kind, properties="{}"):
        neo4j.run(
            f"UNWIND $arcs AS arc MATCH {self.gene('a', 'arc[0]')}, {self.gene('b', 'arc[1]')} "
            f"CREATE (a)-[:{ticked(kind)} {properties}]->(b)",
            arcs=sorted(self.names(arcs)),
        )


PLAIN = Host("Gene", "primaryKey", "taxon")
AWKWARD = Host(
    "My `Gene` 's\" :Gene $a",
    "a.id `x`",
    "näme \"'",
    {
        "species_via": "in `taxon`",
        "species_label": "Organism // x",
        "prefix": "u`fp .",
        "relationship_prefix": "r' `",
        "best_match": "BEST `MATCH`",
        "overruled_hit": "CURATED",
        "curated": "O'Neil {said}",
    },
    affix="`'\" \\u0060 $a|é",
)
