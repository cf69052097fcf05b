"""Export the blocks of orthologs that two genomes have in the same order."""

from collections.abc import Iterator
from itertools import count
from typing import BinaryIO

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.folders import Files, node_names
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import as_cells, as_tsv, write_tsv
from orthodb_ufp.answers.family.sequences import as_word
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.errors import StoreError
from orthodb_ufp.science.synteny.blocks import number_runs
from orthodb_ufp.science.synteny.places import WINDOW, Places, places_of

FEWEST_PAIRS = 5
POSITION = ["species", "contig", "start", "end"]
SIDES = {"source": "_a", "target": "_b"}
SPECIES = ["species_a", "species_b"]


def placed_species(selection: Selection) -> list[str]:
    """List the species whose genes have positions."""
    return selection.snapshot.genes.drop_nulls(["contig", "start"])["species"].unique().sort().to_list()


def require_positions(selection: Selection) -> None:
    """Refuse unless two species have positions, and so does each that is chosen."""
    placed = placed_species(selection)
    lacking = [name for name in selection.species if name not in placed]
    if lacking or len(placed) < 2:
        cause = f"the genes of {lacking[0]} have no" if lacking else "fewer than two species have genes with"
        raise StoreError(f"{cause} positions; add them with `ufp load --annotations FILE`")


def placed_orthologs(selection: Selection, among: pl.DataFrame | None = None) -> Iterator[pl.DataFrame]:
    """Yield the orthologs of each two species, or of those `among` some pairs of `SPECIES`, along the first.

    A row has each gene's `POSITION`, and if the pair is in one, its `block` and that one's `direction`.
    """
    genes = selection.snapshot.genes.with_columns(pl.col("end").fill_null(pl.col("start")))
    numbers = genes.select(pl.col("species").rle_id(), pl.col("family").rank("dense").fill_null(0)).cast(
        pl.Int32
    )
    places = places_of(genes, numbers["species"].to_numpy(), numbers["family"].to_numpy() - 1)
    locus = pl.Series(places.locus)
    for chunk in selection.pairs():
        pairs = chunk.filter(verdict="ortholog")[*ENDS, *SPECIES, "probability"]
        pairs = pairs if among is None else pairs.join(among, on=SPECIES, how="semi", maintain_order="left")
        pairs = pairs.with_columns(x=locus.gather(pairs["source"]), y=locus.gather(pairs["target"]))
        pairs = pairs.filter(pl.min_horizontal("x", "y") >= 0).sort(SPECIES, maintain_order=True)
        for own in pairs.partition_by(SPECIES):
            own = with_blocks(own.drop(SPECIES), places)
            sides = (
                genes[POSITION][own[end].to_numpy()].select(pl.all().name.suffix(side))
                for end, side in SIDES.items()
            )
            yield pl.concat([own, *sides], how="horizontal")


def with_blocks(pairs: pl.DataFrame, places: Places) -> pl.DataFrame:
    """Give two species' pairs of loci their blocks. The likeliest pair stands for two tandem arrays."""
    pairs = pairs.sort("x", "y", -pl.col("probability"), *ENDS, nulls_last=True)
    pairs = pairs.unique(["x", "y"], keep="first", maintain_order=True)
    x, y = (pairs[axis].to_numpy(writable=True) for axis in "xy")
    run = number_runs(places, x, y, WINDOW)
    rest = np.bincount(run)[run] < FEWEST_PAIRS  # such as a short inversion that a longer run cut in two
    run[rest] = 2 * len(run) + number_runs(places, x[rest], y[rest], WINDOW)
    pairs = pairs.with_row_index().with_columns(run=run)
    is_block = pl.len().over("run") >= FEWEST_PAIRS
    rises = (pl.col("y").last() > pl.col("y").first()).over("run")
    return pairs.select(
        *ENDS,
        "probability",
        block=pl.when(is_block).then(pl.col("index").min().over("run")).rank("dense"),
        direction=pl.when(is_block, rises).then(pl.lit("+")).when(is_block).then(pl.lit("-")),
    )


def blocks_of(pairs: pl.DataFrame) -> pl.DataFrame:
    """Sum up two species' `placed_orthologs`, with a row for each block."""
    spans = (
        [pl.col(f"species{side}", f"contig{side}").first(), pl.min(f"start{side}"), pl.max(f"end{side}")]
        for side in SIDES.values()
    )
    blocks = pairs.drop_nulls("block").group_by("block", maintain_order=True)
    return blocks.agg(*next(spans), *next(spans), pl.first("direction"), pairs=pl.len())


def block_table(selection: Selection) -> pl.DataFrame:
    """Tabulate the blocks of each two species."""
    require_positions(selection)
    tables = list(map(blocks_of, placed_orthologs(selection)))
    if not tables:
        raise StoreError("no two of the chosen orthologs have positions; choose more widely")
    return pl.concat(tables)


def write_blocks(selection: Selection, output: BinaryIO) -> None:
    """Write the `block_table`."""
    write_tsv(as_cells(block_table(selection)), output, header=True)


def anchor_files(selection: Selection) -> Files:
    """Yield the pairs in the blocks of each two species, and each species' genes, as jcvi reads them."""
    require_positions(selection)
    levels, stems = selection.grouping.levels, dict[str, str]()
    for species, name in zip(levels.names, node_names(levels), strict=True):
        plain = name.replace(".", "_")  # as jcvi splits a file's name at the dots
        stems[species] = next(stem for n in count() if (stem := plain + "_" * n) not in stems.values())
    genes = selection.snapshot.genes.with_columns(label=as_word(unique_id(())))
    written = set[str]()
    for pairs in placed_orthologs(selection):
        a, b = pairs[SPECIES].row(0)
        written |= {a, b}
        anchors = pairs.drop_nulls("block").sort("block", maintain_order=True)
        score = (100 * pl.col("probability").fill_null(1)).round().cast(pl.Int32)
        line = pl.format("{}\t{}\t{}\n", *(genes["label"].gather(anchors[end]) for end in ENDS), score)
        lines = (
            anchors.select("block", line=line)
            .group_by("block", maintain_order=True)
            .agg(pl.col("line").str.join(""))
        )
        yield f"{stems[a]}.{stems[b]}.anchors", "".join(f"###\n{text}" for text in lines["line"]).encode()
    for species in sorted(written):
        own = genes.filter(species=species).drop_nulls(["contig", "start"]).sort("contig", "start", "id")
        bed = own.select(
            as_word(pl.col("contig")),
            pl.col("start") - 1,
            pl.col("end").fill_null(pl.col("start")),
            "label",
            pl.lit(0),
            pl.col("strand").fill_null("."),
        )
        yield f"{stems[species]}.bed", as_tsv(bed)
