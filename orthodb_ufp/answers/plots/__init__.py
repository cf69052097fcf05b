"""Draw the figures of a paper with Matplotlib, which is imported only then."""

import io
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import polars as pl

from orthodb_ufp.answers.export import open_output, require_not_input
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import as_cells, as_tsv
from orthodb_ufp.answers.plots import sharing, species_tree, synteny
from orthodb_ufp.answers.plots.style import STYLE, Plot
from orthodb_ufp.errors import InputError

KINDS: dict[str, Callable[[Selection], Plot]] = {
    "species-tree": species_tree.draw_events,
    "upset": sharing.draw_upset,
    "pangenome": sharing.draw_pangenome,
    "dotplot": synteny.draw_dots,
    "ribbons": synteny.draw_ribbons,
}
UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
"""With this metadata, a type of picture has the same bytes each time."""


def require_possible(kind: str, output: Path, species: Sequence[str], level: str | None) -> None:
    """Refuse an unknown kind or type of file, and a choice that the kind does not take."""
    if kind not in KINDS:
        raise InputError(f"unknown figure {kind!r}; choose from {', '.join(KINDS)}")
    if output.suffix.lower()[1:] not in [*UNDATED, "tsv"]:
        raise InputError("must end in .svg, .pdf or .png, or in .tsv for the figure's table", output)
    if level is not None and kind not in ("upset", "pangenome"):
        raise InputError(f"--level is for upset and pangenome; leave it out for {kind}")
    if species and kind == "species-tree":
        raise InputError("species-tree is for the whole store, so it takes no --species")
    if len(set(species)) == 1:
        raise InputError(f"{kind} compares genomes; give --species once for each")


def plot(kind: str, selection: Selection, output: Path) -> None:
    """Write a figure, or its table, as the file's suffix says."""
    require_not_input(output, selection.snapshot.run)
    suffix = output.suffix.lower()[1:]
    picture, table = rendered(kind, selection, "svg" if suffix == "tsv" else suffix)
    with open_output(output) as file:
        file.write(as_text(table) if suffix == "tsv" else picture)


def rendered(kind: str, selection: Selection, type: str) -> tuple[bytes, pl.DataFrame]:
    """Return a figure as a file of this type, and its table. The user's own style sheet does not count."""
    from matplotlib import style

    with style.context(["default", STYLE]), warnings.catch_warnings():
        if type == "svg":  # whose letters come from the reader's fonts
            warnings.filterwarnings("ignore", "Glyph")
        figure, table = KINDS[kind](selection)
        figure.savefig(picture := io.BytesIO(), format=type, metadata=UNDATED[type])
    return picture.getvalue(), table


def as_text(table: pl.DataFrame) -> bytes:
    """Write a figure's table for a spreadsheet."""
    return as_tsv(as_cells(table), table.columns)
