"""A results folder is a project, which lasts from one release of its genomes to the next."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from inputs import ufp
from releases import Release

from orthodb_ufp import Database, StoreError, UfpError, search
from orthodb_ufp.interfaces.api import running


def run(release, output="out", store=None, **options):
    with Database(store) as database:
        return database.run(release.save(), output, sensitivity="sensitive", **options)


def pairs(output="out"):
    return {frozenset(line.split()) for line in Path(output, "orthologs.tsv").read_text().splitlines()}


def files(folder):
    return {
        path: path.read_bytes()
        for path in Path(folder).rglob("*.*")
        if path.is_file() and "hits" not in path.parts
    }


def test_two_results_folders_are_two_projects():
    run(Release(1, ["ant", "bee"]), "a")
    assert Database().status().species == 2
    others = Release(2, ["cod", "dab", "eel"])
    assert "--store b" in ufp("run", others.save(), "-o", "b", "--sensitivity", "sensitive").stdout
    assert [Database(name).status().species for name in "ab"] == [2, 3]
    assert "several projects here: 'a', 'b'; name one with --store" in ufp("status", status=2).stderr

    before = files("a"), sorted(Path("a/hits").iterdir())
    with pytest.raises(StoreError, match="add --force"):
        run(others, "a")
    assert (files("a"), sorted(Path("a/hits").iterdir())) == before
    assert run(others, "a", force=True).species == 3


def test_a_store_that_was_made_for_the_folder_is_taken_along():
    release = Release()
    run(release, store="ufp-store")
    Database().curate("ant_5", "bee_5", "paralog")
    run(Release(2, ["dab", "eel"]), "other")
    assert run(release, dry_run=True).decisions == 1
    assert Path("ufp-store").exists()
    assert run(release).decisions == 1
    assert not Path("ufp-store").exists()
    assert {"ant_5", "bee_5"} not in pairs()


def test_a_dry_run_lists_the_changes_and_writes_only_hits():
    release = Release()
    run(release)
    before = files("out")
    release.add_species("dab")
    done = ufp(
        "run",
        release.save(),
        "-o",
        "out",
        "--sensitivity",
        "sensitive",
        "--dry-run",
        "--changes",
        "changes.tsv",
    )
    assert "Verdicts that would change" in done.stdout
    assert "\tdab_5\tdab\t" in Path("changes.tsv").read_text()
    assert files("out") == before


def test_a_second_strain_takes_no_name_and_no_decision_from_the_first():
    def download(**genomes):
        shutil.rmtree("download", ignore_errors=True)
        for number, (name, organism) in enumerate(genomes.items(), 1):
            folder = Path("download", f"GCF_90000000{number}.1")
            folder.mkdir(parents=True)
            records = (
                f">{gene.id} protein [{organism}]\n{gene.sequence}\n" for gene in release.genomes[name]
            )
            (folder / "protein.faa").write_text("".join(records))
        Database().run("download", "out", sensitivity="sensitive")

    release = Release()
    release.genomes["strain"] = [replace(gene, id=f"strain_{gene.serial}") for gene in release.genomes["ant"]]
    download(ant="Aus bus", bee="Cus dus")
    Database().curate("ant_5", "bee_5", "paralog")
    download(ant="Aus bus", bee="Cus dus", strain="Aus bus")
    assert {"ant_5", "bee_5"} not in pairs()
    assert Database().explain("ant_5", "strain_4").a.gene.species == "Aus_bus"


def test_a_decision_follows_its_protein_through_a_renumbering():
    release = Release()
    run(release)
    Database().curate("ant_5", "bee_5", "ortholog")
    count = len(pairs())
    release.genomes["ant"].insert(0, release.protein("MKWVTFISLLFLFSSAYSRGVFRRDAHKSEVAHRFKDLGEE", -1))
    release.number("ant")
    run(release)
    assert Database().decisions()["gene_a"].to_pylist() == ["ant_6"]
    assert len(pairs()) == count


def test_a_decision_outlasts_the_versions_of_ensembls_ids():
    def download(version):
        for name, genes in release.genomes.items():
            numbers = [f"{gene.serial:011}.{version}" for gene in genes]
            records = (
                f">ENSP{number} pep gene:ENSG{number} transcript:ENST{number}\n{gene.sequence}\n"
                for number, gene in zip(numbers, genes, strict=True)
            )
            isoform = f">ENSP9{numbers[0]} pep gene:ENSG{numbers[0]}\n{genes[0].sequence[:99]}\n"
            Path("download", f"{name}.Asm1.pep.all.fa").write_text("".join(records) + isoform)
        Database().run("download", "out", sensitivity="sensitive")

    release, pair = Release(), {"ENSG00000000004", "ENSG00000000014"}
    Path("download").mkdir()
    download(1)
    assert pair in pairs()
    Database().curate(*pair, "paralog")
    download(2)
    assert pair not in pairs()


def test_a_run_that_is_killed_after_its_annotation_still_lists_the_changed_groups(monkeypatch):
    def killed(*_):
        raise KeyboardInterrupt

    release = Release()
    run(release)
    shutil.copytree("out", "undisturbed")
    for name in release.genomes:
        release.take(name, 4)
    run(release, "undisturbed")
    with monkeypatch.context() as patch:
        patch.setattr(running, "write_results", killed)
        with pytest.raises(KeyboardInterrupt):
            run(release)
    run(release)
    assert Path("out/group_changes.tsv").read_text() == Path("undisturbed/group_changes.tsv").read_text()
    assert "\ngone\t" in Path("out/group_changes.tsv").read_text()


def test_a_run_keeps_a_search_out_until_it_has_loaded():
    def progress(step, *_):
        if step == "Reading hits" and not refusals:
            with pytest.raises(UfpError, match="another ufp is searching into") as refusal:
                search("genomes", "out/hits")
            refusals.append(refusal)

    refusals = []
    Database(progress=progress).run(Release().save(), "out", sensitivity="sensitive")
    assert refusals
