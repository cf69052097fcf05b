"""What gene order makes of genomes whose history is plain."""

import json
import logging
import random
import re
from functools import cache
from xml.etree import ElementTree

import pytest
from genome_database import PLAIN
from inputs import BUNDLED, ask, edges, exported, hits_along, species_table, ufp, write
from serving import api, serving

from orthodb_ufp import Database
from orthodb_ufp.steps.groups.cotree import cotree

FAMILIES, IT = 42, 20
"""Gene `a201` is of species a, family 20 and copy 1. Family 20 is the one in question."""

HIDDEN = "((a201:.1,(b202:.1,c202:.1):.01):.2,(o201:.15,p201:.15):.15)"
SINGLE = "(((a201:.05,b201:.05):.05,c201:.1):.2,(o201:.15,p201:.15):.15)"

hits_of = cache(lambda tree: hits_along(tree + ";"))


def usual(family, history):
    """The tree of a family, in which a third keep both copies from each doubling of a genome."""

    def doubled(subtree, length, turn=0):
        kept = [subtree.replace("#", copy) for copy in ["12", "1", "2"][(family + turn) % 3]]
        return f"({kept[0]}:.08,{kept[1]}:.08):{length - 0.08}" if len(kept) == 2 else f"{kept[0]}:{length}"

    inside = {
        "none": "((a@1:.05,b@1:.05):.05,c@1:.1):.2",
        "shared": doubled("((a@#:.05,b@#:.05):.05,c@#:.1)", 0.2),
        "each": f"(({doubled('a@#', 0.15)},{doubled('b@#', 0.15, family // 3)}):.05,c@1:.2):.1",
    }
    return f"({inside[history]},(o@1:.15,p@1:.15):.15)".replace("@", f"{family:02}")


class Genomes:
    """Five genomes, with a contig for each copy, on which the genes lie by family until a test moves them."""

    def __init__(self, history, tree, families=FAMILIES):
        self.trees = [tree if family == IT else usual(family, history) for family in range(families)]
        self.genes, self.contigs = re.findall(r"[a-z]\d+", " ".join(self.trees)), {}
        for gene in self.genes:
            self.contigs.setdefault(gene[0] + gene[-1], []).append(gene)

    def move(self, gene, contig=None, place=0):
        self.contigs[gene[0] + gene[-1]].remove(gene)
        if contig:
            self.contigs.setdefault(contig, []).insert(place, gene)
        return self

    def files(self):
        rows = [
            (gene, contig, 1 + 900 * i, 800 + 900 * i)
            for contig, its in self.contigs.items()
            for i, gene in enumerate(its)
        ]
        write("hits.tsv", [row for tree in self.trees for row in hits_of(tree)])
        write("genes.tsv", [("gene", "contig", "start", "end"), *rows])
        return {"species": species_table(self.genes), "annotations": "genes.tsv"}

    def annotated(self, database=None, **options):
        database = database or Database("store")
        database.load("hits.tsv", **self.files() | options)
        database.annotate()
        return database


def said(database, *names):
    """What is said of each pair in question."""
    return {
        a + b: tuple(row[it] for it in names) for (a, b), row in edges(database).items() if a[1:3] == str(IT)
    }


def rejected(database):
    return {(a + b, row["reason"]) for (a, b), row in edges(database).items() if row["verdict"] != "ortholog"}


BY_ORDER = {("a201b202", "gene_order"), ("a201c202", "gene_order")}


