"""The exports of groups, as their readers take them."""

import io
from collections import Counter
from dataclasses import replace
from importlib.metadata import distribution
from pathlib import Path

import polars as pl
import pytest
from Bio import Phylo, SeqIO
from inputs import (
    annotated,
    ask,
    exported,
    failure,
    load_example,
    proteomes,
    ufp,
    with_verdict,
    write,
)
from lxml import etree
from naive import bmg
from stores import Embedded

from orthodb_ufp import Database, StoreError
from orthodb_ufp.common.schemas import gene_key

ARCS = bmg(("c1", (("a1", "b1"), ("a2", "b2")))) | bmg(("c3", ("a3", "b3"))) | bmg(("c4", ("a4", "a5")))


@pytest.fixture
def store():
    return Embedded()


@pytest.fixture
def grouped(database):
    return annotated(database, ARCS, lone=["c9"], species_tree=write("tree.nwk", [["((a,b)Inner,c);"]]))


@pytest.fixture
def example(database):
    load_example(database)
    database.annotate()
    return database


def text_of(database, format, **options):
    database.export(format, output := io.BytesIO(), **options)
    return output.getvalue().decode()


def rows_of(database, format, **options):
    return [line.split("\t") for line in text_of(database, format, **options).splitlines()]


def read_rows(path):
    return [line.split("\t") for line in Path(path).read_text().splitlines()]


def test_orthogroups_have_a_column_for_each_species_of_their_level(grouped, caplog):
    header, *rows = rows_of(grouped, "orthogroups")
    assert header == ["Orthogroup", "a", "b", "c"]
    assert rows[0] == [ask(grouped, "gene_group", gene="c1")[0]["group_id"], "a1, a2", "b1, b2", "c1"]
    assert sorted(it[1:] for it in rows[1:]) == [["a3", "b3", "c3"], ["a4, a5", "", "c4"]]
    assert "Genes in no group: 1." in caplog.text
    header, *rows = rows_of(grouped, "orthogroups", level="Inner")
    assert (header[1:], sorted(it[1:] for it in rows)) == (
        ["a", "b"],
        [["a1", "b1"], ["a2", "b2"], ["a3", "b3"], ["a4, a5", ""]],
    )
    assert rows_of(grouped, "orthogroups", level="b, a") == [header, *rows]
    assert len(rows_of(grouped, "orthogroups", species="b")) == 3
    assert [it[1:] for it in rows_of(grouped, "orthogroups", family=grouped.explain("a3", "b3").family.id)][
        1:
    ] == [["a3", "b3", "c3"]]


def test_gene_counts_and_their_tree_suit_cafe(example):
    header, *rows = rows_of(example, "gene-counts")
    rest, groups = rows_of(example, "gene-counts-rest"), rows_of(example, "orthogroups")
    assert header == rest[0] == ["Desc", "Family ID", *groups[0][1:]]
    assert sorted(row[1:] for row in rows + rest[1:]) == sorted(
        [id, *(str(len(it.split())) for it in cells)] for id, *cells in groups[1:]
    )
    tree = Phylo.read(io.StringIO(text_of(example, "species-tree")), "newick")
    sides = [[header.index(leaf.name) for leaf in side.get_terminals()] for side in tree.root]
    at_root = [all(any(row[at] != "0" for at in side) for side in sides) for row in rows + rest[1:]]
    assert at_root == [True] * len(rows) + [False] * len(rest[1:])
    assert not all(at_root)
    assert tree.is_bifurcating()
    assert [it.name for it in tree.get_nonterminals()] == ["N0", "N1", "N2", "N3"]
    assert {it.name: tree.distance(it) for it in tree.get_terminals()} == pytest.approx(
        dict.fromkeys(header[2:], 100)
    )
    assert min(it.branch_length for it in tree.find_clades() if it is not tree.root) > 0
    clade = Phylo.read(io.StringIO(text_of(example, "species-tree", level="N1")), "newick")
    assert (
        sorted(it.name for it in clade.get_terminals()) == rows_of(example, "gene-counts", level="N1")[0][2:]
    )


