"""The embedded store gives Neo4j's answer to a query, or refuses it."""

import pytest
from inputs import GOOD_QUARTET, TRIO, annotated

from orthodb_ufp import Database, InputError
from orthodb_ufp.storage.embedded.dialect import for_ladybug

VALUES = {
    "[1, 2, 3][0]": 1,
    "[1, 2, 3][-1]": 3,
    "[[1, 2], [3, 4]][1][[0, 1][0]]": 3,
    "[1, 2, 3][1..2]": [2],
    "[1, 2, 3][..-1]": [1, 2],
    "[1, 2, 3][-2..]": [2, 3],
    "[1, 2, 3][..0]": [],
    "[1, 2, 3][1 + 1..9]": [3],
    "2 IN [2]": True,
    "substring('abcdef', 1, 2)": "bc",
    "SUBSTRING('a,c[0]', 1)": ",c[0]",
    "substring('äöü', 4, 1)": "",
    "log(1000) > 6.9": True,
    "log10(100)": 2,
    "'log(' + 'x[0]'": "log(x[0]",
    "1 - -1": 2,
    "(1)--1": 2,
}
QUERIES = [
    "RETURN " + ", ".join(VALUES),
    "UNWIND [0, 1, -1, -3, 7] AS i WITH i, ['a', 'b', 'c'] AS list RETURN i, list[i..], list[..i]",
    "MATCH (a:Gene)-[r:BEST_MATCH]->(b:Gene) RETURN DISTINCT a.id, b.id, r.witness[0], r.witness[1..3]",
    "MATCH (g:Gene) OPTIONAL MATCH (g)-[:BEST_MATCH]->(h:Gene {id: 'x1'}) RETURN g.id, labels(g), labels(h)",
    "MATCH (g:Gene {id: 'none'}) RETURN sum(g.start), collect(g.id), avg(g.start), count(*)",
    "MATCH (g:Gene) RETURN g.species, sum(g.start) + 1 AS `a sum`, size(collect(DISTINCT g.name))",
    "MATCH (g:Gene) WITH collect(g) AS found UNWIND found AS g MATCH (g)-[:BEST_MATCH]->(h) RETURN h.id",
    "MATCH (g:Gene) RETURN g.id + ' ' + g.name, g.id + '!' AS x, g.id + g.name IS NULL ORDER BY g.id + '!'",
    "MATCH (g:Gene) WHERE g.id STARTS WITH 'x' + '1' RETURN g.id, g.end",
    "MATCH (a:Gene)-[:BEST_MATCH]->(b:Gene)<-[:BEST_MATCH]-(c:Gene) RETURN a.id, b.id, c.id",
    """MATCH (a:Gene)-[r:BEST_MATCH]->(b:Gene), (c:Gene)-[{ufp: true}]->(d:Gene)
       WHERE a.id ENDS WITH '1' OR a.id = 'z2' // one of them
       RETURN count(*);""",
    "MATCH (a:Gene {id: 'x1'})-->(b:Gene)<--(c:Gene)--(d:Gene) RETURN count(*)",
    "MATCH (a:Gene) OPTIONAL MATCH (a)-[:BEST_MATCH]->({id: 'z2'})<-[:BEST_MATCH]-(c) RETURN a.id, c.id",
    """MATCH (a:Gene) WHERE EXISTS { MATCH (a)-[:BEST_MATCH]->(b)<-[:BEST_MATCH]-(c:Gene {id: 'x1'}) }
       RETURN a.id""",
    "MATCH (a:Gene)-[r:BEST_MATCH]->(b) MATCH (b)<-[s:BEST_MATCH]-(c) RETURN count(*)",
    "MATCH (a:Gene), (b:Gene) WHERE (a)-[:BEST_MATCH]->(b) AND NOT (b)-[:BEST_MATCH]->(a) RETURN a.id, b.id",
    "MATCH (:Gene {id: 'x5'})-[:BEST_MATCH*]->(b:Gene) RETURN b.id, count(*)",
    "MATCH (:Gene {id: 'x1'})-[:BEST_MATCH*..3]-(b:Gene) RETURN b.id, count(*)",
    "MATCH (:Gene {id: 'x5'})-[steps:BEST_MATCH*2]->(:Gene {id: 'y5'}) RETURN steps",
    "MATCH (g:Gene)-[:IN_GROUP]->(:UfpGroup)-[:WITHIN*0..]->(top:UfpGroup) RETURN g.id, top.level",
    "RETURN 1 AS one UNION ALL RETURN [1, 2][1] AS one",
]


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("dialects"))
        with Database(tmp_path_factory.mktemp("store")) as database:
            yield annotated(database, GOOD_QUARTET | TRIO)


def answer(database, text):
    result = database.query(text)
    return result.columns, sorted(result.rows, key=repr)


def test_values_and_their_columns_are_as_neo4j_defines_them(embedded):
    assert answer(embedded, QUERIES[0]) == (list(VALUES), [tuple(VALUES.values())])


@pytest.mark.neo4j
def test_both_stores_give_the_same_answers(embedded, neo4j):
    with Database(neo4j.uri) as server:
        annotated(server, GOOD_QUARTET | TRIO)
        for text in QUERIES:
            assert answer(embedded, text) == answer(server, text), text


@pytest.mark.parametrize(
    ("text", "way_on"),
    [
        ("RETURN [1, 2][2]", "take a slice"),
        ("MATCH ()-[r:BEST_MATCH]->() RETURN all(id IN r.witness WHERE id = 'x1')", "use IN or UNWIND"),
        ("MATCH (g:Gene) RETURN keys(g)", "return the node"),
        ("MATCH (g:Gene) RETURN CASE g.name WHEN null THEN 1 ELSE 0 END", "IS NULL"),
        ("MATCH (g:Gene) WHERE g.id CONTAINS '' RETURN g", "IS NOT NULL"),
        ("MATCH (g:Gene:UfpGroup) RETURN g", "give one"),
        ("MATCH (g:Gene) WITH g ORDER BY g.id LIMIT 5 RETURN collect(g.id)", "return the sorted rows"),
        ("MATCH (g:Gene) WHERE (g)-[:BEST_MATCH]->()<-[:BEST_MATCH]-() RETURN g", "put it in EXISTS"),
        ("MATCH (a)-[:BEST_MATCH*1..2]->(b)-[:BEST_MATCH]->(c) RETURN c", "a MATCH of their own"),
        ("MATCH (a)-[:BEST_MATCH]->(b)-[:BEST_MATCH]->(c) RETURN *", "give them names"),
        ("MATCH (a)-[:BEST_MATCH*0..2]->(b) RETURN b", "start at *1"),
        ("RETURN " + "(" * 2000 + "1" + ")" * 2000, "nest deeper than 50"),
        ("RETURN " + " + ".join(["sum(1)"] * 201), "at most 200 aggregates"),
        ("MATCH (a)" + "-->()" * 31 + " RETURN a", "at most 30 relationships"),
        ("RETURN [1, 2", "cannot run this query"),
    ],
    ids=lambda text: text[:30],
)
def test_what_would_differ_is_refused_with_the_way_on(embedded, text, way_on):
    with pytest.raises(InputError, match="the embedded store") as raised:
        answer(embedded, text)
    assert way_on in str(raised.value)


def test_a_query_that_would_grow_without_end_is_refused():
    with pytest.raises(InputError, match="so long a query"):
        for_ladybug("RETURN " + "list[" * 40 + "0" + "]" * 40)