def test_a_duplication_that_left_no_witness_is_found(database, caplog):
    genomes = Genomes("shared", HIDDEN)
    assert not rejected(genomes.annotated(database, gene_order=False))
    assert rejected(genomes.annotated(database)) == BY_ORDER
    assert "whole-genome duplication on the branch to 'a', 'b', 'c'." in caplog.text
    found = said(database, "verdict", "gene_order", "confidence")
    assert found["a201b202"] == ("overruled", "contradicted", "high")
    assert found["a201o201"] == found["b202o201"] == found["b202c202"] == ("ortholog", "conserved", "")
    assert (database.verify().ok, database.verify().witnesses) == (True, 2)
    rows = ask(database, "gene_order_rejections")
    assert [(it["gene_a"], it["contig_a"], it["gene_b"], it["contig_b"]) for it in rows] == [
        ("a201", "a1", "b202", "b2"),
        ("a201", "a1", "c202", "c2"),
    ]
    assert rows[0]["witness"][:6] == ["a201", "b202", "a191", "b191", "a211", "b211"]
    assert [it["reason"] for it in ask(database, "rejections", reason="gene_order")] == ["gene_order"] * 2
    assert ask(database, "verdict", a="b202", b="a201")[0]["gene_order"] == "contradicted"
    assert not ask(database, "MATCH ()-[r:BEST_MATCH]->() WHERE r.ufp RETURN r.reason")
    assert b"paralogGroup" in exported(database, "orthoxml")
    assert "ufp" not in str(said(database, "verdict"))
    assert re.search(r"a201\S* +◀\n", str(database.explain("b202", "a201")))
    assert database.load("hits.tsv", **genomes.files()).state == "annotated"


@pytest.mark.neo4j
def test_it_is_found_on_the_genes_of_another_database(bare_neo4j):
    genomes = Genomes("shared", HIDDEN)
    PLAIN.seed(bare_neo4j, genomes.genes)
    PLAIN.configure(relationship_prefix="ufp_")
    with genomes.annotated(Database(bare_neo4j.uri)) as database:
        assert rejected(database) == BY_ORDER
        assert database.verify().ok
        assert [it["start_b"] for it in ask(database, "gene_order_rejections")] == [
            database.explain("a201", "b202").b.start
        ] * 2
        assert len(database.explain("a201", "b202").places) == 26
        bare_neo4j.run("MATCH ()-[r:BEST_MATCH]->() REMOVE r.neighbours, r.divergence")
        database.annotate()
        assert not rejected(database)


def test_without_gene_order_the_result_is_that_without_positions():
    genomes = Genomes("shared", HIDDEN)
    plain = exported(genomes.annotated(Database("plain"), annotations=None))
    assert ufp("load", "hits.tsv", "--annotations", "genes.tsv", "--no-gene-order").returncode == 0
    Database().annotate()
    assert exported(Database()) == plain
    assert Database().explain("a201", "b202").a.contig == "a1"


def test_a_load_without_positions_takes_the_stored_ones():
    genomes = Genomes("shared", HIDDEN)
    assert rejected(genomes.annotated(genomes.annotated(), annotations=None, force=True))


def test_shuffled_positions_get_no_weight(caplog):
    caplog.set_level(logging.INFO, "orthodb_ufp")
    genomes, rng = Genomes("none", SINGLE, 100), random.Random(0)
    for genes in genomes.contigs.values():
        rng.shuffle(genes)
    assert exported(genomes.annotated()) == exported(genomes.annotated(Database("plain"), annotations=None))
    assert "counts between 0 of the 10 pairs" in caplog.text


@pytest.mark.parametrize("history", ["none", "shared"])
@pytest.mark.parametrize("moved", [["a201"], ["a201", "b201"]])
def test_a_gene_that_merely_moved_is_still_an_ortholog(history, moved):
    genomes = Genomes(history, SINGLE, 100)
    for gene in moved:
        genomes.move(gene, gene[0] + "1", 60)
    assert not rejected(database := genomes.annotated())
    assert said(database, "gene_order")["a201c201"] == ("",)
    assert said(database, "gene_order")["c201o201"] == ("conserved",)


def test_after_two_doublings_either_copy_is_an_ortholog_of_either(caplog):
    caplog.set_level(logging.INFO, "orthodb_ufp")
    assert not rejected(database := Genomes("each", usual(IT, "each"), 100).annotated())
    assert "contradicted" not in {row["gene_order"] for row in edges(database).values()}
    assert all(f"duplication on the branch to '{species}'." in caplog.text for species in "ab")


