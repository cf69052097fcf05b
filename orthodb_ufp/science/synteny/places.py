"""Line up the genes along their contigs, so that each has neighbours."""

from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, IntArray, compiled_without_refcounts

WINDOW = 15
"""A gene's neighbours are those of so many loci on each side. Stored witnesses rest on this."""

FAR = 1 << 30
"""The loci of two contigs are this far apart."""


class Places(NamedTuple):
    """Here the loci are numbered along the contigs. A locus has one gene, or a tandem array of one family.

    A gene without a position or a family has no locus, and parts no neighbours.
    """

    locus: IntArray  # of each gene, or -1
    genes: IntArray  # locus i has `genes[bounds[i]:bounds[i + 1]]`
    bounds: IntArray
    family: IntArray  # of each locus
    species: IntArray
    first: IntArray  # locus of its contig
    size: IntArray  # of its contig, in loci
    is_circle: BoolArray
    genome: IntArray  # species s has the loci `genome[s]:genome[s + 1]`


def places_of(genes: pl.DataFrame, species: IntArray, family: IntArray) -> Places:
    """Find the loci of genes that have a `contig` and a `start`. Their `family` is a number, or -1 for none.

    No store says which contigs are circles, so a long one with most of its species' loci counts as one.
    """
    placed = (
        genes.select("contig", "start", "end", species=species, family=family)
        .with_row_index("gene")
        .drop_nulls(["contig", "start"])
        .filter(pl.col("family") >= 0)
        .sort("species", "contig", "start", "end", "gene")
        .with_columns(
            contig=pl.struct("species", "contig").rle_id(),
            locus=pl.struct("species", "contig", "family").rle_id(),
        )
    )
    size = pl.len().over("contig")
    loci = placed.with_row_index("bound").unique("locus", keep="first", maintain_order=True)
    loci = loci.with_columns(
        first=pl.col("locus").min().over("contig"),
        size=size,
        is_circle=(2 * size > pl.len().over("species")) & (size > 4 * WINDOW),
    )
    locus = np.full(len(genes), -1, np.int32)
    locus[placed["gene"].to_numpy()] = placed["locus"].to_numpy()
    of_family, of_species, first, length = (
        loci[name].to_numpy().astype(np.int32) for name in ("family", "species", "first", "size")
    )
    return Places(
        locus,
        placed["gene"].to_numpy().astype(np.int32),
        np.append(loci["bound"], len(placed)).astype(np.int32),
        of_family,
        of_species,
        first,
        length,
        loci["is_circle"].to_numpy(writable=True),
        np.searchsorted(loci["species"], np.arange(species.max(initial=0) + 2)).astype(np.int32),
    )


@compiled_without_refcounts
def neighbour(places: Places, locus: int, step: int) -> int:
    """Return the locus that is so many steps further along the contig, or -1 past its end."""
    place, size = locus - places.first[locus] + step, places.size[locus]
    if places.is_circle[locus]:
        place %= size
    return int(places.first[locus] + place) if 0 <= place < size else -1


@compiled_without_refcounts
def apart(places: Places, a: int, b: int) -> int:
    """Count the steps between two loci, by the shorter way round a circle."""
    if places.first[a] != places.first[b]:
        return FAR
    steps = abs(a - b)
    return int(min(steps, places.size[a] - steps)) if places.is_circle[a] else steps


@compiled_without_refcounts
def is_remote(places: Places, a: int, b: int) -> bool:
    """Tell whether two loci are so far apart that they share no neighbour."""
    return apart(places, a, b) > 2 * WINDOW


@compiled_without_refcounts
def is_in_tandem(places: Places, locus: int) -> bool:
    """Tell whether a locus has several genes, or a neighbour of its own family."""
    for step in range(-WINDOW, WINDOW + 1):
        other = neighbour(places, locus, step)
        if step and other >= 0 and places.family[other] == places.family[locus]:
            return True
    return bool(places.bounds[locus + 1] - places.bounds[locus] > 1)
