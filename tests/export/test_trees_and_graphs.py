import io
import random
import subprocess
from importlib.metadata import distribution
from itertools import combinations
from pathlib import Path
from urllib.parse import unquote

import naive
import networkx as nx
import pytest
from Bio import Phylo
from graphs import damage, random_tree
from inputs import GOOD_QUARTET, TRIO, UFP, annotated, edges, exported, load_example, with_verdict
from lxml import etree

from orthodb_ufp import UfpError
from orthodb_ufp.steps.groups.cotree import cotree


def pairs_in_orthoxml(database, **options):
    """As OrthoXML's own tools read them, once it has passed their copy of the schema."""
    database.export("orthoxml", "out.xml", **options)
    schema = distribution("orthoxml-tools").locate_file("orthoxml/schemas/orthoxml-0.5.xsd")
    etree.XMLSchema(file=str(schema)).assertValid(etree.parse("out.xml"))
    arguments = ["export-pairs", "ortho", "--infile", "out.xml", "--outfile", "read.tsv", "--id", "protId"]
    subprocess.run([UFP.with_name("orthoxml-tools"), *arguments], check=True)
    return sorted(tuple(sorted(line.split("\t"))) for line in Path("read.tsv").read_text().splitlines())


def unordered(pairs):
    return sorted(tuple(sorted(pair)) for pair in pairs)


def test_orthoxml_is_nested_and_gives_the_pairs(database):
    load_example(database)
    database.annotate()
    orthologs = with_verdict("ortholog", database)
    assert pairs_in_orthoxml(database) == unordered(orthologs)
    assert etree.parse("out.xml").findall(".//{*}paralogGroup/{*}orthologGroup")
    assert pairs_in_orthoxml(database, species="elm") == unordered(it for it in orthologs if "elm" in str(it))


def test_orthoxml_has_two_gene_groups_where_no_tree_gives_the_pairs(database, awkward):
    assert pairs_in_orthoxml(database) == unordered(awkward)
    assert len(etree.parse("out.xml").findall(".//{*}orthologGroup")) == len(awkward)


def test_orthoxml_gives_the_pairs_of_repaired_families(database):
    rng, arcs = random.Random(6), set()
    for number in range(25):
        tree = random_tree(rng)
        damaged = damage(rng, naive.leaves(tree), naive.bmg(tree), 4)
        arcs |= {
            (f"{a}.{number}", f"{b}.{number}") for a, b in damaged if naive.species(a) != naive.species(b)
        }
    assert annotated(database, arcs).status().by_basis["repaired"].families > 10
    assert pairs_in_orthoxml(database) == unordered(with_verdict("ortholog", database))


def test_orthoxml_needs_a_group(database):
    annotated(database, naive.bmg(("x1", "y1"))).curate("x1", "y1", "paralog")
    with pytest.raises(UfpError, match="no orthologs"):
        exported(database, "orthoxml")


@pytest.mark.parametrize("seed", range(5))
def test_a_cotree_exists_iff_there_is_no_induced_path_of_four(seed):
    rng = random.Random(seed)
    for _ in range(100):
        genes = rng.sample(range(20), rng.randint(1, 6))
        graph = nx.empty_graph(genes)
        graph.add_edges_from(pair for pair in combinations(genes, 2) if rng.random() < 0.6)
        tree = cotree(genes, list(graph.edges))
        paths = (nx.is_isomorphic(graph.subgraph(it), nx.path_graph(4)) for it in combinations(genes, 4))
        assert (tree is None) == any(paths)
        if tree:
            links = nx.DiGraph((above, node) for node, above in enumerate(tree.parent))
            for a, b in combinations(tree.leaves(), 2):
                is_pair = graph.has_edge(int(tree.label[a]), int(tree.label[b]))
                assert tree.label[nx.lowest_common_ancestor(links, a, b)] == ("S" if is_pair else "D")


def nhx_trees(database, **options):
    database.export("nhx", "out.nhx", **options)
    return list(Phylo.parse("out.nhx", "newick"))


def tags(clade):
    return {name: unquote(value) for name, value in (it.split("=") for it in clade.comment.split(":")[1:])}


def speciations(trees):
    return unordered(
        (a.name, b.name)
        for tree in trees
        for a, b in combinations(tree.get_terminals(), 2)
        if tags(tree.common_ancestor(a, b))["D"] == "N"
    )


def test_nhx_has_each_familys_events(database):
    load_example(database)
    status = database.annotate()
    trees, orthologs = nhx_trees(database), with_verdict("ortholog", database)
    assert len({tags(tree.root)["family"] for tree in trees}) == status.families
    assert speciations(trees) == unordered(orthologs)
    among = [pair for pair in orthologs if {*map(naive.species, pair)} == {"ash", "elm"}]
    assert speciations(nhx_trees(database, species=["ash", "elm"])) == unordered(among)

    def described(tree):
        return [(clade.name, clade.comment) for clade in tree.find_clades()]

    assert described(database.tree(tags(trees[0].root)["family"])) == described(trees[0])


def test_nhx_keeps_awkward_names_and_tags_a_decision_that_no_tree_gives(database, awkward):
    [tree] = nhx_trees(database)
    assert {leaf.name for leaf in tree.get_terminals()} == {gene for pair in awkward for gene in pair}
    [outgroup] = [leaf for leaf in tree.get_terminals() if leaf.name == "0001"]
    assert tags(outgroup).items() >= {"S": "W [strain=1:2]", "curated_paralogs": awkward[-1][1]}.items()
    assert tags(tree.root)["final"] == "N"


def test_nhx_follows_a_decision_where_a_tree_can(database):
    annotated(database, TRIO).curate("x5", "y5", "paralog")
    [tree] = nhx_trees(database)
    assert (speciations([tree]), tags(tree.root)["basis"]) == ([("x5", "z5"), ("y5", "z5")], "curated")
    assert "final" not in tags(tree.root)


def test_graphml_has_the_arcs_with_their_verdicts(database, awkward):
    graph = nx.read_graphml(io.BytesIO(exported(database, "graphml")))
    assert graph.number_of_edges() == database.status().arcs
    assert graph.nodes["=A1"]["species"] == "Y|<y>"
    for (a, b), row in edges(database).items():
        assert graph[a][b]["verdict"] == graph[b][a]["verdict"] == row["verdict"]


def test_graphml_of_one_family(database):
    annotated(database, GOOD_QUARTET | TRIO).curate("z1", "y1", "ortholog")
    database.export("graphml", "out.graphml", family=database.explain("x1", "y1").family.id)
    graph = nx.read_graphml("out.graphml")
    assert set(graph.edges) == GOOD_QUARTET | {("y1", "z1")}
    assert graph["y1"]["z1"] == {"type": "CURATED", "verdict": "ortholog", "basis": "curated"}
    assert graph["z2"]["x1"] == {"type": "BEST_MATCH", "verdict": "one-way"}