def test_an_inversion_and_the_end_of_a_contig_hide_nothing():
    genomes = Genomes("shared", HIDDEN)
    genomes.contigs["b2"][8:16] = genomes.contigs["b2"][15:7:-1]
    contig, end = genomes.contigs["a1"], genomes.contigs["a1"].index("a201") + 1
    genomes.contigs |= {"a1": contig[:end], "rest": contig[end:]}
    assert rejected(database := genomes.annotated()) == BY_ORDER
    assert database.verify().ok


def test_a_circle_has_neighbours_across_its_origin():
    genomes = Genomes("none", SINGLE, 80)
    for species in "ab":
        contig, first = genomes.contigs[f"{species}1"], IT + (species == "b")
        contig[:] = contig[first:] + contig[:first]  # a201 is first, and b201 last
    assert said(genomes.annotated(), "gene_order")["a201b201"] == ("conserved",)


def test_a_tandem_array_counts_as_one_neighbour():
    genomes = Genomes("none", SINGLE)
    for family in (IT - 1, IT + 1):
        copies = [f"a{family}{copy}0" for copy in range(10, 30)]
        array = f"({','.join(f'{gene}:.02' for gene in [f'a{family}1', *copies])}):.03"
        genomes.trees[family] = genomes.trees[family].replace(f"a{family}1:.05", array)
        place = genomes.contigs["a1"].index(f"a{family}1")
        genomes.contigs["a1"][place:place], genomes.genes = copies, genomes.genes + copies
    assert said(genomes.annotated(), "gene_order")["a201b201"] == ("conserved",)


def test_a_gene_without_a_position_shares_the_verdict_and_the_witness_of_its_relatives():
    tree = HIDDEN.replace("a201:.1", "(a201:.02,a202:.02):.08")
    database = Genomes("shared", tree).move("a202").annotated()
    assert rejected(database) == BY_ORDER | {("a202b202", "gene_order"), ("a202c202", "gene_order")}
    assert json.loads(edges(database)["a202", "b202"]["witness"])[:2] == ["a201", "b202"]
    assert "relatives a201 (a) and b202 (b)" in " ".join(str(database.explain("a202", "b202")).split())
    assert database.verify().ok


def test_a_false_ufp_flag_goes():
    """The scores pair each outgroup with another copy, as if the duplication were older than all species."""
    genomes = Genomes("shared", "((a201:.2,o201:.15):.005,(a202:.2,p201:.15):.005)", 199)
    assert ("o201p201", "good_quartet") in rejected(genomes.annotated(gene_order=False))
    assert not rejected(genomes.annotated())


def test_identical_copies_at_two_loci_are_told_apart():
    tree = "((((a201:0,a202:0):.05,(b201:0,b202:0):.05):.05,(c201:0,c202:0):.1):.2,(o201:.15,p201:.15):.15)"
    genomes = Genomes("shared", tree)
    assert said(genomes.annotated(gene_order=False), "verdict")["a201b202"] == ("ortholog",)
    orthologs = {pair for pair, it in said(genomes.annotated(), "verdict").items() if it == ("ortholog",)}
    assert {"a201b201", "a202b202", "a201o201", "a202o201"} <= orthologs
    assert not {"a201b202", "a202b201", "b201c202"} & orthologs


def test_of_two_coorthologs_the_one_in_the_ancestral_position_is_shown():
    genomes = Genomes("none", SINGLE.replace("a201:.05", "(a201:.02,a202:.02):.03"), 60)
    database = genomes.move("a202", "a1", 58).annotated()
    rows = ask(database, "orthologs", gene="b201", species="a")
    assert [(it["ortholog"], it["gene_order"]) for it in rows] == [("a201", "conserved"), ("a202", None)]
    assert "b201 shares its ancestral position with a201." in " ".join(
        str(database.explain("a202", "b201")).split()
    )


