"""Plot the blocks of two genomes as dots, and those of many as ribbons."""

from itertools import cycle, pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.synteny import (
    POSITION,
    SPECIES,
    blocks_of,
    placed_orthologs,
    placed_species,
    require_positions,
)
from orthodb_ufp.answers.plots.style import (
    BLUE,
    GREY,
    INK,
    PALE,
    PALETTE,
    VERMILION,
    WIDTH,
    Plot,
    in_tree_order,
    new_figure,
)
from orthodb_ufp.errors import InputError, StoreError

OTHER_SIDE = {f"{name}_{own}": f"{name}_{other}" for name in POSITION for own, other in ("ab", "ba")}
DIRECTIONS = {None: ("In no block", "#aaaaaa"), "+": ("Same direction", BLUE), "-": ("Reversed", VERMILION)}
STRETCHES = 500
LETTER = 0.009
"""A letter of a contig's name takes this share of a genome's width."""


class NoBlocksError(StoreError):
    """The genomes have no gene order in common to draw."""


class Axis(NamedTuple):
    """An axis lays a genome's `contigs` end to end, from 0 to 1. Each has its `left` and `width`."""

    contigs: pl.DataFrame
    bases: float  # in all of it

    def place(self, rows: pl.DataFrame, column: str) -> pl.Series:
        """Find where these rows' positions, such as `start_a`, lie on the axis."""
        contigs = rows[f"contig{column[-2:]}"]
        left = contigs.replace_strict(
            self.contigs["contig"], self.contigs["left"], default=None, return_dtype=pl.Float64
        )
        return left + rows[column] / self.bases


def axis_of(selection: Selection, species: str, contigs: pl.Series, gaps: float = 0) -> Axis:
    """Lay out these contigs in their order, with gaps that add up to this share of their length."""
    genes = selection.snapshot.genes.filter(species=species)
    lengths = genes.group_by("contig").agg(length=pl.max_horizontal("start", "end").max())
    table = contigs.to_frame("contig").join(lengths, on="contig", maintain_order="left")
    gap = gaps * float(table["length"].sum()) / max(len(table), 10)
    bases = float(table["length"].sum()) + gap * (len(table) - 1)
    left = (pl.col("length") + gap).cum_sum().shift(fill_value=0)
    return Axis(table.with_columns(left=left / bases, width=pl.col("length") / bases), bases)


def by_name(contigs: pl.Series) -> pl.Series:
    """Sort contigs by their names, in which a number counts as one."""
    padded = pl.col("contig").str.replace_all(r"\d+", "000000000000$0").str.replace_all(r"\d*(\d{12})", "$1")
    return contigs.unique().to_frame("contig").sort(padded, "contig")["contig"]


def neighbours(selection: Selection, species: list[str]) -> list[pl.DataFrame | None]:
    """Give each species its `placed_orthologs` with the next, as side `a`. Refuse if none has a block."""
    among = pl.DataFrame([sorted(pair) for pair in pairwise(species)], SPECIES, orient="row")
    found = {}
    for pairs in placed_orthologs(selection, among):
        if pairs["block"].count():
            a, b = pairs[SPECIES].row(0)
            found[a, b], found[b, a] = (
                pairs,
                pairs.rename(OTHER_SIDE | {"source": "target", "target": "source"}),
            )
    if not found:
        raise NoBlocksError("these genomes have no block of orthologs in the same order; choose nearer ones")
    return [found.get(pair) for pair in pairwise(species)]


def chosen_species(selection: Selection) -> list[str]:
    """List the species to draw, in the given order or in that of their tree."""
    require_positions(selection)
    placed = in_tree_order(placed_species(selection), selection.grouping.levels)
    return list(dict.fromkeys(selection.species)) or placed


def draw_dots(selection: Selection) -> Plot:
    """Draw each pair of orthologs at its places in two genomes. Only contigs with a block are shown."""
    species = chosen_species(selection)
    if len(species) != 2:
        raise InputError("dotplot compares two genomes; give --species once for each")
    [pairs] = neighbours(selection, species)
    assert pairs is not None
    blocks = blocks_of(pairs)
    across = axis_of(selection, species[0], by_name(blocks["contig_a"]))
    up = axis_of(selection, species[1], by_name(blocks["contig_b"]))
    figure = new_figure(WIDTH, WIDTH)
    axes = figure.add_subplot(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    for direction, (label, colour) in DIRECTIONS.items():
        own = pairs.filter(pl.col("direction").eq_missing(direction))
        size = 2 if direction else 1.2
        axes.plot(
            across.place(own, "start_a"),
            up.place(own, "start_b"),
            "o",
            color=colour,
            ms=size,
            mew=0,
            label=label,
        )
    for axis, layout, name in ((axes.xaxis, across, species[0]), (axes.yaxis, up, species[1])):
        named = layout.contigs.filter(pl.col("width") > 2 * LETTER)
        axis.set_ticks(named["left"] + named["width"] / 2, named["contig"])
        lines = axes.vlines if axis is axes.xaxis else axes.hlines
        lines(layout.contigs["left"], 0, 1, color=PALE, lw=0.4, zorder=0)
        axis.set_label_text(f"{name} ({layout.bases / 1e6:,.1f} Mb)", style="italic", size=8)
    axes.tick_params(length=0)
    axes.tick_params("x", labelrotation=90)
    axes.spines[:].set_visible(True)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.06), ncols=3, markerscale=3)
    above = axes.inset_axes((0, 1.01, 1, 0.05), xlim=(0, 1), xticks=[])
    beside = axes.inset_axes((1.01, 0, 0.05, 1), ylim=(0, 1), yticks=[])
    strips: list[tuple[Any, ...]] = [
        (above, above.yaxis, "vertical", block_depth(blocks, across, "_a")),
        (beside, beside.xaxis, "horizontal", block_depth(blocks, up, "_b")),
    ]
    deepest = max(int(np.quantile(depth, 0.95)) for *_, (depth, _) in strips) or 1
    for strip, scale, orientation, (depth, edges) in strips:
        strip.stairs(np.minimum(depth, deepest), edges, orientation=orientation, fill=True, color=GREY, lw=0)
        scale.set_ticks(sorted({1, deepest}))
        scale.set_label_text("Blocks")
    return Plot(figure, blocks)


