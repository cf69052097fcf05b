"""Any query: where it comes from, its parameters, its limits and its output."""

import json
from pathlib import Path

import pytest
from inputs import GOOD_QUARTET, TRIO, annotated, ask, load_example, write

from orthodb_ufp import Database, InputError, StoreError, UfpError
from orthodb_ufp.answers.query.guard import read_only_text
from orthodb_ufp.answers.query.library import Query, find_query
from orthodb_ufp.answers.query.parameters import bind, parse_assignments
from orthodb_ufp.common.printing import FORMATS

WRITES = [
    "CREATE (:Gene {key: 'new'})",
    "MATCH (g:Gene) SET g.species = 'other'",
    "MATCH (g:Gene) DETACH DELETE g",
    "MERGE (:Gene {key: 'new'})",
]


@pytest.mark.usefixtures("three_families")
def test_writes_are_refused_by_the_guard_and_without_it_by_the_store(database, store):
    before = store.dump()
    for text in WRITES:
        with pytest.raises(InputError, match="writes, and ufp's queries only read"):
            database.query(text)
        with pytest.raises(UfpError, match=r"read access mode|read-only"):
            list(database._store.query(text, {}, 10))
    assert store.dump() == before
    assert len(ask(database, "MATCH (g:Gene) WHERE g.species <> 'other' RETURN g")) == 12


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MATCH (g)\nremove g.id", "remove writes"),
        ("MATCH (g) WITH g LIMIT 1SET g.id = 1", "SET writes"),
        ("MATCH (g) /* ' */ DELETE g // '", "DELETE writes"),
        ("RETURN 1; RETURN 2", "one statement at a time"),
        ("LOAD CSV FROM 'file:///x' AS row RETURN row", "reads from outside"),
        ("WITH 1 AS x load/**/from 'x.csv' RETURN *", "reads from outside"),
        ("WITH 1 AS as CALL db.labels() YIELD label RETURN label", "CALL of a procedure"),
        ("CALL threads=1", "CALL of a procedure"),
        ("COPY (MATCH (g) RETURN g) TO 'x.csv'", "not with COPY"),
        ("PROFILE INSTALL json", "not with INSTALL"),
        ("EXPORT DATABASE 'x'", "not with EXPORT"),
        (r"RETURN 'a\u0027'", "write the character itself"),
        (r"WITH 1 AS x\u00a0LOAD CSV FROM 'file:///x' AS row RETURN row", "write the character itself"),
        ("ATTACH 'x.db' AS x (dbtype sqlite)", "not with ATTACH"),
        ("WITH 1 AS as TERMINATE TRANSACTIONS 'x' YIELD message RETURN message", "TERMINATE reaches beyond"),
        ("RETURN 1 AS x UNION USE system RETURN 1 AS x", "USE reaches beyond"),
        ("RETURN apoc.cypher.runFirstColumnMany('CALL db.labels()', {})", "a plugin's function"),
        ("RETURN [1][0..`apoc` . util.md5 ([1])]", "a plugin's function"),
        ("RETURN `apoc.version`()", "without backticks"),
        ('RETURN s"{apoc.version()}"', "can hold code"),
        ("RETURN [1][0..S'{apoc.version()}']", "can hold code"),
        ("CYPHER 25 USE system RETURN 1", "USE reaches beyond"),
        ("CYPHER 5 runtime=slotted USE match MATCH (g) RETURN g", "not with USE"),
        ("CALL { USE `system` RETURN 1 AS x } RETURN x", "USE reaches beyond"),
        ("CYPHER 25 LET x = 1 NEXT USE graph.byName('a') RETURN x", "USE reaches beyond"),
        ("WITH 1 AS as SHOW SETTINGS", "SHOW reaches beyond"),
        ("CYPHER 5 GRANT ROLE a TO b", "not with GRANT"),
        ("MATCH (set) SET set.id = 1", "SET writes"),
        ("// nothing\n;", "is empty"),
    ],
)
def test_what_the_guard_refuses(text, message):
    with pytest.raises(InputError, match=message):
        read_only_text(Query(text))


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (g:Gene {id: 'CREATE; it\\'s // fine'}) RETURN g.set AS delete, {merge: 1} AS `drop it`;",
        "  explain MATCH (g:Set) CALL (g) { RETURN 1 AS one } RETURN $create, g.call AS call",
        r"RETURN '\u00e9'",
        """WITH 'genes' AS s RETURN s CONTAINS"s'{x}'", s""",
        "RETURN vector.similarity.cosine([1], [1.5]), date.truncate('day', date()), 1 AS show",
        "CYPHER 5 MATCH (g) RETURN g",
        "EXPLAIN cypher 25 runtime = slotted LET x = 1 FILTER x > 0 RETURN x",
        "MATCH (use:Gene) WITH use WHERE use.id <> '' AND use IS NULL RETURN use AS show ORDER BY use DESC",
        "UNWIND [1] AS use RETURN use + 1, [use], use * use LIMIT 1",
        "MATCH (set)-[call]->(load) RETURN set.id, call.bitscore, load.id",
    ],
)
def test_what_the_guard_lets_through(text):
    assert read_only_text(Query(text)) == text


