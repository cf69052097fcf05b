"""Define `ufp demo`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from orthodb_ufp.common.files import bundled
from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config

if TYPE_CHECKING:
    from orthodb_ufp import Database, Status

app = typer.Typer()

EXAMPLE = bundled("examples/data")


@app.command(epilog="Example: ufp demo")
def demo(
    store: Annotated[str, Option(metavar="FOLDER|URI", help="Where to keep the example.")] = "ufp-demo",
    compile: Annotated[
        bool,
        Option("--compile", help="Also compile ufp for this machine, which its first real job would do."),
    ] = False,
    config: Config = None,
) -> None:
    """Run a small simulated example, and write its results and its report beside its store."""
    from orthodb_ufp.interfaces.api.compiling import is_compiled, start_again_uncompiled
    from orthodb_ufp.interfaces.api.running import write_results

    if not (compile or is_compiled()):
        start_again_uncompiled()
    with open_database(store, config) as opened:
        result, rejected = run_demo(opened)
        if is_folder := "://" not in store:
            write_results(opened._selection((), ()), Path(store))
    terminal.print_summary(result)
    print("\nRejected pairs:\n")
    columns = ["gene_a", "gene_b", "verdict", "reason", "confidence"]
    terminal.print_table(columns, [[row[name] for name in columns] for row in rejected])
    surest = min(rejected, key=lambda row: row["probability"])
    print(f"\nSee why: ufp explain {surest['gene_a']} {surest['gene_b']} --store {shlex.quote(store)}")
    if is_folder:
        print(f"The orthologs and the orthogroups are in {store}. Start with {Path(store, 'report.html')}.")


def run_demo(database: "Database") -> tuple["Status", list[dict[str, Any]]]:
    """Load and annotate the example, and return the status and the rejected rows of its `edges` export."""
    before = database.status()
    if before.genes and not (before.inputs and before.inputs[0].endswith("examples/data/hits.tsv")):
        raise InputError("the store holds other data, which the demo would replace; give another --store")
    database.load(
        EXAMPLE / "hits.tsv",
        species=EXAMPLE / "species.tsv",
        annotations=EXAMPLE / "genes.tsv",
        method="tree",
        tolerance=0.95,
        gene_order=True,
    )
    status = database.annotate(force=True)  # or a second demo, with --compile, would leave out this step
    return status, [row for row in database.edges().to_pylist() if row["verdict"] != "ortholog"]
