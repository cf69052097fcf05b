"""The bundled example, from hits to rejections."""

from typing import Any

from orthodb_ufp.api import Database
from orthodb_ufp.errors import InputError
from orthodb_ufp.files import bundled
from orthodb_ufp.status import Status

EXAMPLE = bundled("examples/data")


def run_demo(database: Database) -> tuple[Status, list[dict[str, Any]]]:
    """The store's status, and the rejected rows of its `edges` export."""
    before = database.status()
    if before.genes and not (before.inputs and before.inputs[0].endswith("examples/data/hits.tsv")):
        raise InputError("the store holds other data, which the demo would replace; give another --store")
    database.load(EXAMPLE / "hits.tsv", species=EXAMPLE / "species.tsv", method="tree", tolerance=0.95)
    status = database.annotate()
    return status, [row for row in database.edges().to_pylist() if row["verdict"] != "ortholog"]
