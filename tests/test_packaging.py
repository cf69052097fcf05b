"""The recipe, the workflows, and an install that lacks the optional parts."""

import re
import sys
import tomllib

import pytest
from inputs import REPOSITORY, exported
from serving import serving

from orthodb_ufp import Database, UfpError

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
CONDA_NAMES = {"isal": "python-isal", "matplotlib": "matplotlib-base", "neo4j": "neo4j-python-driver"}


def test_the_recipe_has_the_dependencies_and_their_bounds():
    recipe = (REPOSITORY / "packaging/bioconda/orthodb-ufp/meta.yaml").read_text()
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["web"]
    bounds = (re.match(r"([\w.-]+)([>=][\d.=]+)", text).groups() for text in wanted)
    lacking = [name for name, bound in bounds if f"- {CONDA_NAMES.get(name, name)} {bound}\n" not in recipe]
    assert lacking == ["neo4j-rust-ext", "ladybug"]


def test_each_package_names_this_version():
    texts = [path.read_text() for path in REPOSITORY.glob("packaging/**/*.*")]
    named = re.findall(r'(?:orthodb-ufp[:=]|set version = ")([\d.]+)', "".join(texts))
    assert named == [PROJECT["version"]] * 3


def test_all_else_works_without_ladybug_and_kalign(evolved_project, monkeypatch):
    for name in ("ladybug", "kalign"):
        monkeypatch.setitem(sys.modules, name, None)
    for name in ("querying", "engine", "index"):
        monkeypatch.delitem(sys.modules, f"orthodb_ufp.storage.embedded.{name}", raising=False)
    with Database("store") as database:
        database.run(evolved_project / "genomes", "results")
        assert database.explain("ash9", "fir9").verdict == "ortholog"
        assert database.curate("ash9", "fir9", "paralog")
        assert b"ash9\tfir9" not in exported(database, "pairs")
        with pytest.raises(UfpError, match=r"orthodb-ufp\[cypher\]"):
            database.query("genes")
        with pytest.raises(UfpError, match=r"orthodb-ufp\[align\]"):
            database.export("supermatrix", "matrix")
    with serving("store") as client:
        for page in (
            "/",
            "/gene?id=ash9",
            "/pair?a=ash9&b=fir9",
            "/group?id=ash9",
            "/review",
            "/species-tree",
        ):
            assert client.get(page).status_code == 200, page