def test_a_folder_passes_over_the_version_of_cypher():
    text = "CYPHER 5 runtime=slotted MATCH (g:Gene) RETURN count(g) AS n"
    assert ask(annotated(Database(), TRIO), text) == [{"n": 3}]


def test_a_refusal_names_the_file_and_line():
    Path("mine.cypher").write_text("// Mine.\n\nMATCH (g)\nDELETE g\n")
    with pytest.raises(InputError, match=r"mine\.cypher, line 4: DELETE writes"):
        read_only_text(find_query("mine.cypher"))


@pytest.mark.parametrize(
    ("source", "message"),
    [("good_quartet", "the nearest is 'good_quartets'"), ("a b.cypher", "cannot be read")],
)
def test_an_unknown_query(source, message):
    with pytest.raises(InputError, match=message):
        find_query(source)


@pytest.mark.parametrize(
    ("text", "assignment", "value"),
    [
        ("RETURN $v", "v=12", 12),
        ("RETURN $v", "v=-0.5", -0.5),
        ("RETURN $v", "v=true", True),
        ("RETURN $v", "v=null", None),
        ("RETURN $v", 'v=["a", "b"]', ["a", "b"]),
        ("RETURN $v", "v=0012", "0012"),
        ("RETURN $v", "v=1e5", "1e5"),
        ("RETURN $v", "v=a=b", "a=b"),
        ("RETURN $v", "v:text=12", "12"),
        ("RETURN $v", "v:number=12", 12.0),
        ("MATCH (g {species: $v}) RETURN g", "v=9606", "9606"),
        ("MATCH (g) WHERE $v = g.id RETURN g", "v=12", "12"),
        ("// $v  gene\nRETURN $v", "v=null", "null"),
        ("// $v  gene = null  which one\nRETURN $v", "v=null", None),
        ("// $v  integer = 3\nRETURN $v", "v=4", 4),
        ("// $v  integer = 3\nRETURN $v", None, 3),
    ],
)
def test_parameters_get_their_types(text, assignment, value):
    found = bind(Query(text), parse_assignments(Query(text), filter(None, [assignment])))
    assert (found, type(found["v"])) == ({"v": value}, type(value))


@pytest.mark.parametrize(
    ("name", "assignments", "message"),
    [
        ("orthologs", [], r"needs \$gene"),
        ("orthologs", ["gene"], "name=value"),
        ("orthologs", ["gene=a", "gene=b"], "given twice"),
        ("orthologs", ["id=a"], r"has no \$id; it takes gene, species"),
        ("orthologs", ["gene:string=a"], "unknown type"),
        ("orthologs", ["gene:integer=1"], "of the type gene"),
        ("expansions", ["least=many"], "of the type integer, not 'many'"),
        ("rejections", ["confidence=High"], "one of high, low, not 'High'"),
        ("good_quartets", ["a=x1"], "both or neither"),
    ],
)
def test_bad_parameters(name, assignments, message):
    with pytest.raises(InputError, match=message):
        bind(find_query(name), parse_assignments(find_query(name), assignments))


@pytest.mark.neo4j
def test_neo4j_warns_of_a_name_that_it_lacks(neo4j, caplog):
    with Database(neo4j.uri) as database:
        annotated(database, GOOD_QUARTET)
        assert ask(database, "MATCH (g:Gen)-[:BESTMATCH]->() RETURN count(g.idd) AS n") == [{"n": 0}]
        assert all(f"`{name}`" in caplog.text for name in ("Gen", "BESTMATCH", "idd"))


