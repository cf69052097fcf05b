import naive
import pytest
from inputs import write
from stores import Embedded

NAMES = {
    "x1": "SEPT2",
    "y1": "=A1",
    "z1": "sp|P1|O'Neil\\n; --",
    "z2": '<r>a&b "é" (1,2):[3]</r>',
    "w1": "0001",
}
SPECIES = {"w": "W [strain=1:2]", "x": "X's", "y": "Y|<y>", "z": "Z"}


@pytest.fixture
def store():
    return Embedded()


@pytest.fixture
def awkward(database):
    """The ortholog pairs. x1 and y1 are u-fp, and curators have decided against w1 and z2."""
    arcs = naive.bmg(("w1", (("z1", "x1"), ("y1", "z2"))))
    species = write("species.tsv", [(name, SPECIES[gene[0]]) for gene, name in NAMES.items()])
    database.load(arcs=write("arcs.tsv", sorted((NAMES[a], NAMES[b]) for a, b in arcs)), species=species)
    database.annotate()
    database.curate(NAMES["w1"], NAMES["z2"], "paralog")
    pairs = [("w1", "x1"), ("w1", "y1"), ("w1", "z1"), ("x1", "z1"), ("y1", "z2")]
    return [(NAMES[a], NAMES[b]) for a, b in pairs]
