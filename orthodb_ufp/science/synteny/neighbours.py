"""Compare the neighbours of two genes, and find where those of one gene place it in another genome."""

from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, IntArray, compiled, compiled_without_refcounts
from orthodb_ufp.model import Model
from orthodb_ufp.science.phylogeny.tree import meeting_node
from orthodb_ufp.science.synteny.places import FAR, WINDOW, Places, apart, is_remote, neighbour

FEWEST_PLACING = 3
"""It takes so many neighbours to place a gene. Stored witnesses rest on this."""


class Genomes(NamedTuple):
    """These are the places of all genes, with the trees that tell which of them are orthologs."""

    places: Places
    loci: IntArray  # family i has `loci[bounds[i]:bounds[i + 1]]`, in order, and so by species
    bounds: IntArray
    parent: IntArray  # in a forest that begins with the genes, and where children precede parents
    is_duplication: BoolArray
    model: Model


class Links(NamedTuple):
    """These count the families that two genes both have among their neighbours."""

    orthologs: int
    paralogs: int
    nearest: int  # the steps within which both have the same ortholog


class Home(NamedTuple):
    """A gene's home in another genome is where most of its neighbours have their orthologs."""

    locus: int
    steps: int  # to those neighbours, as bits


def genomes_of(places: Places, parent: IntArray, is_duplication: BoolArray, model: Model) -> Genomes:
    """Index the loci by their families."""
    bounds = np.append(0, np.cumsum(np.bincount(places.family))).astype(np.int32)
    loci = np.argsort(places.family, kind="stable").astype(np.int32)
    return Genomes(places, loci, bounds, parent, is_duplication, model)


@compiled_without_refcounts
def orthologs_at(genomes: Genomes, x: int, y: int) -> tuple[int, int]:
    """Find a gene at each of two loci, such that they are orthologs, or return -1 for both."""
    genes, bounds = genomes.places.genes, genomes.places.bounds
    for i in range(bounds[x], bounds[x + 1]):
        for j in range(bounds[y], bounds[y + 1]):
            if not genomes.is_duplication[meeting_node(genomes.parent, genes[i], genes[j])]:
                return int(genes[i]), int(genes[j])
    return -1, -1


@compiled_without_refcounts
def homologs(genomes: Genomes, locus: int, species: int) -> tuple[int, int]:
    """Find the range of `loci` that has the family of a locus in one species."""
    family, of_locus = genomes.places.family[locus], genomes.places.species
    first, end, last = genomes.bounds[family], genomes.bounds[family + 1], genomes.bounds[family + 1]
    while first < end:
        middle = (first + end) // 2
        first, end = (middle + 1, end) if of_locus[genomes.loci[middle]] < species else (first, middle)
    while end < last and of_locus[genomes.loci[end]] == species:
        end += 1
    return int(first), int(end)


@compiled_without_refcounts
def note_neighbours(places: Places, locus: int, step_of: IntArray, is_noted: bool) -> None:
    """Note in `step_of` the nearest step to each other family around a locus, or clear those notes."""
    for turn in range(2 * WINDOW, 0, -1):
        step = (turn + 1) // 2 * (1 if turn % 2 else -1)
        other = neighbour(places, locus, step)
        if other >= 0 and places.family[other] != places.family[locus]:
            step_of[places.family[other]] = step if is_noted else 0


@compiled_without_refcounts
def links_between(genomes: Genomes, a: int, step_of: IntArray, b: int) -> Links:
    """Count the links between the neighbours of two loci. Those of `a` are noted in `step_of`."""
    places, orthologs, paralogs, nearest = genomes.places, 0, 0, FAR  # with a bit for each step from a
    for step in range(-WINDOW, WINDOW + 1):
        y = neighbour(places, b, step)
        if y >= 0 and step_of[places.family[y]]:
            own = step_of[places.family[y]]
            x = neighbour(places, a, own)
            if orthologs_at(genomes, x, y)[0] >= 0:
                orthologs, nearest = orthologs | 1 << own + WINDOW, min(nearest, max(abs(own), abs(step)))
            elif max(copies(genomes, x), copies(genomes, y)) <= genomes.model.most_copies:
                paralogs |= 1 << own + WINDOW
    return Links(bits(orthologs), bits(paralogs & ~orthologs), nearest)


@compiled_without_refcounts
def copies(genomes: Genomes, locus: int) -> int:
    first, end = homologs(genomes, locus, genomes.places.species[locus])
    return end - first


@compiled_without_refcounts
def bits(mask: int) -> int:
    """Count the bits that are set."""
    count = 0
    while mask:
        mask, count = mask & mask - 1, count + 1
    return count


@compiled_without_refcounts
def flank(home: Home) -> int:
    """Count the neighbours that give a gene its home, on the side that has fewer."""
    return min(bits(home.steps >> WINDOW), bits(home.steps & (1 << WINDOW) - 1))


@compiled
def orthologs_of_neighbours(genomes: Genomes, locus: int, species: int) -> IntArray:
    """List the step to each neighbour and the locus of each of its orthologs in a species, if few."""
    places, found, count = genomes.places, np.empty((2 * WINDOW * genomes.model.most_copies, 2), np.int32), 0
    for step in range(-WINDOW, WINDOW + 1):
        x, before = neighbour(places, locus, step), count
        if x >= 0 and places.family[x] != places.family[locus]:
            first, end = homologs(genomes, x, species)
            for place in range(first, end):
                if orthologs_at(genomes, x, genomes.loci[place])[0] >= 0:
                    if count - before == genomes.model.most_copies:
                        count = before
                        break
                    found[count, 0], found[count, 1], count = step, genomes.loci[place], count + 1
    return found[:count]


@compiled_without_refcounts
def home_among(places: Places, orthologs: IntArray, avoided: int) -> Home:
    """Find the one of the `orthologs_of_neighbours` that most are near, of those far from the `avoided`."""
    best, placing = -1, 0
    for row in range(len(orthologs)):
        centre, steps = orthologs[row, 1], 0
        if avoided < 0 or is_remote(places, centre, avoided):
            for other in range(len(orthologs)):
                if apart(places, centre, orthologs[other, 1]) <= WINDOW:
                    steps |= 1 << orthologs[other, 0] + WINDOW
            if bits(steps) > bits(placing):
                best, placing = centre, steps
    return Home(best, placing)
