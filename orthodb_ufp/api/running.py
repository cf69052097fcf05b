"""Do what `Database.run` does besides its load and its annotation."""

import logging
from pathlib import Path

from orthodb_ufp import export
from orthodb_ufp.api.compiling import compiling
from orthodb_ufp.common.progress import Progress
from orthodb_ufp.config import Config
from orthodb_ufp.export.selection import Selection
from orthodb_ufp.genomes.files import SEARCH_FOLDER
from orthodb_ufp.pipeline.species_tree import given_tree
from orthodb_ufp.reports.changes import ChangeFiles, Changes, had_groups, save_changes
from orthodb_ufp.reports.report import write_report
from orthodb_ufp.sequence_search.aligners import Aligner
from orthodb_ufp.sequence_search.all_vs_all import prepared_search

log = logging.getLogger(__name__)

ORTHOLOGS = "orthologs.tsv"


def hits_folder(output: Path | None, store: str) -> Path:
    """Choose the folder for a run's hits: in its output, unless they are beside its store already."""
    beside = Path("ufp-hits" if "://" in store else f"{Path(store).resolve()}-hits")
    is_beside = output and (beside / SEARCH_FOLDER).exists() and not (output / "hits").exists()
    return output / "hits" if output and not is_beside else beside


def search_and_compile(
    genomes: Path, folder: Path, aligner: Aligner, config: Config, progress: Progress, *, full: bool
) -> None:
    """Search the genomes. A species tree that does not fit them is refused before the long wait."""
    with prepared_search(genomes, folder, aligner, config, progress) as search:
        given_tree(config, [it.species for it in search.proteomes])
        with compiling(search.scratch, progress):
            search.finish(full=full)


def make_output(output: Path) -> None:
    """Make the folder for a run's results."""
    with export.write_errors(output):
        output.mkdir(parents=True, exist_ok=True)


def write_results(selection: Selection, changes: Changes, output: Path) -> None:
    """Write the groups, the report, and the orthologs: under keys if IDs alone would not tell them apart."""
    if had_groups(changes) and len(changes.groups):
        save_changes(changes, ChangeFiles(groups=output / "group_changes.tsv"))
    export.export("pairs", selection, output / ORTHOLOGS)
    write_report(selection, output / "report.html")
    export.export("orthofinder", selection, output / "orthofinder")
