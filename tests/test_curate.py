import getpass
from dataclasses import astuple
from datetime import UTC, datetime
from pathlib import Path

import naive
import pytest
from inputs import GOOD_QUARTET, TRIO, annotated, ask, edges, exported, failure, load_arcs, ufp, write
from stores import Embedded

from orthodb_ufp import Database, StoreError

HEADING = ["gene_a", "gene_b", "decision", "note"]


def states(database):
    return {(row["gene_a"], row["gene_b"]): row["state"] for row in database.decisions().to_pylist()}


def test_a_decision_overrides_the_computed_verdict(database, three_families):
    start = datetime.now(UTC).replace(microsecond=0)
    assert database.curate("y1", "x1", "ortholog", note="it's `synteny`\n$a")
    assert not database.curate("x1", "y1", "ortholog", note="it's `synteny`\n$a")
    explained = database.explain("x1", "y1")
    *rest, date, _ = astuple(explained.decision)
    assert rest == [
        "x1",
        "x",
        "y1",
        "y",
        "ortholog",
        "ufp",
        "disagrees",
        "it's `synteny`\n$a",
        getpass.getuser(),
    ]
    assert start <= datetime.fromisoformat(date) <= datetime.now(UTC)
    assert (explained.verdict, explained.computed, explained.reason) == ("ortholog", "ufp", "good_quartet")
    assert "decided that they are orthologs, which overrides" in " ".join(str(explained).split())
    for a, b in (("x1", "y1"), ("y1", "x1")):
        assert [(it["verdict"], it["decision"]) for it in ask(database, "verdict", a=a, b=b)] == [
            ("ortholog", "ortholog")
        ]
    assert [it["decision"] for it in ask(database, "rejections")] == [None]
    assert ask(database, "MATCH (a:Gene)-[d:CURATED]->(b:Gene) RETURN a.id AS a, d.ortholog AS d") == [
        {"a": "x1", "d": True}
    ]
    assert list(edges(database)["x1", "y1"].values())[5:] == ["ortholog", "", "", "curated", "1:1", *[""] * 6]
    assert database.verify().ok


def test_each_kind_of_decision_in_the_export(database, three_families):
    before = exported(database)
    decisions = {
        ("x5", "y5"): "paralog",
        ("x3", "y3"): "paralog",
        ("x1", "z1"): "ortholog",
        ("x9", "y5"): "ortholog",
        ("x9", "z5"): "paralog",
    }
    for pair, decision in decisions.items():
        database.curate(*pair, decision)
    rows = {pair: row for pair, row in edges(database).items() if row["basis"] == "curated"}
    assert {pair: (row["verdict"], row["reason"]) for pair, row in rows.items()} == {
        ("x5", "y5"): ("overruled", "curated"),
        ("x9", "z5"): ("overruled", "curated"),
        ("x3", "y3"): ("ufp", "hourglass_chain"),
        ("x1", "z1"): ("ortholog", ""),
        ("x9", "y5"): ("ortholog", ""),
    }
    assert [it["decision"] for it in ask(database, "orthologs", gene="y5")] == ["ortholog", None]
    assert [(it.gene_a, it.verdict) for it in database.status().open_decisions] == [
        ("x5", "ortholog"),
        ("x9", "none"),
    ]
    assert all(database.curate(b, a, "clear") for a, b in decisions)
    assert not database.curate("x5", "y5", "clear")
    assert exported(database) == before


def test_decisions_survive_loads_and_their_genes(database, store):
    annotated(database, naive.bmg(("x1", "y1")) | TRIO)
    database.curate("x1", "y1", "ortholog")
    database.curate("x5", "y5", "paralog", note="pseudogene")
    assert states(database) == {("x1", "y1"): "agrees", ("x5", "y5"): "disagrees"}
    load_arcs(database, GOOD_QUARTET)
    assert states(database) == {("x1", "y1"): "unlabelled", ("x5", "y5"): "gone"}
    status = database.annotate(force=True)
    assert (status.genes, [it.state for it in status.open_decisions]) == (4, ["disagrees", "gone"])
    assert "'x|x5' is gone" in failure(database.curate, "x5", "y1", "ortholog")
    assert edges(annotated(database, TRIO))["x5", "y5"]["verdict"] == "overruled"
    assert database.curate("x1", "y1", "clear")
    assert states(database) == {("x5", "y5"): "disagrees"}
    assert isinstance(store, Embedded) or not store.run("MATCH (g:Gene {id: 'x1'}) RETURN g")