def test_the_orthologs_of_scrambled_genomes_still_fit_one_tree():
    genomes, rng = Genomes("shared", HIDDEN, 100), random.Random(1)
    for gene in rng.sample([it for it in genomes.genes if it[0] in "abc"], 30):
        other = gene[0] + {"1": "2", "2": "1"}[gene[-1]]
        genomes.move(gene, other, sum(it[1:] < gene[1:] for it in genomes.contigs[other]))
    database, row = genomes.annotated(), {gene: number for number, gene in enumerate(genomes.genes)}
    assert len(rejected(database)) > 10
    assert cotree(
        list(row.values()),
        [(row[a], row[b]) for (a, b), it in edges(database).items() if it["verdict"] == "ortholog"],
    )
    assert database.verify().ok


def test_threads_and_memory_change_nothing():
    genomes = Genomes("shared", HIDDEN)
    one, many = Database("one", threads=1), Database("many", threads=4, memory="50MB")
    assert exported(genomes.annotated(one)) == exported(genomes.annotated(many))


@pytest.mark.neo4j
@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        ("SET r.witness = r.witness[..3]", "it has 3 genes, which are no pairs"),
        ("SET r.witness = r.witness[..6] + r.witness[14..]", "fewer than 3 neighbours place a201"),
        ("SET r.witness = r.witness + ['a191', 'gone']", "it names gone, which is no gene of the store"),
        ("SET r.witness = r.witness + ['a191', 'b211']", "b211 is no ortholog of a191 in b"),
        ("SET r.witness = r.witness + ['a212', 'b212']", "a212 is no neighbour of a201"),
        ("SET r.witness = r.witness + ['o191', 'b191']", "it has a neighbour in a third species"),
        (
            "SET r.witness = ['b202', 'c202'] + r.witness[2..]",
            "b202 and c202 do not meet where the pair does",
        ),
        (
            "MATCH (g:Gene {id: 'b191'}) SET g.contig = 'b2'",
            "b191 is a neighbour of b202, and so not elsewhere",
        ),
        ("MATCH (g:Gene {id: 'b191'}) SET g.contig = 'far'", "b191 and b211 are not in one region"),
    ],
)
def test_verify_finds_a_witness_that_does_not_hold(neo4j, edit, problem):
    with Genomes("shared", HIDDEN).annotated(Database(neo4j.uri)) as database:
        neo4j.run("MATCH (:Gene {id: 'a201'})-[r:BEST_MATCH]-(:Gene {id: 'b202'}) " + edit)
        assert [it.problem for it in database.verify().differences] == [f"the witness fails: {problem}"]
        assert "a201" in str(database.explain("a201", "b202"))


def test_the_demo_has_a_true_rejection_for_gene_order_that_the_picture_and_the_page_draw():
    assert "ash167   birch168  overruled  gene_order" in ufp("demo").stdout
    truth = {tuple(line.split()) for line in (BUNDLED / "orthologs.tsv").read_text().splitlines()}
    rows = edges(Database("ufp-demo"))
    assert {pair: pair in truth for pair, it in rows.items() if it["reason"] == "gene_order"} == {
        ("ash167", "birch168"): False,
        ("ash167", "cedar169"): False,
    }
    witness = json.loads(rows["ash167", "birch168"]["witness"])
    assert ufp("explain", "ash167", "birch168", "--svg", "pair.svg", "--store", "ufp-demo").returncode == 0
    picture = ElementTree.parse("pair.svg")
    assert set(witness) <= {(it.text or " ").partition(" ")[0] for it in picture.iterfind(".//{*}text")}
    assert len(picture.findall(".//{*}polygon")) == len(witness)
    with serving("ufp-demo") as client:
        page = client.get("/pair", params={"a": "ash167", "b": "birch168"}).text
        assert "Witness: gene order" in page
        assert "birch, chr3:" in page
        assert api(client, "pair", a="ash167", b="birch168")["gene_order"] == "contradicted"
        assert "ash167" in client.get("/review", params={"reason": "gene_order"}).text
