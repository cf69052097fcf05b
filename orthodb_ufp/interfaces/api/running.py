"""Take the steps of `Database.run` around its search: from a project's folders to its results."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from orthodb_ufp.answers import export
from orthodb_ufp.answers.export.orthofinder import MOST_UNASKED
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.reports.changes import ChangeFiles, Changes, had_groups, save_changes
from orthodb_ufp.answers.reports.report import write_report
from orthodb_ufp.answers.reports.status import Status, status_of
from orthodb_ufp.common.config import Config
from orthodb_ufp.common.schemas import conform, gene_key
from orthodb_ufp.common.work.pool import worker_pool
from orthodb_ufp.input.genomes.files import SEARCH_FOLDER
from orthodb_ufp.input.hits.formats.columns import STANDARD_NAMES
from orthodb_ufp.input.hits.formats.search_folder import SPECIES
from orthodb_ufp.input.search.all_vs_all import Search
from orthodb_ufp.input.search.proteomes import Proteome
from orthodb_ufp.interfaces.api.writing import Writer
from orthodb_ufp.steps.annotation.families import survey_after_labelling
from orthodb_ufp.steps.identity.species import require_shared_species, same_species
from orthodb_ufp.steps.identity.traits import TRAITS, traits_of
from orthodb_ufp.steps.pipeline.annotate import annotate
from orthodb_ufp.steps.pipeline.outgroup import outgroup_of
from orthodb_ufp.steps.pipeline.species_tree import given_tree
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.embedded.projects import STORE, loose_store_of, take_along
from orthodb_ufp.storage.run import Run
from orthodb_ufp.storage.snapshot import Snapshot

ORTHOLOGS, GROUP_CHANGES, HITS = "orthologs.tsv", "group_changes.tsv", "hits"
NAMED_ORTHOLOGS = "orthologs_named.tsv"


def project_store(project: Path, *, dry_run: bool) -> Path:
    """Return the folder for a project's store. One that the working folder has for it is taken along."""
    loose = loose_store_of(project)
    if loose and dry_run:
        return loose
    if loose:
        take_along(loose, project)
    return project / STORE


def project_of(store: str) -> Path | None:
    """Return the results folder that a store is in, if it is in one."""
    folder = Path(store)
    is_project = (folder.parent / HITS / SEARCH_FOLDER).exists() and (folder.parent / "orthofinder").is_dir()
    return folder.parent if folder.name == STORE and is_project else None


def hits_folder(output: Path | None, store: str, run: Run | None) -> Path:
    """Choose the folder for a run's hits: in its output, unless they are beside its store already."""
    beside = Path("ufp-hits" if "://" in store else f"{Path(store).resolve()}-hits")
    if run and run.inputs and Path(run.inputs[0]).name == f"{STORE}-hits" and not beside.exists():
        beside = Path(run.inputs[0]) if output else beside  # where they stayed when the store was taken along
    is_beside = output and (beside / SEARCH_FOLDER).exists() and not (output / HITS).exists()
    return output / HITS if output and not is_beside else beside


def check_before_search(search: Search, store: Store, config: Config, *, force: bool) -> None:
    """Refuse other species than the store's, and a tree or an outgroup that does not fit, before the wait."""
    species = [proteome.species for proteome in search.proteomes]
    stored, names = sorted(store.species()), {}
    if stored and not set(species) <= set(stored) and not store.attach:
        names = same_species(
            traits_of(store.read()), pl.concat(map(traits_of_proteome, search.proteomes)), None
        )
        if not force:
            require_shared_species(stored, [names.get(name, name) for name in species])
    species = [names.get(name, name) for name in species]
    given_tree(config, species, names)
    outgroup_of(config, species, names)


def traits_of_proteome(proteome: Proteome) -> pl.DataFrame:
    proteins = proteome.read().with_columns(
        species=pl.lit(proteome.species), protein=pl.col("sequence").hash()
    )
    return conform(proteins.with_columns(key=gene_key()), TRAITS)


def make_output(output: Path) -> None:
    """Make the folder for a run's results."""
    with export.write_errors(output):
        output.mkdir(parents=True, exist_ok=True)


def for_hits_in(folder: Path, config: Config, skip_unmatched: bool | None) -> Config:
    """Return the settings with which to load a search's folder, which has the annotations already."""
    config = config.overridden(
        species=folder / SPECIES, columns=STANDARD_NAMES, skip_unmatched=skip_unmatched
    )
    return config.model_copy(update={"annotations": None})


def take_hits(
    writer: Writer, folder: Path, output: Path | None, files: ChangeFiles, *, force: bool, dry_run: bool
) -> Status:
    """Load and annotate a search's folder in one write, and put the results into the output."""
    output = None if dry_run else output

    def note(changes: Changes) -> None:
        """List the groups that change, before the store is written and forgets the old ones."""
        writer.note(changes)
        if output and had_groups(changes) and len(changes.groups):
            save_changes(changes, ChangeFiles(groups=output / GROUP_CHANGES))

    with worker_pool(writer.config, writer.progress) as workers:
        loading = writer.loading([folder], None, workers, force=force)
        for_labels = writer.config.model_copy(update={"species_tree": None})

        def labelled(old: Snapshot) -> Snapshot:
            return annotate(loading(old), for_labels, workers, force=False)

        stored = writer.write(replace(writer, note=note).noting(files, labelled), dry_run=dry_run)
        if output:
            write_results(Selection(stored, workers=writer.local), output)
        return status_of(stored, writer.local, survey_after_labelling(stored))


def write_results(selection: Selection, output: Path) -> None:
    """Write the orthologs, the report and the groups."""
    export.export("pairs", selection, output / ORTHOLOGS)
    if len(selection.snapshot.species) <= MOST_UNASKED:
        export.export("orthologs", selection, output / NAMED_ORTHOLOGS)
    else:
        (output / NAMED_ORTHOLOGS).unlink(missing_ok=True)
    write_report(selection, output / "report.html")
    export.export("orthofinder", replace(selection, is_unasked=True), output / "orthofinder")
