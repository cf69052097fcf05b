from pathlib import Path

import naive
import pytest
from inputs import GOOD_QUARTET, annotated, edges, exported
from stores import Embedded

from orthodb_ufp import InputError, UfpError


@pytest.fixture
def store():
    return Embedded()


def test_edges(database):
    assert exported(annotated(database, GOOD_QUARTET)).decode().replace("\t", ",").splitlines() == [
        "gene_a,species_a,gene_b,species_b,family,verdict,reason,confidence,basis,relation,witness",
        'x1,x,y1,y,Fb5a8e3d859bd278f,ufp,good_quartet,high,exact,,["z1","x1","y1","z2"]',
        "x1,x,z1,z,Fb5a8e3d859bd278f,ortholog,,,exact,1:1,",
        "y1,y,z2,z,Fb5a8e3d859bd278f,ortholog,,,exact,1:1,",
    ]


def test_relations(database):
    rows = edges(annotated(database, naive.bmg(("a1", ("b1", "b2"), ("c1", "c2"), "d1"))))
    pairs = [("a1", "d1"), ("a1", "b2"), ("b1", "d1"), ("b1", "c2")]
    assert [rows[pair]["relation"] for pair in pairs] == ["1:1", "1:n", "n:1", "n:m"]


def test_a_file_is_replaced_whole(database):
    Path("out").mkdir()
    Path("out/pairs.tsv").write_text("old")
    annotated(database, GOOD_QUARTET).export("pairs", "out/pairs.tsv")
    assert {path.name: path.read_text() for path in Path("out").iterdir()} == {
        "pairs.tsv": "x1\tz1\ny1\tz2\n"
    }


def test_bad_arguments(database):
    annotated(database, GOOD_QUARTET)
    with pytest.raises(InputError, match="choose from pairs, edges"):
        database.export("csv", "out.csv")
    with pytest.raises(UfpError, match=r"cannot write absent/out\.tsv"):
        database.export("pairs", "absent/out.tsv")
    with Path("/dev/full").open("wb", buffering=0) as full, pytest.raises(UfpError, match="No space left"):
        database.export("pairs", full)
