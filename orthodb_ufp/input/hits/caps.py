"""Notice that an aligner reported only so many targets for each query, which drops the witnesses."""

import logging
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from orthodb_ufp.common.compiled import BoolArray, IntArray, WideArray
from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.work.chunks import Chunk, read_chunk
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.resolve import Input, ResolvedHits

log = logging.getLogger(__name__)

DEFAULT_CAPS = {
    25: "DIAMOND's -k0",
    300: "MMseqs2's --max-seqs 100000",
    500: "BLAST's -max_target_seqs 100000",
}


class Lists(NamedTuple):
    """These are the longest lists of targets that queries have, in all species or in one."""

    by_species: bool
    length: int
    queries: int  # that have such a list
    lost: int  # the hits that those lack, as more genes hit them than they hit


def find_capped(hits: ResolvedHits, workers: Workers) -> BoolArray | None:
    """Warn if the search seems to have had a cap, and mark the genes whose lists reach it."""
    pooled, apart = (measure_lists(hits.as_searched, it, workers) for it in (False, True))
    # A family of n genes gives n queries n targets each, but unlike a cap it favours no target.
    is_pooled = pooled.length in DEFAULT_CAPS or (pooled.queries > pooled.length and pooled.lost > apart.lost)
    if is_pooled and hits.is_pooled():
        cap = pooled
    elif apart.lost >= max(apart.length, 2):  # as a few hits are found one way only by chance
        cap = apart
    else:
        return None
    flags = "no cap: " + ", ".join(DEFAULT_CAPS.values())
    log.warning(
        "%s queries have %s, and none has more. If that is the aligner's cap, hits are missing, so the "
        "verdicts in their families are less sure; search again with %s.",
        f"{cap.queries:,}",
        f"{cap.length:,} target{'s' * (cap.length > 1)}{' in a species' * cap.by_species}",
        flags if cap.by_species else DEFAULT_CAPS.get(cap.length, flags),
    )
    is_capped, group = np.zeros(len(hits.input.genes), np.bool_), groups_of(hits.input, cap.by_species)
    for codes, sizes in workers.map(partial(target_lists, group), hits.input.pairs.chunks):
        is_capped[codes[sizes >= cap.length] >> 32] = True
    return is_capped


def groups_of(given: Input, by_species: bool) -> IntArray:
    """Number the groups of genes within which a cap would count."""
    return given.genes["species"].rle_id().to_numpy().astype(np.int32) * by_species


def measure_lists(given: Input, by_species: bool, workers: Workers) -> Lists:
    group, chunks = groups_of(given, by_species), given.pairs.chunks
    longest = list(workers.map(partial(longest_lists, group), chunks))
    most = max(size for size, _ in longest)
    full = np.concatenate([codes for size, codes in longest if size == most])
    incoming = reduce(np.add, workers.map(partial(count_incoming, group, full), chunks))
    return Lists(by_species, most, len(np.unique(full >> 32)), int(np.maximum(incoming - most, 0).sum()))


def target_lists(group: IntArray, chunk: Chunk) -> tuple[WideArray, WideArray]:
    """List each query and group of its targets, packed into a code, and the number of those targets."""
    source, target = ends_of(read_chunk(chunk, ENDS))
    codes = source.astype(np.int64) << 32 | group[target]
    bounds = np.flatnonzero(np.diff(codes, prepend=-1, append=-2))
    return codes[bounds[:-1]], np.diff(bounds)


def longest_lists(group: IntArray, chunk: Chunk) -> tuple[int, WideArray]:
    codes, sizes = target_lists(group, chunk)
    most = int(sizes.max(initial=0))
    return most, codes[sizes == most]


def count_incoming(group: IntArray, full: WideArray, chunk: Chunk) -> WideArray:
    """Count, for each of the `full` lists, the genes of its group that hit its query."""
    source, target = ends_of(read_chunk(chunk, ENDS))
    codes = target.astype(np.int64) << 32 | group[source]
    place = np.searchsorted(full, codes).clip(max=len(full) - 1)
    return np.bincount(place[full[place] == codes], minlength=len(full))
