"""Choose the figures that suit a report's data, and put each into the page with its table."""

from base64 import b64encode
from collections.abc import Iterator
from contextlib import suppress

import polars as pl

from orthodb_ufp.answers import plots
from orthodb_ufp.answers.drawing.svg import Markup, element
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.synteny import placed_species
from orthodb_ufp.answers.plots.synteny import NoBlocksError

MOST_SPECIES = 60
"""For more species, the figures take too long to be drawn unasked."""

FEWEST_FOR_CURVES = 5
CAPTIONS = {
    "upset": "The commonest sets of species that share a group. A gene that is in none counts as a group.",
    "pangenome": "The groups of some genomes: the mean and the range of random orders.",
    "dotplot": "Each dot is a pair of orthologs, at its places in the two genomes.",
    "ribbons": "Each ribbon is a block of orthologs in the same order. It has its upper contig's colour.",
}


def figures_of(selection: Selection) -> Iterator[tuple[str, list[Markup]]]:
    """Yield the title and the figures of each section."""
    count, placed = len(selection.snapshot.species), len(placed_species(selection))
    if 2 < count <= MOST_SPECIES:
        kinds = ["upset", *["pangenome"] * (count >= FEWEST_FOR_CURVES)]
        yield "Shared and private genes", [figure(kind, selection) for kind in kinds]
    if 1 < placed <= MOST_SPECIES:
        with suppress(NoBlocksError):
            yield "Gene order", [figure("dotplot" if placed == 2 else "ribbons", selection)]


def figure(kind: str, selection: Selection) -> Markup:
    picture, table = plots.rendered(kind, selection, "svg")
    image = element("img", src=data_url("image/svg+xml", picture), alt=CAPTIONS[kind])
    return element("figure", image, element("figcaption", CAPTIONS[kind], " ", table_link(kind, table)))


def table_link(kind: str, table: pl.DataFrame) -> Markup:
    """Link to a figure's table, which the page itself holds, and name the command that draws the figure."""
    url = data_url("text/tab-separated-values", plots.as_text(table))
    link = element("a", "Its table", href=url, download=f"{kind}.tsv")
    return element(
        "small", link, ". For a paper, run ", element("code", f"ufp plot {kind} -o {kind}.pdf"), "."
    )


def data_url(type: str, content: bytes) -> str:
    return f"data:{type};base64,{b64encode(content).decode()}"