def block_depth(blocks: pl.DataFrame, axis: Axis, side: str) -> tuple[np.ndarray, np.ndarray]:
    """Count the blocks over each stretch of an axis, and give its edges. Two show that the other doubled."""
    edges = np.linspace(0, 1, STRETCHES + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    starts, ends = (np.sort(axis.place(blocks, column + side).to_numpy()) for column in ("start", "end"))
    return np.searchsorted(starts, middles) - np.searchsorted(ends, middles), edges


def draw_ribbons(selection: Selection) -> Plot:
    """Draw the genomes in rows, and join the blocks of each two neighbours.

    A ribbon has the colour of its upper contig. The contigs of a lower genome are sorted to untangle them.
    """
    from matplotlib.collections import PolyCollection

    species = chosen_species(selection)
    links = neighbours(selection, species)
    height = float(np.clip(8.5 / len(species), 0.19, 0.9))
    figure = new_figure(WIDTH - 1, height * (len(species) - 0.6))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(len(species) - 0.8, -0.2))
    layouts, tables = dict[int, Axis](), []
    for row, pairs in enumerate(links):
        if pairs is None:
            continue
        blocks, anchors = blocks_of(pairs), pairs.drop_nulls("block")
        below = links[row + 1] if row + 1 < len(links) else None
        if row not in layouts:
            layouts[row] = axis_of(selection, species[row], by_name(blocks["contig_a"]), gaps=0.06)
        middles = anchors.select(contig="contig_b", place=layouts[row].place(anchors, "start_a"))
        contigs = middles.group_by("contig").agg(pl.median("place")).sort("place", "contig")["contig"]
        if below is not None:
            contigs = pl.concat([contigs, by_name(blocks_of(below)["contig_a"])]).unique(maintain_order=True)
        layouts[row + 1] = axis_of(selection, species[row + 1], contigs, gaps=0.06)
        upper = layouts[row].contigs["contig"]
        fills = blocks["contig_a"].replace_strict(dict(zip(upper, cycle(PALETTE)))).to_list()
        shapes = ribbons(blocks, layouts[row], layouts[row + 1], row)
        axes.add_collection(PolyCollection(list(shapes), facecolors=fills, alpha=0.65, lw=0))
        tables.append(blocks)
    is_named = height > 0.4
    for row, layout in layouts.items():
        left, width = layout.contigs["left"], layout.contigs["width"]
        bar = (0.11 if is_named else 0.04) / height
        axes.barh(row, width, bar, left, color="white" if is_named else INK, ec=INK, lw=0.4, clip_on=False)
        for name, middle, room in zip(layout.contigs["contig"], left + width / 2, width, strict=True):
            if is_named and room > LETTER * len(name):
                axes.text(middle, row, name, ha="center", va="center_baseline", size=5.5)
    axes.set_yticks(range(len(species)), species, style="italic")
    axes.tick_params(left=False, bottom=False, labelbottom=False)
    axes.spines[:].set_visible(False)
    return Plot(figure, pl.concat(tables))


def ribbons(blocks: pl.DataFrame, upper: Axis, lower: Axis, row: int) -> np.ndarray:
    """Outline each block, from its span in this row to that in the next. A reversed one is twisted."""
    top = np.array([upper.place(blocks, column) for column in ("start_a", "end_a")])
    bottom = np.array([lower.place(blocks, column) for column in ("start_b", "end_b")])
    bottom = np.where(blocks["direction"] == "-", bottom[::-1], bottom)
    down = np.linspace(0, 1, 12)
    left, right = top[..., None] + (bottom - top)[..., None] * (3 * down**2 - 2 * down**3)
    x = np.hstack([left, right[:, ::-1]])
    return np.stack([x, np.broadcast_to(row + np.append(down, down[::-1]), x.shape)], axis=2)