def test_the_species_tree_has_its_names_and_no_lengths_that_are_made_up(grouped):
    assert text_of(grouped, "species-tree") == "((a,b)Inner,c)N0;\n"
    grouped.annotate(species_tree=write("tree.nwk", [["((a,b)95/100,c)Top;"]]))
    assert text_of(grouped, "species-tree") == "((a,b)N1,c)Top;\n"
    assert rows_of(grouped, "orthogroups", level="N0") == rows_of(grouped, "orthogroups", level="Top")


def test_single_copy_groups_and_their_sequences(grouped):
    def groups(**options):
        return sorted(row[1:] for row in rows_of(grouped, "single-copy", **options)[1:])

    assert groups() == [["a3", "b3", "c3"]]
    assert groups(min_share=2 / 3) == [["a3", "b3", "c3"], ["a4", "", "c4"]]
    assert groups(min_share=1 / 3, strict=True) == [["", "", "c1"], ["", "", "c4"], ["a3", "b3", "c3"]]
    assert [len(groups(level="Inner", strict=strict)) for strict in (False, True)] == [3, 3]
    genomes = proteomes(a_fa=">a3\nMKV\n>c3\nWWW\n", b_fa=">b3 a protein\nMK\nL\n", c_fa=">c3\nMKI\n")
    ufp("export", "--store", "store", "--format", "single-copy", "--proteomes", genomes, "-o", "out")
    [_, [id, *_]] = read_rows("out/single-copy.tsv")
    assert [(it.description, it.seq) for it in SeqIO.parse(f"out/{id}.fa", "fasta")] == [
        ("a a3", "MKV"),
        ("b b3", "MKL"),
        ("c c3", "MKI"),
    ]
    assert "no protein that is plainly that of 'c1' in c" in failure(
        grouped.export, "single-copy", "out", proteomes=genomes, min_share=0.3, strict=True
    )
    assert {it.name for it in Path("out").iterdir()} == {".ufp-single-copy", "single-copy.tsv", f"{id}.fa"}


def test_duplications(grouped):
    header, *rows = rows_of(grouped, "duplications")
    assert header == ["orthogroup", "branch", "family", "node", "support", "genes_a", "genes_b"]
    assert sorted([it[1], *it[3:]] for it in rows) == [
        ["Inner", "n1", "1.0", "a1, b1", "a2, b2"],
        ["a", "n1", "1.0", "a4", "a5"],
    ]
    assert rows_of(grouped, "duplications", family=rows[0][2]) == [header, rows[0]]


def test_gene_trees_are_the_estimated_ones_with_the_duplications_of_the_table(example):
    found = set()
    for tree in Phylo.parse(io.StringIO(text_of(example, "gene-trees")), "newick"):
        tags = {it: dict(tag.split("=") for tag in it.comment.split(":")[1:]) for it in tree.find_clades()}
        family = tags[tree.root]["family"]
        stored = Phylo.read(io.StringIO(ask(example, "family", family=family)[0]["gene_tree"]), "newick")
        assert [(it.name, tree.distance(it)) for it in tree.get_terminals()] == [
            (it.name, stored.distance(it)) for it in stored.get_terminals()
        ]
        found |= {(it["S"], family, node.name) for node, it in tags.items() if it.get("D") == "Y"}
    assert found == {tuple(it[1:4]) for it in rows_of(example, "duplications")[1:] if it[3]} != set()


def test_a_tree_of_identical_genes_has_its_lengths(database, store):
    annotated(database, bmg(("a1", "b1")))
    store.update(
        lambda old: replace(old, families=old.families.with_columns(gene_tree=pl.lit("(a1:0,b1:0)S;")))
    )
    assert text_of(database, "gene-trees").startswith("(a1:0[")


def test_orthoxml_is_valid_and_has_the_groups_of_each_level(example):
    document = etree.fromstring(text_of(example, "orthoxml").encode())
    schema = distribution("orthoxml-tools").locate_file("orthoxml/schemas/orthoxml-0.5.xsd")
    etree.XMLSchema(file=str(schema)).assertValid(document)
    names = {it.get("id"): it.get("protId") for it in document.iter("{*}gene")}
    assert len(names) == example.status().genes
    assert sorted(it.get("id") for it in document.find("{*}groups")) == sorted(
        it[0] for it in rows_of(example, "orthogroups")[1:]
    )
    levels = {
        it: [
            set(" ".join(row[1:]).replace(",", "").split())
            for row in rows_of(example, "orthogroups", level=it)
        ]
        for it in ("N0", "N1", "N2", "N3")
    }
    for group in document.iter("{*}orthologGroup"):
        assert {names[it.get("id")] for it in group.iter("{*}geneRef")} in levels[
            group.find("{*}property[@name='TaxRange']").get("value")
        ]


