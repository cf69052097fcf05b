import io
import re
from pathlib import Path
from xml.etree import ElementTree

import evolved
import pytest
from Bio import Phylo, SeqIO
from Bio.Seq import Seq
from inputs import exported, failure, hits_along, load_example, load_hits, ufp

from orthodb_ufp import StoreError
from orthodb_ufp.answers.family.sequences import aligned


def written(database, gene, format, **options):
    database.family(gene, output := io.BytesIO(), format=format, **options)
    return output.getvalue().decode()


def records(text):
    return {record.id: str(record.seq) for record in SeqIO.parse(io.StringIO(text), "fasta")}


def shape(tree):
    """Each clade's genes, with its branch and whether it is a duplication."""
    return {
        frozenset(leaf.name for leaf in clade.get_terminals()): (
            0 if clade is tree.root else round(clade.branch_length, 4),
            "D=Y" in (clade.comment or "") or clade.name == "D",
        )
        for clade in tree.find_clades()
    }


def parsed(text):
    return Phylo.read(io.StringIO(text), "newick")


def test_a_group_has_its_proteins_coding_sequences_and_alignment(reference):
    genes = {"ash1a", "ash1b", "birch1a", "birch1b", "cedar1", "fir1"}
    proteins = records(written(reference, "kin1a", "fasta"))
    assert proteins == {gene: evolved.proteins()[gene] for gene in genes}
    coding = records(written(reference, "fir1", "cds"))
    assert {gene: str(Seq(cds).translate()).rstrip("*") for gene, cds in coding.items()} == proteins
    rows = records(written(reference, "fir1", "alignment"))
    assert {gene: row.replace("-", "") for gene, row in rows.items()} == proteins
    assert len(set(map(len, rows.values()))) == 1
    assert sum(a == b for a, b in zip(rows["ash1a"], rows["fir1"], strict=True)) > 130
    assert list(rows) == [leaf.name for leaf in parsed(written(reference, "fir1", "tree")).get_terminals()]
    picture = ElementTree.fromstring(written(reference, "fir1", "svg"))
    assert {"KIN1A", "fir1", f"{len(rows['fir1'])} columns"} <= set(picture.itertext())


def test_a_group_goes_by_its_id_or_by_a_gene_and_a_level(reference):
    table = reference.family("KIN1A", level="ASH, birch")
    assert sorted(table["gene"].to_pylist()) == ["ash1a", "birch1a"]
    assert reference.family(table["group"][0].as_py().lower()) == table
    assert reference.family("ash4").to_pylist()[0]["group"] is None
    assert "not below the level" in failure(reference.family, "fir1", level="ash,birch")
    assert "no group 'G000000000000'" in failure(reference.family, "G000000000000")
    assert "unknown format" in failure(reference.family, "fir1", format="png")


def test_every_way_gives_the_same_tree(reference):
    tree = reference.tree("fir1")
    [line] = (line for line in exported(reference, "nhx").decode().splitlines() if tree.name in line)
    assert line in exported(reference, "gene-trees").decode()
    shown = reference.explain("ash1a", "birch1b").family.final_tree
    for text in (line, written(reference, "fir1", "tree"), shown):
        assert shape(parsed(text)) == shape(tree)
    assert shape(tree)[frozenset(["ash1a", "ash1b", "birch1a", "birch1b"])][1]
    assert not shape(tree)[frozenset(["cedar1", "fir1"])][1]
    reference.curate("cedar1", "fir1", "paralog")
    shown = reference.explain("ash1a", "birch1b").family.final_tree
    assert shape(reference.tree("fir1")) == shape(parsed(shown))
    assert shape(parsed(shown))[frozenset(["cedar1", "fir1"])][1]


def test_only_the_clade_that_a_decision_contradicts_is_redrawn(reference):
    before = shape(reference.tree("fir2"))
    reference.curate("ash2a", "birch2", "paralog")
    tree = reference.tree("fir2")
    after = shape(tree)
    assert set(after) ^ set(before) == {frozenset(["ash2a", "ash2b"]), frozenset(["ash2b", "birch2"])}
    assert after[frozenset(["ash2a", "ash2b", "birch2"])] == (
        before[frozenset(["ash2a", "ash2b", "birch2"])][0],
        True,
    )
    assert after[frozenset(["cedar2", "fir2"])] == before[frozenset(["cedar2", "fir2"])]
    assert "final=N" not in tree.root.comment


def test_the_tree_of_a_group_joins_its_families_and_copies(database):
    twice = "((x1:.1,y1:.1):.024,(x2:.1,y2:.1):.024)"
    others = [f"((x{n}:.1,y{n}:.1):.4,(w{n}:.2,z{n}:.2):.3)" for n in range(3, 19)]
    load_hits(database, [hit for text in [twice, *others, "(z20:.05,z21:.05)"] for hit in hits_along(text)])
    assert database.explain("x1", "y2").family is None
    tree = parsed(written(database, "x1", "tree"))
    assert shape(tree)[frozenset(["x1", "y1", "x2", "y2"])] == (0, True)
    assert tree.distance("x1", "y2") == pytest.approx(0.25, abs=0.02)
    assert re.fullmatch(
        r"\(z2.\[.*\],z2.\[.*\]\)\[&&NHX:D=Y:group=G\w+\];\n", written(database, "z20", "tree")
    )
    paralogs = database.orthologs(["x1", "z21"], paralogs=True).to_pylist()
    assert [row["ortholog"] for row in paralogs if row["relation"] == "paralog"] == ["x2", "y2", "z20"]


def test_letters_that_the_aligner_lacks_stay(capfd):
    assert [row.replace("-", "") for row in aligned(["MKUV*AXB", "MKVA"])] == ["MKUV*AXB", "MKVA"]
    assert capfd.readouterr() == ("", "")


def test_a_store_without_sequences_says_how_to_add_them(database):
    load_example(database)
    database.annotate()
    for ask in (
        lambda: database.family("birch12", format="fasta"),
        lambda: database.place({"a": "MKV" * 20}),
    ):
        with pytest.raises(StoreError, match="ufp load --annotations FOLDER"):
            ask()


def test_the_command_writes_to_a_pipe_or_a_file(evolved_project):
    store = ["--store", evolved_project / "store"]
    assert ufp("family", "kin7", *store).stdout.count("\n") == 5
    ufp("family", "kin7", "--format", "fasta", "-o", "group.faa", *store)
    assert ">ash7 ash KIN7 kinase " in Path("group.faa").read_text()
