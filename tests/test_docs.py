"""The commands, code and links in the manual."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import evolved
import pytest
import typer
import yaml
from inputs import BUNDLED, REPOSITORY, UFP, proteomes, related_proteins, ufp
from serving import TOKEN, serving

from orthodb_ufp import Database
from orthodb_ufp.interfaces.cli import app
from orthodb_ufp.storage.run import VERSION

PAGES = {path.stem: path for path in [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/*.md"))]}
ELSEWHERE = (
    r"\b(make|pip|docker|apptainer|benchmarks|psql|cypher-shell|neo4j-admin|scheduler|serve|curl|snakemake)\b"
)
"""Blocks with these are only parsed here. The tests of what they name run the like."""


def blocks(language, *pages):
    texts = (PAGES[name].read_text() for name in pages or PAGES)
    return [it for text in texts for it in re.findall(rf"(?s)```{language}\n(.*?)```", text)]


def runnable(page):
    return [it for it in blocks("sh", page) if not re.search(ELSEWHERE, re.sub("#.*", "", it))]


def shell(script, **environment):
    path = f"{UFP.parent}:{os.environ['PATH']}"
    done = subprocess.run(
        ["sh", "-ec", script], env=os.environ | environment | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, script + done.stderr
    return done.stdout


@pytest.fixture
def _users_files():
    shutil.copytree(BUNDLED, ".", dirs_exist_ok=True)
    shutil.copytree(BUNDLED, "hits", ignore=shutil.ignore_patterns("orthologs.tsv", "genes.tsv", "calls.tsv"))
    Path("mine.cypher").write_text("MATCH (f:UfpFamily) WHERE f.genes >= $least RETURN f.id")
    with Database() as database:
        database.load("hits")
        database.annotate()


def with_proteomes():
    shutil.rmtree("hits")
    proteomes("genomes", **{f"{name}_fa": related_proteins([f"{name}1"], 0)[0] for name in "ab"})
    (numbered := Path("OrthoFinder/Results_Jan01/WorkingDirectory")).mkdir(parents=True)
    (numbered / "SpeciesIDs.txt").write_text("0: a.fa\n1: b.fa\n")
    (numbered / "SequenceIDs.txt").write_text("0_0: a1\n1_0: b1\n")
    for a, b in ["01", "10"]:
        (numbered / f"Blast{a}_{b}.txt").write_text(f"{a}_0\t{b}_0\t90\t9\t0\t0\t1\t9\t1\t9\t1e-9\t80\n")


def with_yeasts():
    """The evolved genomes stand in for the four yeasts of the paper."""
    shutil.rmtree("ufp-store")
    evolved.write_genomes(".")
    Path("yeasts").mkdir()
    for tree, yeast in zip(evolved.SPECIES, ["Scerevisiae", "Cglabrata", "Zrouxii", "Klactis"], strict=True):
        Path(f"genomes/{tree}.fna").rename(f"yeasts/{yeast}.fna")
        Path(f"yeasts/{yeast}.gff3").write_text(
            evolved.gff3_of(tree).replace("=ash9\n", "=ash9;Name=KIN1\n", 1)
        )
    Path("go-basic.obo").write_text(evolved.ONTOLOGY)
    line = "SGD\tS1\tKIN1\tenables\tGO:0000012\tPMID:1\tIDA\t\tF\tkinase\tash9\tprotein\ttaxon:559292"
    Path("sgd.gaf").write_text(f"!gaf-version: 2.2\n{line}\t20200101\tSGD\t\t\n")


def marked(page):
    return pytest.param(page, marks=[pytest.mark.neo4j] * ("bolt://" in "".join(runnable(page))))


@pytest.mark.usefixtures("_users_files")
@pytest.mark.parametrize("page", [marked(it) for it in PAGES if runnable(it)])
def test_the_commands_run(page, request):
    scripts = runnable(page)
    if page == "paper":
        with_yeasts()
    elif any("ufp run" in it for it in scripts):
        with_proteomes()
    for script in scripts:
        script = re.sub(r"(?m)^\. \.venv/bin/activate.*", "", script)
        shell(re.sub(r"bolt://localhost(:7687)?", lambda _: request.getfixturevalue("neo4j").uri, script))


def test_every_command_parses():
    commands = typer.main.get_command(app).commands
    lines = [it for block in blocks("sh") for it in re.findall(r"(?m)(?:^|--rm (?:-T )?)ufp (\w.*)", block)]
    assert len(lines) > 30
    for line in lines:
        name, *words = shlex.split(re.split(" [|>] ", line)[0], comments=True)
        commands[name].make_context(name, words)


def test_every_benchmark_has_the_flags_that_it_is_given():
    lines = [it for block in blocks("sh") for it in re.findall(r"(benchmarks/\w+\.py)(.*)", block)]
    assert lines
    for script, rest in lines:
        source = (REPOSITORY / script).read_text()
        assert [flag for flag in re.findall(r"--\w+", rest) if flag not in source] == [], script


def words_of(text):
    """Split a text, with its probabilities as numbers, whose last digit depends on the processor."""
    return [float(it) if re.fullmatch(r"0\.\d+", it) else it for it in re.findall(r"\S+|\n", text)]


def test_the_tutorial_shows_real_output():
    ufp("demo")
    shutil.copytree(BUNDLED, "examples/data")
    examples = [re.fullmatch(r"(?s)\$ (ufp .*?)(?<!\\)\n(.*)", it).groups() for it in blocks("console")]
    assert len(examples) > 5
    for command, output in examples:
        assert words_of(shell(command, UFP_STORE="ufp-demo")) == pytest.approx(words_of(output), abs=0.002)


@pytest.mark.usefixtures("_users_files")
def test_the_python_runs(capsys):
    shutil.copytree(BUNDLED, "examples/data")
    for code in blocks("python"):
        exec(code, {})
    printed = capsys.readouterr().out
    assert "good quartet" in printed
    assert "7 duplications, 3 losses\n7 duplications, 2 losses\n" in printed


@pytest.mark.usefixtures("_users_files")
def test_the_requests_to_the_service_succeed():
    [script] = (it for it in blocks("sh", "service") if "curl" in it)
    with serving("ufp-store") as client:
        script = script.partition("\n")[2].replace("http://127.0.0.1:8000/", str(client.base_url))
        assert '"changed":true' in shell(
            script.replace("curl ", "curl --fail --noproxy '*' "), UFP_TOKEN=TOKEN
        )


@pytest.mark.neo4j
def test_the_cypher_runs(neo4j):
    with Database(neo4j.uri) as database:
        database.load(BUNDLED / "hits.tsv")
        database.annotate()
    assert sum(len(neo4j.run(it)) for it in blocks("cypher"))


def test_every_link_leads_somewhere():
    for page in PAGES.values():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
                assert anchor in [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings], (
                    page.name
                )


def test_the_citation_is_that_of_the_readme():
    citation = yaml.safe_load((REPOSITORY / "CITATION.cff").read_text())
    assert citation["version"] == VERSION
    assert citation["preferred-citation"]["title"] in " ".join(PAGES["README"].read_text().split())


def test_the_site_has_every_page():
    listed = re.findall(r"([\w-]+)\.md", (REPOSITORY / "mkdocs.yml").read_text())
    assert set(PAGES) - set(listed) == {"README"}
