"""Know isoforms where no annotation names them: by a stem or a description, and by their sequences.

Isoforms differ by whole stretches. Paralogs, however young, differ by single residues here and there.
"""

from collections.abc import Callable

import polars as pl

from orthodb_ufp.input.genomes.formats.headers import UNIPROT
from orthodb_ufp.input.genomes.formats.sequences import LENGTH, SEQUENCE, tidied
from orthodb_ufp.input.genomes.isoforms import likely_isoforms

ID, GENE = pl.col("id"), pl.col("gene")
WORD = 10
"""A stretch is found by a word of so many residues."""
LEAST_STRETCH = 20
"""Isoforms are identical in one stretch of so many residues, or in half of the shorter."""
LEAST_SHARED = 0.1
"""Their stretches cover this share of the shorter, as old paralogs can have one motif in common."""
MOST_CHANGED = {"stem": 0.01, "symbol": 0.002, "description": 0.002}
"""Isoforms may have so many single changes for each identical residue, as they can be of two alleles."""
MOST_COMPARED = 30
ISOFORM_LABEL = r"(?i),? isoform [\w.-]+"
SAYS_NOTHING = (
    r"(?i)^(?:MULTISPECIES: )?(?:\w+ )?"
    r"(?:hypothetical|uncharacteri[sz]ed|predicted|unknown|unnamed) protein(?: product)?$"
)


def with_unnamed_isoforms(
    rows: pl.DataFrame, proteins: pl.DataFrame, read_sequences: Callable[[], pl.DataFrame | None]
) -> pl.DataFrame:
    """Give the isoforms among one species' annotations the gene and the details of their longest."""
    candidates = kin_by_name(rows, proteins)
    sequences = read_sequences() if len(candidates) else None
    if sequences is None:
        joined = by_symbol_alone(candidates)
    else:
        known = candidates.join(sequences.select("id", tidied(SEQUENCE)), on="id")
        has_labels = proteins["header"].str.contains(ISOFORM_LABEL).any()
        joined = by_sequence(known, may_be_identical=bool(has_labels))
    if joined.is_empty():
        return rows
    named = rows.with_columns(gene=pl.coalesce(GENE, ID))
    leaders = named.unique("id", keep="first").rename({"id": "leader"})
    genes = named.select("id", former=GENE).join(joined.join(leaders, on="leader").drop("leader"), on="id")
    updates = genes.drop("id").unique("former", keep="first")
    updated = rows.with_columns(former=named["gene"]).update(updates, on="former", include_nulls=True)
    return updated.drop("former")


def kin_by_name(rows: pl.DataFrame, proteins: pl.DataFrame) -> pl.DataFrame:
    """List each `id` that shares a `name` of some `kind` with another, and may be of the same gene.

    An annotation that gives any gene two proteins knows its isoforms. UniProt's knows only some. A
    description counts only if it is the header's, as a table gives the same one to many genes.
    """
    is_uniprot = ID.str.contains(UNIPROT)
    knows_isoforms = rows.filter(~is_uniprot)["gene"].drop_nulls().is_duplicated().any()
    unknown = rows.filter(~is_uniprot & (GENE.is_null() | (not knows_isoforms))).unique(
        "id", maintain_order=True
    )
    stems = likely_isoforms(unknown.select("id", species=pl.lit(""))).select(
        "id", name="stem", kind=pl.lit("stem")
    )
    symbols = rows.filter(is_uniprot, GENE.is_null() | (GENE == ID)).drop_nulls("name")
    symbols = symbols.filter(
        ID.str.starts_with("sp|").sum().over("name") < 2
    )  # as each reviewed entry is a gene
    words = unknown.filter(GENE.is_null(), pl.col("start").is_null()).join(stems, "id", "anti")
    words = words.join(proteins["id", "header"], "id").filter(
        pl.col("header").str.contains(pl.col("description"), literal=True)
    )
    words = words.select(
        "id", name=pl.col("description").str.replace(ISOFORM_LABEL, "").str.replace(" precursor$", "")
    )
    found = [
        stems,
        symbols.select("id", "name", kind=pl.lit("symbol")),
        words.filter(~pl.col("name").str.contains(SAYS_NOTHING)).with_columns(kind=pl.lit("description")),
    ]
    return pl.concat(found).filter(pl.struct("kind", "name").is_duplicated())


def by_symbol_alone(candidates: pl.DataFrame) -> pl.DataFrame:
    """Without sequences, join UniProt's unreviewed entries to the reviewed one of the same gene name."""
    entries = candidates.filter(kind="symbol")
    leader = ID.filter(ID.str.starts_with("sp|")).first().over("name")
    return entries.select("id", leader=leader).drop_nulls()


def by_sequence(candidates: pl.DataFrame, *, may_be_identical: bool) -> pl.DataFrame:
    """List each `id` that has isoforms, with the `leader` among them: a reviewed one, or else the longest.

    Identical proteins with only a description in common are copies of a gene, unless they `may_be_identical`,
    as in a file that labels isoforms, and so has a protein for each transcript.
    """
    ordered = candidates.sort(~ID.str.starts_with("sp|"), -LENGTH.cast(pl.Int64), "id")
    found = []
    for kind, ids, sequences in ordered.group_by("kind", "name").agg("id", "sequence").drop("name").rows():
        are_copies = kind != "stem" and not may_be_identical
        leaders: list[int] = []
        for number, sequence in enumerate(sequences):
            is_copy = are_copies and sequence in sequences[:number]
            others = range(0 if is_copy else min(number, MOST_COMPARED))
            fitting = (
                other for other in others if are_isoforms(sequences[other], sequence, MOST_CHANGED[kind])
            )
            other = next(fitting, None)
            leaders.append(number if other is None else leaders[other])
        found += [(id, ids[leader]) for id, leader in zip(ids, leaders, strict=True)]
    joined = pl.DataFrame(found, {"id": pl.String, "leader": pl.String}, orient="row")
    return joined.filter(pl.col("leader").is_duplicated())


def are_isoforms(first: str, second: str, most_changed: float) -> bool:
    """Tell whether two proteins share long identical stretches, and hardly any that only look alike."""
    shorter, longer = sorted((first, second), key=len)
    if shorter in longer:
        return True
    stretches, changes = [], 0.0
    start, shift = 0, 0
    while start + WORD <= len(shorter):
        word = shorter[start : start + WORD]
        place = longer.find(word, max(start + shift, 0))
        if place < 0:
            start += WORD // 2
            continue
        shift = place - start
        low, high = start, start + WORD
        while low > 0 and low + shift > 0 and shorter[low - 1] == longer[low + shift - 1]:
            low -= 1
        while high < len(shorter) and longer.startswith(shorter[high : high + WORD], high + shift):
            high = min(high + WORD, len(shorter))
        while high < len(shorter) and longer.startswith(shorter[high], high + shift):
            high += 1
        stretches.append(high - low)
        before = slice(max(low - 1 - WORD, 0, -shift), max(low - 1, 0))
        after = slice(high + 1, high + 1 + WORD)
        for side in (before, after):
            beside = longer[side.start + shift : max(side.stop + shift, 0)]
            changes += look_alike(shorter[side], beside) / 2
        start = high + 1
    is_long = max(stretches, default=0) >= min(LEAST_STRETCH, len(shorter) / 2)
    shared = sum(stretches)
    return is_long and shared >= LEAST_SHARED * len(shorter) and changes <= most_changed * shared


def look_alike(first: str, second: str) -> bool:
    """Tell whether the residues beyond a difference go on alike, as they do after a single change."""
    return sum(a == b for a, b in zip(first, second, strict=False)) >= WORD * 0.6
