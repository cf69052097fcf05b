import random
from pathlib import Path

import evolved
import numpy as np
import polars as pl
import pytest
from Bio.Seq import Seq
from inputs import failure, ufp

from orthodb_ufp import Database
from orthodb_ufp.answers.asking.branches import misfits
from orthodb_ufp.common.text.reading import pasted
from orthodb_ufp.input.new_proteins import read_new_proteins
from orthodb_ufp.model import DEFAULT_MODEL
from orthodb_ufp.steps.groups.trees import parse_trees

PROTEINS = evolved.proteins()


def orthologs_in(table):
    found = {}
    for row in table.to_pylist():
        found.setdefault(row["query"], set()).update([row["ortholog"]] if row["ortholog"] else [])
    return found


def true_orthologs(gene):
    """Those of a gene of `new`, whose copy must be the same wherever the duplication is older."""
    number, copy = gene[3:].rstrip("ab"), gene[-1]
    members = {other for other in PROTEINS if other.rstrip("ab") == evolved.species_of(other) + number}
    stored = {other for other in members if not other.startswith("new")}
    return {other for other in stored if copy.isdigit() or other[-1].isdigit() or other[-1] == copy}


def test_a_proteome_gets_its_true_orthologs_and_the_store_stays(reference, store, evolved_project):
    before = store.dump()
    table = reference.place(evolved_project / "new.faa")
    assert table.column_names[:5] == ["query", "group", "ortholog", "ortholog_species", "probability"]
    genes = [gene for gene in PROTEINS if gene.startswith("new")]
    assert list(orthologs_in(table).items()) == [(gene, true_orthologs(gene)) for gene in genes]
    groups = dict(pl.DataFrame(table)["query", "group"].rows())
    assert groups["new1b"] == reference.family("ash1b")["group"][0].as_py()
    assert store.dump() == before


def test_one_protein_is_placed_as_text_or_as_its_coding_sequence(evolved_project):
    protein = PROTEINS["new1b"]
    coding = "".join(evolved.CODONS[residue][0] for residue in protein) + "TGA"
    assert Seq(coding).translate() == protein + "*"
    with Database(evolved_project / "store") as database:
        for given in (
            protein,
            f">query\r\n{protein[:60].lower()}\r\n{protein[60:]}*",
            coding,
            {"query": protein},
        ):
            assert orthologs_in(database.place(given)) == {"query": true_orthologs("new1b")}
        rng = random.Random(1)
        shuffled = {gene: "".join(rng.sample(text, len(text))) for gene, text in PROTEINS.items()}
        assert set(database.place(shuffled)["note"].to_pylist()) == {"no homolog in the store"}
        assert orthologs_in(database.place(PROTEINS["ash4"])) == {"query": {"ash4"}}
    lines = ufp("place", "-", "--store", evolved_project / "store", input=protein).stdout.splitlines()
    assert {line.split("\t")[2] for line in lines[1:]} == true_orthologs("new1b")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (">a\nMKV\n>b\n" + "TAAGCTTGACTGA" * 9, "line 3: the record 'b' is DNA, and no coding sequence"),
        (">a\n>b\nMKV", "line 1: the record 'a' has no sequence"),
        ("gene,value\nTP53,(up)", "no amino acids"),
        (">a\n" + "MKV" * 40_000, "longer than the limit of 100,000 residues"),
        (">a\nM\n" * 4, "more sequences than the limit of 3"),
        (" \n", "holds no sequences"),
    ],
)
def test_what_is_no_protein_is_refused(text, cause):
    assert cause in failure(read_new_proteins, pasted(text), Path("new.faa"), 3)


def test_the_fit_to_a_branch_is_the_best_on_a_grid():
    rng, ids = np.random.default_rng(3), list("abcd")
    genes = pl.DataFrame({"id": ids, "key": [f"s|{id}" for id in ids], "family": "F"})
    trees = parse_trees(pl.Series(["((a:.2,b:.3)S:.25,(c:.1,d:.4)S:.15)S;"]), pl.Series(["F"]), genes)
    from_node = {  # its branch, and the paths from it to the genes, negative for those that are not below it
        0: (0.2, [0, -0.5, -0.7, -1.0]),
        2: (0.25, [0.2, 0.3, -0.5, -0.8]),
        4: (0.4, [-1.0, -1.1, -0.5, 0]),
    }
    for _ in range(5):
        distance = rng.uniform(0.5, 1.2, 4)
        hits = pl.DataFrame(
            {"query": 0, "query_score": 400.0, "gene": np.arange(4, dtype=np.int32), "distance": distance}
        )
        found = dict(misfits(hits, trees, DEFAULT_MODEL)["node", "misfit"].rows())
        weight = 1 / (
            (DEFAULT_MODEL.placement_error**2 + 1 / 400) * (distance + 2 * DEFAULT_MODEL.least_distance) ** 2
        )
        for node, (length, paths) in from_node.items():
            rise, pendant = (
                axis[..., None] for axis in np.meshgrid(np.linspace(0, length, 200), np.linspace(0, 1.2, 600))
            )
            expected = np.abs(paths) + pendant + np.where(np.array(paths) < 0, -rise, rise)
            assert found[node] == pytest.approx(
                (weight * (distance - expected) ** 2).sum(-1).min() / 2, abs=0.02
            )
