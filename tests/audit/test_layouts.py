"""Each layout of other people's calls gives the same calls, and a bad one a clear error."""

import gzip
import json
import random
import shutil
from itertools import combinations, product
from pathlib import Path

import polars as pl
import pytest
from downloads import put
from inputs import failure

from orthodb_ufp.answers.audit.steps import only_calls
from orthodb_ufp.common.text import reading
from orthodb_ufp.input.calls import json_records, read_calls, rows

CALLS = [("a1", "b1"), ("a2", "b1"), ("a3", "c1")]
RECORDS = [{"gene1": a, "gene1Species": 9606, "gene2": b, "methods": ["x"]} for a, b in CALLS]
EDGES = [
    {"subject": a, "predicate": f"biolink:{kind}", "object": b}
    for a, b, kind in [*((*it, "orthologous_to") for it in CALLS), ("a1", "GO:1", "enables")]
]
ORTHOXML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<orthoXML xmlns="http://orthoXML.org/2011/">
<species name="a"><genes><gene id="1" protId="a1" geneId="G1"/><gene id="2" geneId="a2"/>
<gene id="3" protId="a3"/></genes></species>
<species name="b"><genes><gene id="4" protId="b1"/></genes></species>
<species name="c"><genes><gene id="5" protId="c1"/></genes></species>
<groups><paralogGroup>
<orthologGroup><score id="s" value="1"/><geneRef id="1"/><geneRef id="2"/><geneRef id="4"/></orthologGroup>
<orthologGroup><orthologGroup><geneRef id="3"/></orthologGroup><geneRef id="5"/></orthologGroup>
</paralogGroup></groups></orthoXML>
"""
FILES = {
    "two IDs": "a1\tb1\na2\tb1\na3\tc1",
    "spaces": "# mine\na1  b1 0.9\na2 b1 0.8\na3 c1 0.7\n",
    "InterMine": "a1\tb1\tone_to_many\na9\t\tone_to_one\na2\tb1\tone_to_many\na1\ta2\tparalog\na3\tc1\t\n",
    "named columns": 'My calls\n\n"score";"Gene B";"Gene A"\n"1";"b1";"a1"\n"1";"b1";"a2"\n"1";"c1";"a3"\n',
    "unknown columns": "human,mouse\na1,b1\na2,b1\na9,NA\nhuman,mouse\na3,c1\n",
    "ufp's edges": "gene_a\tspecies_a\tgene_b\tverdict\n"
    "a1\ta\tb1\tortholog\na2\ta\tb1\tortholog\na2\ta\tc1\tufp\na3\ta\tc1\tortholog\n",
    "OrthoFinder's pairs": "Orthogroup\ta\tb\nOG0\ta1, a2\tb1\nOrthogroup\ta\tc\nOG1\ta3\tc1\n",
    "OrthoFinder's species": "Orthogroup\tSpecies\ta\tOrthologs\nOG0\tb\ta1, a2\tb1\nOG1\tc\ta3\tc1\n",
    "Compara": "gene_stable_id\tprotein_stable_id\tspecies\tidentity\thomology_type\t"
    "homology_gene_stable_id\thomology_protein_stable_id\thomology_species\tdn\n"
    "a1\tp1\ta\t9\tortholog_one2many\tb1\tq1\tb\tNULL\na1\tp1\ta\t9\twithin_species_paralog\ta2\tp2\ta\tNULL\n"
    "a2\tp2\ta\t9\tortholog_one2many\tb1\tq1\tb\tNULL\na2\tp2\ta\t9\tgene_split\ta3\tp3\ta\tNULL\n"
    "a3\tp3\ta\t9\tortholog_one2one\tc1\tr1\tc\tNULL\n",
    "BioMart": "Transcript stable ID\tGene stable ID\tMouse gene stable ID\tMouse homology type\t"
    "Rat gene stable ID\tHuman paralogue gene stable ID\n"
    "t1\ta1\tb1\tortholog_one2many\t\ta2\nt2\ta2\tb1\tortholog_one2many\t\ta1\nt3\ta3\t\t\tc1\t\n",
    "biomaRt": "ensembl_gene_id,mmusculus_homolog_ensembl_gene\na1,b1\na2,b1\na3,c1\na4,\n",
    "Alliance": "##########\n#\n# Data type: Orthology, a, b\n##########\n"
    "Gene1ID\tGene1Symbol\tGene1SpeciesName\tGene2ID\tGene2Symbol\tGene2SpeciesName\n"
    "a1\tx\ta\tb1\ty\tb\na2\tx\ta\tb1\ty\tb\na3\tx\ta\tc1\ty\tc\n",
    "Alliance's JSON": json.dumps({"metaData": {"data": 1}, "data": RECORDS, "n": 12345.5e-10}, indent=1),
    "its download": json.dumps({"data": [{"Gene1ID": a, "Gene2ID": b} for a, b in CALLS]}),
    "NCBI": "#tax_id\tGeneID\trelationship\tOther_tax_id\tOther_GeneID\n"
    "1\ta1\tOrtholog\t2\tb1\n1\ta2\tOrtholog\t2\tb1\n1\ta2\tRelated pseudogene\t1\ta4\n"
    "1\ta3\tOrtholog\t3\tc1\n",
    "OrthoXML": ORTHOXML,
    "Proteinortho": "# file_a\tfile_b\n# a\tb\tevalue_ab\tbitscore_ab\tevalue_ba\tbitscore_ba\n"
    "# a.faa\tb.faa\n# 1e-9\t9\t1e-9\t9\na1\tb1\t0\t9\t0\t9\na2\tb1\t0\t9\t0\t9\n"
    "# a.faa\tc.faa\n# 0\t9\t0\t9\na3\tc1\t0\t9\t0\t9\n",
    "KGX": "".join("\t".join(row) + "\n" for row in [EDGES[0], *(it.values() for it in EDGES)]),
    "KGX's JSON": json.dumps({"nodes": [{"id": "a1"}], "edges": EDGES}),
    "KGX's lines": "\n".join(map(json.dumps, EDGES)),
}
WITH_SPECIES = [
    "OrthoFinder's pairs",
    "OrthoFinder's species",
    "Compara",
    "Alliance",
    "OrthoXML",
    "Proteinortho",
]


def read(content, *columns):
    if not isinstance(content, Path):
        Path("file").write_bytes(content.encode() if isinstance(content, str) else content)
    found = pl.concat([rows.ROWS.to_frame(), *only_calls(read_calls(Path("file")))])
    return found.select(columns or ("gene_a", "gene_b")).rows()


@pytest.fixture
def _small_chunks(monkeypatch):
    monkeypatch.setattr(reading, "CHUNK_BYTES", 23)
    monkeypatch.setattr(rows, "PAIRS_AT_ONCE", 3)


@pytest.mark.parametrize("name", FILES)
def test_each_layout_gives_the_same_calls(name, request):
    assert read(FILES[name]) == CALLS
    assert read(gzip.compress(FILES[name].replace("\n", "\r\n").encode("utf-16"))) == CALLS
    request.getfixturevalue("_small_chunks")
    assert read(FILES[name]) == CALLS
    if name in WITH_SPECIES:
        species = [(a[0], b[0]) for a, b in read(FILES[name], "species_a", "species_b")]
        assert species == [("a", "b"), ("a", "b"), ("a", "c")]


def test_panther_has_several_ids_for_a_gene():
    a, b = "MOUSE|MGI=MGI=1|UniProtKB=Q1", "RAT|RGD=2|UniProtKB=Q2"
    text = "".join(f"{a}\t{b}\t{kind}\tMurinae PTHR1\n" for kind in ("LDO", "P", "O", "X", "LDX"))
    assert read(text, "gene_a", "others_a", "species_b") == [(a, ["MGI:MGI:1", "UniProtKB:Q1"], "RAT")] * 2


def test_ids_that_look_like_a_heading_are_a_call():
    assert read("gene1\tgene2\ngene3\tgene4\n") == [("gene1", "gene2"), ("gene3", "gene4")]
    assert read("gene1\tgene2\nabc3\tabc4\n") == [("abc3", "abc4")]


def test_a_folder_of_orthofinders_gives_each_pair_of_species_once():
    put(
        {
            "file/Log.txt": "no calls",
            "file/Orthologues/a.tsv": FILES["OrthoFinder's species"],
            "file/Orthologues/b.tsv": "Orthogroup\tSpecies\tb\tOrthologs\nOG0\ta\tb1\ta1, a2\n",
            "file/Orthologues/Orthologues_a/a__v__c.tsv": "Orthogroup\ta\tc\nOG1\ta3\tc1\n",
            "file/Orthologues/Orthologues_b/b__v__c.tsv": "Orthogroup\tb\tc\nOG2\tb2\tc2\n",
            "file/Orthologues/Orthologues_c/c__v__d.tsv": "Orthogroup\tc\td\n",
        }
    )
    assert read(Path("file")) == [*CALLS, ("b2", "c2")]


def packed(folder, format):
    return folder if format == "folder" else shutil.make_archive("download", format, folder)


def calls_at(path):
    return pl.concat(only_calls(read_calls(Path(path))))["gene_a", "gene_b"].rows()


@pytest.mark.parametrize("format", ["folder", "zip", "gztar"])
@pytest.mark.parametrize("folder", ["Orthologs", "Results_Jan01/Orthologs", "Results_Jan01/Orthologues"])
def test_only_the_folder_of_orthologs_holds_calls(folder, format):
    put(
        {
            "results/species.txt": "a\tb\n",
            f"results/{folder}/a.tsv.gz": FILES["OrthoFinder's species"],
            f"results/{folder}/Orthologs_b/b__v__c.tsv": "Orthogroup\tb\tc\nOG2\tb2\tc2\n",
            f"results/{folder}/Xenologs/a.tsv": "x1\ty1\n",
        }
    )
    assert calls_at(packed("results", format)) == [*CALLS, ("b2", "c2")]


@pytest.mark.parametrize("format", ["folder", "zip", "tar", "gztar"])
def test_notes_and_hidden_files_beside_the_calls_are_passed_over(format):
    notes = ["README", "LICENSE.txt", "._AllOrthologs", "__MACOSX/AllOrthologs"]
    put({f"release/{name}": "some words" for name in notes} | {"release/AllOrthologs": FILES["two IDs"]})
    assert calls_at(packed("release", format)) == CALLS


def test_results_without_calls_or_of_several_runs_are_refused():
    put({"runs/first/Log.txt": "Started OrthoFinder"})
    assert "holds no calls" in failure(calls_at, "runs/first")
    put({f"runs/{run}/Orthologs/a.tsv": FILES["two IDs"] for run in ("first", "second")})
    assert "several runs, in 'first/Orthologs', 'second/Orthologs'" in failure(calls_at, "runs")


def test_a_whole_number_in_json_is_an_id():
    assert read('[{"gene1": 7157, "more": {"gene2": ["x"]}, "gene2": 22059}]') == [("7157", "22059")]


@pytest.mark.usefixtures("_small_chunks")
@pytest.mark.parametrize("cells", ['"note": "' + "x" * 200, '"note": "x", ' * 50], ids=["value", "record"])
def test_the_size_of_json_is_limited(cells, monkeypatch):
    monkeypatch.setattr(json_records, "LONGEST_LINE", 100)
    assert "line 2: the JSON is damaged or cut short: no value ends within" in failure(read, "[\n{" + cells)


@pytest.mark.usefixtures("_small_chunks")
@pytest.mark.parametrize("seed", range(5))
def test_orthoxml_implies_the_pairs_that_first_meet_in_an_ortholog_group(seed):
    rng, genes = random.Random(seed), [f"{species}{i}" for species in "abc" for i in range(8)]
    members, expected = [(f'<geneRef id="{it}"/>', [it]) for it in genes], set()
    while len(members) > 3:
        rng.shuffle(members)
        children, kind = (
            [members.pop() for _ in range(rng.randint(1, 3))],
            rng.choice(["ortholog", "paralog"]),
        )
        for (_, left), (_, right) in combinations(children, 2) if kind == "ortholog" else ():
            expected |= {(a, b) for a, b in product(left, right) if a[0] != b[0]}
        text = f"<{kind}Group>{''.join(it for it, _ in children)}</{kind}Group>"
        members.append((text, [gene for _, below in children for gene in below]))
    listed = "".join(f'<species name="{it[0]}"><gene id="{it}"/></species>' for it in genes)
    found = read(f"<orthoXML>{listed}<groups>{''.join(it for it, _ in members)}</groups></orthoXML>")
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize("name", ["its download", "OrthoXML"])
@pytest.mark.usefixtures("_small_chunks")
def test_markup_may_be_one_long_line(name, monkeypatch):
    monkeypatch.setattr(reading, "LONGEST_LINE", 60)
    assert read(FILES[name].replace("\n", "")) == CALLS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a1\tb1\na2\n", "line 2: expected 2 tab-separated columns, but found 1"),
        ("gene_a,gene_b\na1,b1\na2,b2,c2\n", "line 3: expected 2 comma-separated columns, but found 3"),
        ('gene_a,gene_b\na1,"b1\n', "line 2: a cell has a quote that is not closed"),
        ("a1\nb1\n", "line 1: has no two IDs on a line"),
        ("x\ty\tz\na1\tb1\tc1\n", "line 1: has the columns 'x', 'y', 'z'; name the two"),
        ("Orthogroup\ta\tb\tc\nOG0\ta1\tb1\tc1\n", "line 1: lists groups, which also hold paralogs"),
        ("a1\t" + "b" * 2000, "is longer than the limit of 1,000 bytes"),
        ('[\n{"gene1": "a\\t1", "gene2": "b1"}]', "line 2: the ID 'a\\t1' holds a control character"),
        ('{"data": [\n{"gene1": "a1", "gene2": "b1"},\n{"gene1"', "line 3: the JSON is damaged or cut short"),
        ('[{"gene1": "a1", "gene2": "b1"},\n\n7]', "line 3: the JSON is damaged or cut short: expected a"),
        ('{"gene1": "a1", "gene2": "b1"}\n{"gene1" "a2"}\n', "line 2: the JSON is damaged or cut short"),
        ('[{"gene1": "\\udc00"}]', "line 1: the JSON is damaged or cut short: an escape stands for half"),
        ('[{"gene1": ' + "1" * 5000 + "}]", "line 1: the JSON is damaged or cut short"),
        ('[{"id": 1}]', "a record with the keys 'id', and so no call"),
        ('[{"a": ' + "[" * 100_000, "nested too deeply"),
        (ORTHOXML[:-30], "line 10: the XML is damaged or cut short"),
        (ORTHOXML.replace('<geneRef id="5"', '<geneRef id="6"'), "line 9: a geneRef to '6'"),
        (ORTHOXML.replace('<gene id="5"', '<gene id="4"'), "line 6: a second gene with the id '4'"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><orthoXML/>', "declares an XML entity"),
        ("<BlastOutput/>", "the root 'BlastOutput', and so no OrthoXML"),
        ("<orthoXML>" + "<orthologGroup>" * 20_000, "nested deeper than the limit"),
    ],
    ids=lambda it: it[:30],
)
def test_a_bad_file_names_its_line_and_cause(content, message):
    assert message in failure(read, content)
