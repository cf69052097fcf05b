"""The curators' questions, against the `edges` export of the example."""

import json
import subprocess
from collections import Counter

import ladybug
import naive
import pytest
from inputs import GOOD_QUARTET, HOURGLASS, REPOSITORY, annotated, ask, edges, load_example
from neo4j_server import TUNING, class_path

from orthodb_ufp import Database
from orthodb_ufp.answers.query.library import library
from orthodb_ufp.answers.query.parameters import bind
from orthodb_ufp.storage.cypher_syntax import parameter_names
from orthodb_ufp.storage.embedded.index import in_memory


def example(database, method="tree"):
    load_example(database, method=method)
    database.annotate()
    return list(edges(database).values())


def test_orthologs_and_one_to_one(database):
    rows = [row for row in example(database) if row["verdict"] == "ortholog"]
    partners = [row["gene_a"] for row in rows if row["gene_b"] == "birch12"]
    partners += [row["gene_b"] for row in rows if row["gene_a"] == "birch12"]
    assert [row["ortholog"] for row in ask(database, "orthologs", gene="birch12")] == partners
    in_ash = ask(database, "orthologs", gene="birch|birch12", species="ash")
    assert [row["ortholog"] for row in in_ash] == ["ash10", "ash11"]

    single = [
        row
        for row in rows
        if (row["species_a"], row["species_b"], row["relation"]) == ("ash", "cedar", "1:1")
    ]
    found = ask(database, "one_to_one", species_a="cedar", species_b="ash")
    assert sorted((row["gene_b"], row["gene_a"]) for row in found) == [
        (row["gene_a"], row["gene_b"]) for row in single
    ]
    assert single


@pytest.mark.parametrize("method", ["tree", "best-hit"])
def test_rejections(database, method):
    rejected = [
        row
        | {"reason": row["reason"] or "overruled"}
        | {name: json.loads(row[name] or "null") for name in ("witness", "probability", "name_a", "name_b")}
        for row in example(database, method)
        if row["verdict"] != "ortholog"
    ]
    listed = ask(database, "rejections")
    assert listed == [{name: (row | {"decision": None})[name] for name in listed[0]} for row in rejected]

    last = listed[-1]
    chosen = {"reason": last["reason"], "confidence": last["confidence"], "family": last["family"]}
    narrowed = ask(database, "rejections", species_a=last["species_b"], species_b=last["species_a"], **chosen)
    assert narrowed == [
        row for row in listed if all(row[it] == last[it] for it in ["species_a", "species_b", *chosen])
    ]
    assert ask(database, "rejections", confidence="high") == [
        it for it in listed if it["confidence"] == "high"
    ]

    counts = Counter(
        (row["species_a"], row["species_b"], row["reason"], row["confidence"]) for row in rejected
    )
    assert [tuple(row.values()) for row in ask(database, "rejection_counts")] == [
        (*group, pairs) for group, pairs in sorted(counts.items())
    ]
    families, ufp = (
        Counter(row["family"] for row in rejected if row["verdict"] in it)
        for it in (["ufp", "overruled"], ["ufp"])
    )
    assert [
        (row["family"], row["rejections"], row["ufp"])
        for row in ask(database, "most_rejected_families", limit=3)
    ] == [
        (family, families[family], ufp[family])
        for family in sorted(families, key=lambda it: (-families[it], it))[:3]
    ]


def test_overruled_hits(database):
    example(database)
    rows = ask(database, "overruled_hits")
    assert len({(row["gene"], row["hit"]) for row in rows}) == database.status().overruled_hits
    of_one = ask(database, "overruled_hits", gene="elm51")
    assert [(row["hit"], row["best_match"]) for row in of_one][:2] == [("ash56", "ash45"), ("ash56", "ash46")]
    family = of_one[0]["family"]
    assert ask(database, "overruled_hits", family=family) == [row for row in rows if row["family"] == family]


def test_families(database):
    annotated(database, GOOD_QUARTET - {("z1", "y1")} | HOURGLASS)
    assert [(row["family"], row["genes"]) for row in ask(database, "repaired_families")] == [
        (edges(database)["x1", "y1"]["family"], 4)
    ]
    [row] = ask(database, "family", family=edges(database)["x3", "y3"]["family"])
    assert list(row.values())[1:] == [4, 2, "exact", False, True, "(x3,y3,(x4,y4)S)D;", None]


def test_expansions(database):
    # The copies in a are its own. The two lineages in the other family are older than any species.
    annotated(
        database,
        naive.bmg(((("a1", "a2", "a3"), "b1"), ("c1", "c2"))) | naive.bmg((("a4", "b4"), ("a5", "b5"))),
    )
    assert [list(row.values())[1:] for row in ask(database, "expansions")] == [["a", 3, "a1", "b1", 2]]
    assert [row["gene"] for row in ask(database, "expansions", least=2)] == ["a1", "c1"]
    assert [row["gene"] for row in ask(database, "expansions", least=2, species="c")] == ["c1"]


def test_every_query_is_documented():
    for query in library().values():
        assert len(query.summary) < 60
        assert set(query.declared) == set(parameter_names(query.text))


def arguments(database):
    family = edges(database)["birch12", "cedar16"]["family"]
    given = {
        "a": "birch12",
        "b": "cedar16",
        "gene": "birch12",
        "species_a": "ash",
        "species_b": "elm",
        "family": family,
        "level": "N1",
        "branch": "ash",
        "id": database.explain("birch12", "cedar16").parting.group,
    }
    for name, query in library().items():
        if name.endswith("_calls"):  # which need an attached database
            continue
        required = {it: given[it] for it, parameter in query.declared.items() if parameter.default is None}
        yield name, (REPOSITORY / "cypher" / f"{name}.cypher").read_text(), bind(query, required)


def test_the_files_run_unchanged_in_ladybug():
    with Database() as database:
        example(database)
        connection = ladybug.Connection(in_memory(database._store.read()))
        connection.execute("CALL enable_semi_mask=false")
        for name, text, values in arguments(database):
            assert connection.execute(text, values).get_num_tuples() == len(ask(database, name, **values))


@pytest.mark.neo4j
def test_the_files_run_unchanged_in_cypher_shell(neo4j):
    script, expected = "", []
    with Database(neo4j.uri) as database:
        example(database)
        for name, text, values in arguments(database):
            script += "".join(f":param {it} => {json.dumps(value)}\n" for it, value in values.items())
            script += f"RETURN 0 AS next_query;\n{text}"
            expected.append(len(ask(database, name, **values)))
    shell = ["java", *TUNING, "-cp", class_path("cypher-shell"), "org.neo4j.shell.Main"]
    shell += ["-a", neo4j.uri, "--format", "plain"]
    done = subprocess.run(shell, input=script, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    outputs = done.stdout.split("next_query\n0\n")[1:]
    assert [len(output.splitlines()[1:]) for output in outputs] == expected
