"""Check whether a search left hits out.

Quartets rest on absent arcs, so a lost hit can make a false label.
"""

import logging
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np
import polars as pl

from orthodb_ufp.common.compiled import BoolArray, IntArray, WideArray
from orthodb_ufp.common.numbering import ENDS, ends_of, row_in
from orthodb_ufp.common.printing import table_lines
from orthodb_ufp.common.spelling import quote, quote_some
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.hits.caps import find_capped
from orthodb_ufp.input.hits.find import HitFile
from orthodb_ufp.input.hits.formats.search_folder import (
    PAIR_FILES,
    PLACED_FILES,
    WHOLE_PAIRS,
    pair_name,
    placed_name,
    placed_species,
    read_whole_pairs,
)
from orthodb_ufp.input.hits.resolve import Input, ResolvedHits

log = logging.getLogger(__name__)

WIDEST_TABLE = 40
LOPSIDED_FROM = 100
"""With this many hits one way, less than half as many the other way is no chance."""

Counts = Mapping[tuple[str, str], int]


def check_coverage(hits: ResolvedHits, workers: Workers, *, allow_incomplete: bool) -> Input:
    """Return the input, unless a pair of species lacks hits. Warn of any other sign that hits were lost."""
    placed, names = hits.input.files.placed(), {it.path.name for it in hits.input.files.pairs}
    species = set(hits.as_searched.genes["species"].unique())
    if lists := [it for it in {it.with_name(WHOLE_PAIRS) for it in placed} if it.exists()]:
        pairs = pl.concat(map(read_whole_pairs, lists))
        has_pair_files = any(it.path.match(PAIR_FILES) for it in hits.input.files.pairs)
        check_search_files(names, species, pairs.rows() * has_pair_files, allow_incomplete=allow_incomplete)
        return hits.input._replace(is_whole=whole_pairs(pairs, hits.input.genes))
    if placed:  # their few hits would hide that a pair's file is lacking
        if len(placed) >= len(species):  # a table of species may call them otherwise
            species = set(map(placed_species, placed))
        check_search_files(names, species, product(species, repeat=2), allow_incomplete=allow_incomplete)
    counts = check_species_pairs(hits.input, workers, allow_incomplete=allow_incomplete)
    if hits.input.files.aligner:  # the bound that `ufp search` sets keeps each gene's best hits
        return hits.input
    check_self_hits(hits.as_searched, workers)
    is_capped = find_capped(hits, workers)
    is_whole = all(file.is_whole() for file in hits.input.files.pairs)
    if is_capped is None and not (is_whole or allow_incomplete):
        require_even_directions(counts)
    return hits.input._replace(is_capped=is_capped)


def require_even_directions(counts: Counts) -> None:
    """Refuse two species that have far fewer hits one way than the other, which only a cap would explain."""
    for (a, b), count in counts.items():
        back = counts.get((b, a), 0)
        if count >= LOPSIDED_FROM and 0 < back < count / 2:
            raise InputError(
                f"{a} has {count:,} hits in {b}, but there are only {back:,} the other way, so that search "
                "looks cut short, which would make false labels. Search again, or go on with "
                "--allow-incomplete"
            )


def check_search_files(
    names: set[str], species: Iterable[str], pairs: Iterable[tuple[str, ...]], *, allow_incomplete: bool
) -> None:
    """Refuse or warn if a search lacks the placed file of a species, or a file of one of these pairs."""
    wanted = {placed_name(it) for it in species}
    wanted |= {pair_name(*it) for a, b in pairs for it in ((a, b), (b, a))}
    if lacking := sorted(wanted - names):
        if not allow_incomplete:
            raise InputError(
                f"the search lacks {quote_some(lacking)}, which would make false labels. Run it again, or go "
                "on with --allow-incomplete"
            )
        log.warning("Going on without %s. Labels may be false.", quote_some(lacking))


def whole_pairs(pairs: pl.DataFrame, genes: pl.DataFrame) -> BoolArray:
    """Mark each of these pairs of species, and each species with itself."""
    names = genes.unique("species", keep="first", maintain_order=True)["searched_as"]
    a, b = pairs.select(row_in(names, pl.all())).drop_nulls()
    is_whole = np.eye(len(names), dtype=np.bool_)
    is_whole[a, b] = is_whole[b, a] = True
    return is_whole


def check_self_hits(given: Input, workers: Workers) -> None:
    """Warn of the genes that do not hit themselves, if most do."""
    found = pl.concat(workers.map(self_hits, given.pairs.chunks))
    lacking = given.genes.filter(~pl.int_range(pl.len(), dtype=pl.Int32).is_in(found.implode()))
    if 0 < len(lacking) < len(found):
        log.warning(
            "Genes that do not even hit themselves: %s, such as %s. If they were searched, masking may have "
            "hidden their repeats; DIAMOND's --masking 0 turns it off.",
            f"{len(lacking):,}",
            quote(lacking["id"][0]),
        )


def self_hits(chunk: Chunk) -> pl.Series:
    return read_chunk(chunk, ENDS).filter(source=pl.col("target"))["source"]


def check_species_pairs(given: Input, workers: Workers, *, allow_incomplete: bool) -> Counts:
    """Refuse or warn where two species lack hits, and return the number for each two that have any."""
    genes, hits = given.genes, given.pairs
    species, number = genes["species"].unique(maintain_order=True).to_list(), genes["species"].rle_id()
    between = np.zeros(len(species) ** 2, np.int64)
    for more in workers.map(partial(count_between, number.to_numpy()), hits.chunks):
        between += more
    counts = {pair: n for pair, n in zip(product(species, species), between.tolist(), strict=True) if n}
    gaps = list(missing_pairs(species, counts))
    is_searched = gaps and is_whole_search(given.files.pairs, len(species))
    if all(a == b for a, b in counts):
        advice = (
            "they share no protein family" if is_searched else "search each species against all the others"
        )
        raise InputError(f"no hit joins two species; {advice}")
    if is_searched:
        log.warning("The search found nothing between some species.\n%s", "\n".join(gaps))
    elif gaps:
        report = "\n".join([*gaps, *coverage_table(species, counts)])
        if not allow_incomplete:
            raise InputError(
                "some pairs of species have no hits, or have them one way only, which would make false "
                f"labels. Search them (in OrthoFinder, without -1), or go on with "
                f"--allow-incomplete.\n{report}"
            )
        log.warning("Going on without the hits of some pairs of species. Labels may be false.\n%s", report)
    if between.sum() == len(hits):
        log.warning(
            "There are no self-hits, so verdicts are less accurate. Search each species against itself."
        )
    if not any(a == b for a, b in counts) and len(genes) > len(species):
        log.warning("There are no hits between genes of one species, so verdicts are less accurate.")
    return counts


def is_whole_search(files: Sequence[HitFile], species: int) -> bool:
    """Tell whether each two of so many species have a file that is known to be whole."""
    files = [it for it in files if not it.path.match(PLACED_FILES)]
    names = {file.path.name.partition(".vs.")[0] for file in files}
    pairs = {file.species_pair(names) for file in files if file.is_whole()}
    return len(pairs) == len({name for pair in pairs for name in pair}) ** 2 >= species**2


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
