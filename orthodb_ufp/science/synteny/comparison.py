"""Tabulate what the neighbours say of each two loci that have one family, in two species."""

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.model import Model
from orthodb_ufp.science.bmg.signatures import scramble
from orthodb_ufp.science.synteny.neighbours import (
    Genomes,
    Links,
    bits,
    flank,
    home_among,
    links_between,
    note_neighbours,
    orthologs_at,
    orthologs_of_neighbours,
)
from orthodb_ufp.science.synteny.places import Places, is_in_tandem, is_remote

SAMPLE_EVERY = 8
"""Homes are slow to find. Linked loci without paralogs need none, but one in so many is sampled."""

COMPARISON = {
    **dict.fromkeys(["x", "y"], pl.Int32()),  # the loci, in order
    "are_orthologs": pl.Boolean(),  # in the trees at hand
    "is_tandem": pl.Boolean(),  # either has a relative at its locus or among its neighbours
    "is_linked": pl.Boolean(),
    "is_decoy_linked": pl.Boolean(),  # x is linked to a decoy for y, which shows what chance does
    **dict.fromkeys(["orthologs", "paralogs"], pl.Int8()),  # the `Links`
    **{f"{name}_{end}": pl.Int8() for end in "xy" for name in ("elsewhere", "twice_elsewhere", "partners")},
}
"""`elsewhere` counts the neighbours of a gene's home, unless the other gene is there.
`twice_elsewhere` counts those of its second home, unless the other gene is at either.
`partners` counts the homes that flank a sampled locus."""

WIDTH = len(COMPARISON)


def compare(genomes: Genomes, families: IntArray) -> pl.DataFrame:
    """Make the `COMPARISON` of these families."""
    rows = compare_families(genomes, families[families < len(genomes.bounds) - 1])
    columns = (pl.Series(name, rows[:, i]).cast(kind) for i, (name, kind) in enumerate(COMPARISON.items()))
    return pl.DataFrame(list(columns))


@compiled
def compare_families(genomes: Genomes, families: IntArray) -> IntArray:
    places, count = genomes.places, 0
    for family in families:
        count += (genomes.bounds[family + 1] - genomes.bounds[family]) ** 2 // 2
    rows, step_of, count = np.zeros((count, WIDTH), np.int32), np.zeros(len(genomes.bounds), np.int32), 0
    for family in families:
        loci = genomes.loci[genomes.bounds[family] : genomes.bounds[family + 1]]
        is_tandem, column = np.empty(len(loci), np.bool_), np.zeros(len(loci), np.int32)  # of its species
        for i in range(len(loci)):
            is_tandem[i] = is_in_tandem(places, loci[i])
            column[i] = i and column[i - 1] + (places.species[loci[i]] != places.species[loci[i - 1]])
        homes = np.full((len(loci), column[-1] + 1 if len(loci) else 0, 5), -1, np.int32)
        for i in range(len(loci)):
            note_neighbours(places, loci[i], step_of, True)
            for j in range(i + 1, len(loci)):
                if column[i] == column[j]:
                    continue
                x, y, row, count = loci[i], loci[j], rows[count], count + 1
                links, are_orthologs = (
                    links_between(genomes, x, step_of, y),
                    orthologs_at(genomes, x, y)[0] >= 0,
                )
                row[0], row[1], row[2], row[3] = x, y, are_orthologs, is_tandem[i] or is_tandem[j]
                row[4], row[6], row[7] = is_linked(links, genomes.model), links.orthologs, links.paralogs
                row[5] = are_orthologs and is_linked(
                    links_between(genomes, x, step_of, decoy(places, y)), genomes.model
                )
                is_open = links.paralogs > 0 or not row[4]
                if is_open or x % SAMPLE_EVERY == 0:
                    row[8], row[9], row[10] = elsewhere(genomes, x, y, homes[i, column[j]])
                if is_open or y % SAMPLE_EVERY == 0:
                    row[11], row[12], row[13] = elsewhere(genomes, y, x, homes[j, column[i]])
            note_neighbours(places, loci[i], step_of, False)
    return rows[:count]


@compiled_without_refcounts
def is_linked(links: Links, model: Model) -> bool:
    return links.orthologs >= model.fewest_links and links.nearest <= model.furthest_link


@compiled_without_refcounts
def decoy(places: Places, locus: int) -> int:
    """Draw a locus of the same genome at random."""
    first, end = places.genome[places.species[locus]], places.genome[places.species[locus] + 1]
    return int(first + np.int64(scramble(np.uint64(locus)) % np.uint64(end - first)))


@compiled
def elsewhere(genomes: Genomes, locus: int, other: int, homes: IntArray) -> tuple[int, int, int]:
    """Return the three columns of a locus, in its pair with the `other`.

    `homes` keeps what serves all pairs with that species: each home's locus and neighbours, and `partners`.
    """
    places = genomes.places
    if homes[4] < 0:
        orthologs = orthologs_of_neighbours(genomes, locus, places.species[other])
        first = home_among(places, orthologs, -1)
        second = home_among(places, orthologs, first.locus)
        homes[0], homes[1], homes[2], homes[3] = (
            first.locus,
            bits(first.steps),
            second.locus,
            bits(second.steps),
        )
        is_flanked = locus % SAMPLE_EVERY == 0 and flank(first) >= genomes.model.fewest_links
        homes[4] = is_flanked * (1 + (flank(second) >= genomes.model.fewest_links))
    once = homes[1] * (homes[1] > 0 and is_remote(places, homes[0], other))
    return once, homes[3] * (min(once, homes[3]) > 0 and is_remote(places, homes[2], other)), homes[4]