def test_the_orthofinder_folder_has_every_gene_and_the_same_orthologs(example):
    example.export("orthofinder", "out")
    assert Path("out/Orthogroups/Orthogroups.tsv").read_bytes() == exported(example, "orthogroups")
    for level in ("N0", "N2"):
        header, *rows = read_rows(f"out/Phylogenetic_Hierarchical_Orthogroups/{level}.tsv")
        assert header == ["HOG", "OG", "Gene Tree Parent Clade", "ash", "birch", "cedar", "elm", "fir"]
        assert [[it[0], *filter(None, it[3:])] for it in rows] == [
            [*filter(None, it)] for it in rows_of(example, "orthogroups", level=level)[1:]
        ]
    listed = [line.split()[1:] for line in Path("out/Orthogroups/Orthogroups.txt").read_text().splitlines()]
    numbered = [
        line.split()[1] for line in Path("out/WorkingDirectory/SequenceIDs.txt").read_text().splitlines()
    ]
    assert (
        Counter(gene for it in listed for gene in it)
        == Counter(numbered)
        == Counter(it["gene"] for it in ask(example, "genes"))
    )
    alone = read_rows("out/Orthogroups/Orthogroups_UnassignedGenes.tsv")[1:]
    assert ["".join(it[1:]) for it in alone] == [it["gene"] for it in ask(example, "ungrouped_genes")] != []
    single = Path("out/Orthogroups/Orthogroups_SingleCopyOrthologues.txt").read_text().split()
    assert sorted(single) == [it["group_id"] for it in ask(example, "single_copy_groups")]
    pairs = Counter(
        tuple(sorted([a, b]))
        for path in Path("out/Orthologues").glob("*/*.tsv")
        for _, left, right in read_rows(path)[1:]
        for a in left.split(", ")
        for b in right.split(", ")
    )
    assert pairs == dict.fromkeys(with_verdict("ortholog", example), 2)
    counts = read_rows("out/Comparative_Genomics_Statistics/Duplications_per_Species_Tree_Node.tsv")[1:]
    assert Counter({it[0]: int(it[1]) for it in counts}) == Counter(
        it[1] for it in rows_of(example, "duplications")[1:]
    )


def test_the_statistics_count_what_the_groups_have(grouped):
    grouped.export("orthofinder", "out")
    header, *rows = read_rows("out/Comparative_Genomics_Statistics/Statistics_PerSpecies.tsv")
    figures = {name: cells for name, *cells in rows}
    assert header[1:] == ["a", "b", "c"]
    assert figures["Number of genes"] == ["5", "3", "4"]
    assert figures["Number of unassigned genes"] == ["0", "0", "1"]
    assert figures["Number of orthogroups containing species"] == ["3", "2", "3"]
    assert read_rows("out/Comparative_Genomics_Statistics/Orthogroups_SpeciesOverlaps.tsv")[1:] == [
        ["a", "3", "2", "3"],
        ["b", "2", "2", "2"],
        ["c", "3", "2", "3"],
    ]


def test_cafe_gets_no_group_with_a_hundred_copies(database):
    annotated(database, bmg((tuple(f"a{n}" for n in range(100)), "b1")) | bmg(("a100", "b2")))
    assert [row[2:] for row in rows_of(database, "gene-counts")[1:]] == [["1", "1"]]
    assert [row[2:] for row in rows_of(database, "gene-counts-rest")[1:]] == [["100", "1"]]


def test_the_folder_replaces_only_its_own_files(grouped):
    grouped.export("orthofinder", "out")
    Path("out/Orthogroups/mine.txt").write_text("mine")
    assert ["N1", "Inner"] in read_rows("out/Species_Tree/Names.tsv")
    grouped.export(
        "single-copy", "out", proteomes=proteomes(**{f"{it}_fa": f">{it}3\nMKL\n" for it in "abc"})
    )
    assert Path("out/Orthogroups/Orthogroups.tsv").exists()
    Path("precious").write_text("")
    with Path("out/.ufp-orthofinder").open("a") as listing:
        listing.write("../precious\n")
    annotated(grouped, bmg(("a1", "b1"))).export("orthofinder", "out")
    assert [it.name for it in Path("out/Phylogenetic_Hierarchical_Orthogroups").iterdir()] == ["N0.tsv"]
    assert sorted(it.name for it in Path("out/Orthologues").iterdir()) == ["Orthologues_a", "Orthologues_b"]
    assert Path("out/Orthogroups/mine.txt").exists()
    assert Path("precious").exists()
    Path("out/.ufp-orthofinder").unlink()
    assert "Orthogroups.tsv: was not written by ufp" in failure(grouped.export, "orthofinder", "out")