def test_an_id_in_two_species_needs_its_key(database):
    species = write("species.tsv", [("gene", "species"), ("g1", "a|b"), ("g1", "a"), ("h1", "c")])
    database.load(arcs=write("arcs.tsv", [("a|g1", "h1"), ("h1", "a|g1")]), species=species)
    assert "Give 'a%7Cb|g1' or 'a|g1'" in failure(database.curate, "g1", "h1", "ortholog")
    database.curate("a|g1", "a%7Cb|g1", "ortholog")
    database.annotate()
    assert exported(database, "pairs") == b"a|g1\ta%7Cb|g1\na|g1\tc|h1\n"
    annotated(database, TRIO, force=True)
    assert astuple(database.status().open_decisions[0])[:4] == ("g1", "a", "g1", "a|b")


class TestInAFolder:
    @pytest.fixture
    def store(self):
        return Embedded("ufp-store")

    def test_the_command(self, database, three_families):
        ufp("curate", "x1", "y1", "--ortholog", "--note", 'gene "order"\n\tand\\n', "--curator", "first")
        assert "against the evidence: 1" in (status := ufp("status").stdout)
        assert status.splitlines()[-1].split()[:8] == [
            "x1",
            "x",
            "y1",
            "y",
            "ortholog",
            "ufp",
            "disagrees",
            "gene",
        ]
        Path("saved.tsv").write_text(ufp("curate", "--list").stdout)
        saved = database.decisions()
        assert ufp("curate", "x1", "y1", "--clear").stdout == "Withdrew the decision.\n"
        database.remove(decisions=True)
        annotated(database, GOOD_QUARTET)
        assert ufp("curate", "--table", "saved.tsv").stdout.endswith(": 1\n")
        assert database.decisions() == saved
        for arguments in (["x1", "y1"], ["x1", "--paralog"], ["x1", "y1", "--paralog", "--ortholog"], []):
            assert "give two genes and one of" in ufp("curate", *arguments, status=2).stderr

    def test_a_table_from_a_spreadsheet(self, database, three_families):
        lines = [
            "Review of May;;;",
            "Decision;Gene A;Gene B;Why",
            'Ortholog;x1;y1;"order; ""kept"""',
            ";x3;y3;",
            "paralog;y5;x5;",
        ]
        Path("review.csv").write_text("\r\n".join(lines), encoding="utf-8-sig")
        assert database.curate_table("review.csv", note="review", curator="team") == 2
        assert database.decisions().select(["gene_a", "note", "curator"]).to_pydict() == {
            "gene_a": ["x1", "x5"],
            "note": ['order; "kept"', "review"],
            "curator": ["team", "team"],
        }
        assert database.curate_table("review.csv", note="review", curator="team") == 0

    @pytest.mark.parametrize(
        ("row", "cause"),
        [
            (["x5", "y55", "paralog"], "the store has no gene 'y55'; did you mean 'y5'"),
            (["x3", "x4", "ortholog"], "'x3' and 'x4' are both in x"),
            (["x5", "y5", "maybe"], "a decision is one of ortholog, paralog, clear, not 'maybe'"),
            (["y1", "x1", "paralog"], "line 2 decides otherwise"),
            (["x5", "", "paralog"], "the row has no gene_b"),
            (["x5", "y5", "paralog", "\x1b[2J"], "the note holds a control character"),
            (["x5", "y5", "paralog", "", "5/31/24"], "write a date as 2024-05-31"),
            (["x5", "y5", "paralog", "", "", "more"], "expected 5 columns, but found 6"),
            (["x5", "y5", "paralog", '"open'], "a cell opens with a quote"),
        ],
    )
    def test_one_bad_row_keeps_the_whole_table_out(self, database, three_families, row, cause):
        table = write("table.tsv", [[*HEADING, "date"], ["x1", "y1", "ortholog"], row])
        assert failure(database.curate_table, table).startswith(f"table.tsv, line 3: {cause}")
        assert database.status().decisions == 0

    def test_a_table_needs_a_heading_and_a_store(self, database):
        assert "needs a heading" in failure(database.curate_table, write("t.tsv", [["x1", "y1", "ortholog"]]))
        assert "holds no decisions" in failure(database.curate_table, write("t.tsv", [HEADING]))
        with Database("absent") as empty, pytest.raises(StoreError, match="is empty"):
            empty.curate("x1", "y1", "ortholog")