def test_both_stores_give_the_same_values(database):
    annotated(database, GOOD_QUARTET)
    text = """
        MATCH p = (a:Gene {id: 'z1'})-[r:BEST_MATCH]->(b:Gene {id: 'y1'}), (run:UfpRun)
        WHERE $family IS NULL OR a.family = $family
        RETURN a, r, p, sum(1) AS one, $list AS list, run.settings AS settings, '$family' AS text
    """
    [row] = ask(database, text, family=None, list=["a", "b"])
    assert row["a"] == {"key": "z|z1", "id": "z1", "species": "z", "family": "Fb5a8e3d859bd278f"}
    assert row["r"] == {"reciprocal": False, "ortholog": False, "ufp": False, "basis": "exact"}
    assert row["p"][:2] == [row["a"], row["r"]]
    assert json.dumps(list(row.values())[3:]) == json.dumps([1, ["a", "b"], '{"method": "arcs"}', "$family"])


def test_names_stay_text(database):
    ids = ["0001", "null", "x'}) DETACH DELETE x //", 'a"b\\', "[1]", "{a:1}", "Ærø,ß"]
    genes = [(gene, f"s|{i}%") for i, gene in enumerate(ids)]
    arcs = [(a, b) for a in ids for b in ids if a != b]
    database.load(arcs=write("arcs.tsv", arcs), species=write("species.tsv", genes))
    database.annotate()
    for gene in ids:
        assert [row["ortholog"] for row in ask(database, "orthologs", gene=gene)] == [
            it for it in ids if it != gene
        ]
    assert {gene.id for gene in database.explain(ids[2], ids[3]).family.genes.values()} == set(ids)


@pytest.mark.usefixtures("three_families")
def test_no_rows_for_an_unknown_name_is_an_error(database):
    assert ask(database, "orthologs", gene="x9", species="y") == []
    with pytest.raises(InputError, match="no gene 'xx1'; did you mean 'x1'"):
        ask(database, "orthologs", gene="xx1")
    with pytest.raises(InputError, match="no species 'w'; a name there looks like 'x'"):
        ask(database, "one_to_one", species_a="x", species_b="w")
    with pytest.raises(InputError, match="no family 'Fb5a8'; did you mean 'Fb5a8e3d859bd278f'"):
        ask(database, "hourglasses", family="Fb5a8")


@pytest.mark.usefixtures("three_families")
def test_a_fault_in_the_query(database):
    with pytest.raises(InputError, match="cannot run this query"):
        database.query("MATCH (g:Gene RETURN g")


def test_the_time_limit(database):
    load_example(database)
    genes = ", ".join(f"({name}:Gene)" for name in "abcdef")
    endless = f"MATCH {genes} WHERE a.id + b.id + c.id < d.id + e.id + f.id"
    with pytest.raises(UfpError, match=r"took more than 0\.2 s"):
        database.query(f"{endless} RETURN count(*)", timeout=0.2)


def test_an_empty_store(database):
    with pytest.raises(StoreError, match="run `ufp load` first"):
        database.query("rejections")


def test_formats():
    columns, rows = ["id", "n", "more"], [("a\tb", 1200, ["é", None]), ("c", None, [float("nan")])]
    assert list(FORMATS["table"](columns, rows)) == [
        "id        n  more",
        'a\\tb  1,200  ["é",null]',
        "c            [null]",
    ]
    assert list(FORMATS["tsv"](columns, rows)) == ["id\tn\tmore", 'a\\tb\t1200\t["é",null]', "c\t\t[null]"]
    assert json.loads("\n".join(FORMATS["json"](columns, rows)))[0] == {
        "id": "a\tb",
        "n": 1200,
        "more": ["é", None],
    }
    assert json.loads("\n".join(FORMATS["json"](columns, []))) == []


@pytest.mark.parametrize("format", FORMATS)
def test_lines_come_before_the_rows_end(format):
    rows = iter([(1,)] * 5000)
    lines = FORMATS[format](["n"], rows)
    assert "1" in "".join(next(lines) for _ in range(3))
    assert len(list(rows)) >= 4000