def test_awkward_names_stay_text_and_stay_in_the_folder(database, store):
    species = {"a": "..*..*a*b", "b": "../../a b", "c": "N0", "d": "group"}
    genes = {"a": "g:1", "b": "g:1", "c": "<x>&'(y)", "d": "=A1"}
    annotated(database, bmg(("a1", "b1", "c1", "d1")))
    rename = {"id": pl.col("species").replace(genes), "species": pl.col("species").replace(species)}
    store.update(
        lambda old: replace(old, genes=old.genes.with_columns(**rename).with_columns(key=gene_key()))
    )
    database.annotate()
    header, row = rows_of(database, "orthogroups")
    assert dict(zip(header[1:], row[1:], strict=True)) == {species[it]: genes[it] for it in genes}
    document = etree.fromstring(text_of(database, "orthoxml").encode())
    assert sorted(it.get("protId") for it in document.iter("{*}gene")) == sorted(genes.values())
    database.export("orthofinder", "out")
    assert len(list(Path("out/Orthologues").glob("*/*.tsv"))) == 12
    assert len(set(Path("out/Orthogroups/Orthogroups.txt").read_text().split()[1:])) == 4


@pytest.mark.parametrize(
    ("format", "options", "cause"),
    [
        ("pairs", {"level": "N0"}, "--level is for orthogroups, gene-counts"),
        ("orthogroups", {"level": "Iner"}, "no level 'Iner'; give one of 'Inner', 'N0'"),
        ("orthogroups", {"level": "aa,b"}, "no species 'aa'; did you mean 'a'?"),
        ("orthogroups", {"level": "Inner", "species": "c"}, "c is not below the level Inner"),
        ("orthogroups", {"min_probability": 0.5}, "takes no --min-probability"),
        ("single-copy", {"min_share": 0}, "above 0 and up to 1"),
        ("single-copy", {"proteomes": "."}, "name a folder"),
        ("orthofinder", {}, "name a folder"),
        ("duplications", {"species": "a"}, "takes no --species"),
        ("pairs", {"cds": True}, "--cds is for sequences, supermatrix"),
        ("functions", {}, "functions needs --from SPECIES"),
        ("gff3", {"from_species": "a", "gff": "b.gff"}, "is for one genome"),
        ("gaf", {"from_species": "a", "species": "b", "taxon": 0, "ontology": "go.obo"}, "--taxon must be"),
        ("orthogroups", {"group": "c9"}, "has no group"),
    ],
)
def test_what_cannot_be_exported(grouped, format, options, cause):
    assert cause in failure(text_of, grouped, format, **options)


@pytest.mark.parametrize(
    ("format", "options", "cause"),
    [
        ("functions", {"from_species": "a"}, "no gene of a has a name"),
        ("blocks", {}, "fewer than two species have genes with positions"),
        ("enrichment", {}, "no gene of a group has a GO term"),
    ],
)
def test_an_export_says_what_the_store_lacks_for_it(grouped, format, options, cause):
    with pytest.raises(StoreError, match=f"{cause}.*ufp load --annotations"):
        text_of(grouped, format, **options)


@pytest.mark.neo4j
def test_a_decision_that_was_written_in_cypher_counts_at_once(neo4j):
    with Database(neo4j.uri) as database:
        annotated(database, ARCS, lone=["b9"])
        neo4j.run(
            "MATCH (a:Gene {id: 'b9'}), (b:Gene {id: 'c4'}) CREATE (a)-[:CURATED {ortholog: true}]->(b)"
        )
        assert ["a4, a5", "b9", "c4"] in [it[1:] for it in rows_of(database, "orthogroups")]
        assert database.explain("a4", "b9").parting.level == "N0"
        database.annotate()
        assert ask(database, "ungrouped_genes") == []
