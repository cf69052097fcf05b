"""Define `ufp run`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database, store_flags
from orthodb_ufp.interfaces.cli.options import (
    Aligner,
    Annotations,
    ChangesFile,
    Config,
    ForceLoad,
    FullSearch,
    KeepIsoforms,
    Memory,
    NoGeneOrder,
    Outgroup,
    Scheduler,
    Scratch,
    Sensitivity,
    SkipUnmatched,
    SpeciesTree,
    Store,
    Threads,
)

app = typer.Typer()

NEXT_STEPS = {
    "export --format pairs -o orthologs.tsv": "the orthologs",
    "export --format orthogroups -o groups.tsv": "the orthogroups",
    "report -o report.html": "one page on the results, and on doubts about the input",
    "orthologs GENE": "the orthologs of some genes, by their names or IDs",
    "export --format xlsx -o pairs.xlsx": "every pair, with its names, verdict and probability",
    "query rejections": "the best hits that are no orthologs",
    "explain GENE GENE": "why two genes are orthologs, or are not",
}


@app.command(epilog="Example: ufp run genomes/ -o results/")
def run(
    genomes: Annotated[
        Path,
        Argument(
            help="A folder or a zip archive of genomes as downloaded: FASTA files of proteins, with any GFF3."
        ),
    ],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FOLDER",
            help="The project: where the orthologs, the groups, the report and the store go.",
        ),
    ] = None,
    hits: Annotated[
        Path | None,
        Option(
            metavar="FOLDER",
            help="Where the hits are kept. [default: hits in the output, or beside the store]",
        ),
    ] = None,
    aligner: Aligner = "ufp",
    sensitivity: Sensitivity = None,
    full_search: FullSearch = False,
    annotations: Annotations = None,
    keep_isoforms: KeepIsoforms = False,
    no_gene_order: NoGeneOrder = False,
    species_tree: SpeciesTree = None,
    outgroup: Outgroup = None,
    skip_unmatched: SkipUnmatched = False,
    force: ForceLoad = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Search, and report what would change. Only the hits are kept.")
    ] = False,
    changes: ChangesFile = None,
    threads: Threads = None,
    memory: Memory = None,
    scratch: Scratch = None,
    scheduler: Scheduler = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Go from genomes to orthologs: search, load and annotate. Run it again to resume, or to add a genome."""
    with open_database(store, config, threads, memory=memory, scratch=scratch, scheduler=scheduler) as opened:
        status = opened.run(
            genomes,
            output,
            hits=hits,
            aligner=aligner,
            sensitivity=sensitivity,
            annotations=annotations,
            keep_isoforms=keep_isoforms or None,
            gene_order=False if no_gene_order else None,
            species_tree=species_tree,
            outgroup=outgroup,
            skip_unmatched=skip_unmatched or None,
            full_search=full_search,
            force=force,
            dry_run=dry_run,
            changes=changes,
        )
        lines = list(terminal.change_lines(opened.changes, dry_run=dry_run, advice=""))
        if output and not store and Path(str(opened)).parent == output:
            from orthodb_ufp.storage.embedded.projects import stores_here

            store = None if stores_here() == [Path(str(opened))] else str(output)
    terminal.print_outcome(status, lines, dry_run=dry_run)
    if dry_run:
        return
    if output:
        print(f"\nThe orthologs are in {output / 'orthologs.tsv'}.")
        if (named := output / "orthologs_named.tsv").exists():
            print(f"{named} also has their species, names, relation and probability.")
        print(f"The orthogroups are in {output / 'orthofinder'}. Start with {output / 'report.html'}.")
    flags = store_flags(store, config)
    steps = {shlex.join(["ufp", *words.split(), *flags]): what for words, what in NEXT_STEPS.items()}
    print("\nNext:")
    for command in list(steps)[3 if output else 0 :]:
        print(f"  {command:{max(map(len, steps))}}  # {steps[command]}")
