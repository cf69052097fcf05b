"""Check whether a search left hits out.

Quartets rest on absent arcs, so a lost hit can make a false label.
"""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, reduce
from itertools import product

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import IntArray, WideArray
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.errors import InputError
from orthodb_ufp.hits.resolve import Input, ResolvedHits
from orthodb_ufp.text.printing import table_lines
from orthodb_ufp.work.chunks import Chunk, ChunkedTable, read_chunk
from orthodb_ufp.work.workers import Workers

log = logging.getLogger(__name__)

WIDEST_TABLE = 40
LOPSIDED_FROM = 100
"""With this many hits one way, less than half as many the other way is no chance."""

CAPS = {25: "DIAMOND's -k0", 300: "MMseqs2's --max-seqs 100000", 500: "BLAST's -max_target_seqs 100000"}

Counts = Mapping[tuple[str, str], int]


def check_coverage(hits: ResolvedHits, workers: Workers, *, allow_incomplete: bool) -> Input:
    """Return the input, unless a pair of species lacks hits. Warn of any other sign that hits were lost."""
    check_cap(len(hits.as_searched.genes), hits.as_searched.pairs, workers, hits.is_pooled)
    check_species_pairs(hits.input.genes, hits.input.pairs, workers, allow_incomplete=allow_incomplete)
    return hits.input


def check_species_pairs(
    genes: pl.DataFrame, hits: ChunkedTable, workers: Workers, *, allow_incomplete: bool
) -> None:
    """Refuse or warn where two species lack hits. `hits` has each pair of genes once."""
    species, number = genes["species"].unique(maintain_order=True).to_list(), genes["species"].rle_id()
    between = np.zeros(len(species) ** 2, np.int64)
    for more in workers.map(partial(count_between, number.to_numpy()), hits.chunks):
        between += more
    counts = {pair: n for pair, n in zip(product(species, species), between.tolist(), strict=True) if n}
    if all(a == b for a, b in counts):
        raise InputError("no hit joins two species; search each species against all the others")
    if gaps := list(missing_pairs(species, counts)):
        report = "\n".join([*gaps, *coverage_table(species, counts)])
        if not allow_incomplete:
            raise InputError(
                "some pairs of species have no hits, or have them one way only, which would make false "
                f"labels. Search them (in OrthoFinder, without -1), or go on with "
                f"--allow-incomplete.\n{report}"
            )
        log.warning("Going on without the hits of some pairs of species. Labels may be false.\n%s", report)
    for (a, b), count in counts.items():
        if count >= LOPSIDED_FROM and 0 < (back := counts.get((b, a), 0)) < count / 2:
            message = "%s has %s hits in %s, but there are only %s the other way. Was that search cut short?"
            log.warning(message, a, f"{count:,}", b, f"{back:,}")
    if between.sum() == len(hits):
        log.warning(
            "There are no self-hits, so verdicts are less accurate. Search each species against itself."
        )
    if not any(a == b for a, b in counts) and len(genes) > len(species):
        log.warning("There are no hits between genes of one species, so verdicts are less accurate.")


def count_between(species: IntArray, chunk: Chunk) -> WideArray:
    """Count, for each two species, the hits that are no self-hits."""
    (source, target), count = ends_of(read_chunk(chunk, ENDS)), int(species[-1]) + 1
    return np.bincount((species[source] * count + species[target])[source != target], minlength=count**2)


def missing_pairs(species: Sequence[str], counts: Counts) -> Iterable[str]:
    """Yield a line for each species that lacks hits: what it lacks, or in a long list what it has."""
    reached: dict[str, set[str]] = {name: set() for name in species}
    for a, b in counts:
        reached[a] |= {b} - {a}
    for name, found in reached.items():
        lacking = len(species) - 1 - len(found)
        if lacking > max(len(found), WIDEST_TABLE):
            yield f"  {name} has no hits in any species{' but ' * bool(found)}{', '.join(sorted(found))}"
        elif lacking:
            missing = (other for other in species if other != name and other not in found)
            ways = (other + " (one way only)" * (name in reached[other]) for other in missing)
            yield f"  {name} has no hits in: {', '.join(ways)}"


def coverage_table(species: Sequence[str], counts: Counts) -> list[str]:
    if len(species) > WIDEST_TABLE:
        return []
    heading = ["", "hits of \\ in", *map(str, range(1, len(species) + 1))]
    rows = ([i, a, *(counts.get((a, b), 0) for b in species)] for i, a in enumerate(species, 1))
    return ["", *(f"  {line}" for line in table_lines(heading, rows))]


def count_ends(genes: int, chunk: Chunk) -> WideArray:
    return np.array([np.bincount(it, minlength=genes) for it in ends_of(read_chunk(chunk, ENDS))])


def check_cap(genes: int, hits: ChunkedTable, workers: Workers, is_pooled: Callable[[], bool]) -> None:
    """Warn where a search of all species at once seems to have capped its targets, which drops distant ones.

    A family of n genes gives n queries n targets each. So does a cap, but it favours some targets.
    """
    targets, queries = reduce(np.add, workers.map(partial(count_ends, genes), hits.chunks))
    most = int(targets.max())
    capped = np.count_nonzero(targets == most)
    if (most in CAPS or (capped > most and queries.max() > most)) and is_pooled():
        flags = CAPS.get(most) or "no cap: " + ", ".join(CAPS.values())
        message = "%s queries have %s targets, and none has more. If that is the aligner's cap, hits are "
        log.warning(f"{message}missing; search again with %s.", f"{capped:,}", f"{most:,}", flags)
