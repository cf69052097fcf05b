"""Look for signs that a proteome is incomplete, fragmented or contaminated, or still has its isoforms."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.input.genomes.isoforms import LEAST_ALIKE, likely_isoforms
from orthodb_ufp.steps.groups.grouping import Grouping

CORE_SHARE, LEAST_CORE = 0.8, 30
"""For a species, a core group has one gene in this share of the others. Fewer core groups tell nothing."""

SHORT = 0.7
"""A gene is short if its orthologs are covered less than this share as far as it is."""

ALIKE, DISTANT = 0.03, 0.15
"""Genes are alike up to the first share of differing residues, and species distant from the second on."""

SLOW = 0.4
"""A gene is slow against a species if its match there differs by less than this share of the usual."""

LEAST_FOREIGN, FEWEST_FOREIGN = 0.01, 10
"""A smaller share of a species' genes may look foreign or like isoforms by chance, and so may fewer."""

NOTABLE, STANDS_OUT = 0.1, 2
"""A share is notable from so much on, if it is also so many times the median of the other species."""

SHARES = {
    "short": "{:.0%} of its genes with orthologs are much shorter than those. It looks fragmented.",
    "missing": "It lacks {:.0%} of the core groups. It is incomplete or reduced, or far from the others.",
    "duplicated": "It has several genes in {:.0%} of the core groups. Isoforms or both haplotypes may be "
    "left in, or another genome may be mixed in, unless its own was duplicated.",
    "ungrouped": "{:.0%} of its genes are in no group. They may be contaminants or spurious gene models, "
    "unless it has no near relative here.",
}


class Finding(NamedTuple):
    species: str
    text: str


def species_table(grouping: Grouping) -> pl.DataFrame:
    """Give each species its number of `genes`, and each of the `SHARES`, or null where it cannot be told."""
    genes = grouping.snapshot.genes.select("species", group=grouping.orthogroups(), short=shortness(grouping))
    table = genes.group_by("species", maintain_order=True).agg(
        pl.col("short").mean(), genes=pl.len(), ungrouped=pl.col("group").is_null().mean()
    )
    copies, needed = (
        genes.drop_nulls("group").group_by("group", "species").len(),
        CORE_SHARE * (len(table) - 1),
    )
    single = pl.col("len") == 1
    copies = copies.with_columns(singles=single.sum().over("group"))
    nearly_all = copies.filter(pl.col("singles") >= needed)
    core = nearly_all.group_by("species").agg(
        present=pl.len(), spare=(single & (pl.col("singles") - 1 < needed)).sum(), several=(~single).sum()
    )
    groups = nearly_all["group"].n_unique()
    size = pl.when(groups - pl.col("spare") >= LEAST_CORE, len(table) > 2).then(groups - pl.col("spare"))
    table = table.join(core, on="species", how="left", maintain_order="left")
    return table.with_columns(pl.col("present", "spare", "several").fill_null(0)).select(
        "species",
        "genes",
        "ungrouped",
        "short",
        missing=(groups - pl.col("present")) / size,
        duplicated=pl.col("several") / size,
    )


def shortness(grouping: Grouping) -> pl.Series:
    """Mark each gene that is `SHORT`. It is null for one that has no alignment with an ortholog."""
    size = len(grouping.species)
    sums, counts = np.zeros((2, 2, size))
    for arcs in scored_arcs(grouping, "coverage"):
        for side, genes in enumerate(ends_of(arcs := arcs.filter("ortholog"))):
            sums[side] += np.bincount(genes, arcs["coverage"].to_numpy(), size)
            counts[side] += np.bincount(genes, minlength=size)
    own, theirs = sums / np.maximum(counts, 1)
    return pl.select(pl.when(pl.lit(counts.all(0))).then(theirs < SHORT * own)).to_series()


def scored_arcs(grouping: Grouping, column: str) -> Iterator[pl.DataFrame]:
    chunks = grouping.snapshot.blocks.frames(grouping.orthologs.rows, [*ENDS, "ortholog", column])
    return (it.drop_nulls(column) for it in chunks)


def findings(grouping: Grouping, species: pl.DataFrame) -> list[Finding]:
    """List what looks wrong, by species. `species` is the `species_table`."""
    found = [*isoforms(grouping), *foreign_genes(grouping)]
    for name, text in SHARES.items():
        for row, (it, share) in enumerate(species["species", name].rows()):
            usual = (
                species.with_row_index().filter(pl.col("index") != row).select(pl.col(name).median()).item()
            )
            if (share or 0) >= max(NOTABLE, STANDS_OUT * (usual or 0)):
                found.append(Finding(it, text.format(share)))
    return sorted(found, key=lambda it: it.species)


def isoforms(grouping: Grouping) -> Iterator[Finding]:
    """Find genes of one group that overlap on one strand, or whose IDs differ as those of isoforms do."""
    genes = grouping.snapshot.genes.with_columns(group=grouping.orthogroups()).drop_nulls("group")
    named = likely_isoforms(genes).with_columns(other=pl.col("id").shift().over("species", "stem", "group"))
    locus = ["species", "group", "contig", "strand"]
    placed = genes.drop_nulls(["contig", "start", "end"]).sort("start", "id")
    overlaps = (pl.col("start") + pl.col("end")) / 2 < pl.col("end").shift()
    placed = placed.with_columns(other=pl.when(overlaps).then(pl.col("id").shift()).over(locus))
    found = (
        pl.concat(it["species", "id", "other"] for it in (named, placed))
        .drop_nulls()
        .sort("species", "id", "other")
    )
    for (species,), rows in found.unique(["species", "id"], keep="first", maintain_order=True).group_by(
        "species"
    ):
        if len(rows) >= max(LEAST_ALIKE, LEAST_FOREIGN * (genes["species"] == species).sum()):
            yield Finding(
                species,
                f"{len(rows):,} genes look like isoforms of another in their group, by their IDs or "
                f"positions, as {rows['id'][0]} does of {rows['other'][0]}. They count as duplications. "
                "Give its GFF3 or GTF file, so that each gene counts once.",
            )


def foreign_genes(grouping: Grouping) -> Iterator[Finding]:
    """Find genes that are `too_alike` in two species, and blame the one that has more of them to spare."""
    alike, genes = too_alike(grouping), grouping.snapshot.genes
    alike = pl.concat([alike, alike.select(source="target", target="source")])
    genes = genes.select(
        "species", "id", copies=pl.len().over("species", "family"), size=pl.len().over("species")
    )
    rows = (
        genes[alike["source"].to_numpy()]
        .with_columns(donor=genes["species"].gather(alike["target"]))
        .unique()
    )
    pairs = rows.group_by("species", "donor").agg(
        pl.len(), pl.col("id", "size").min(), pl.col("copies").mean()
    )
    blamed = pairs.join(pairs, left_on=["species", "donor"], right_on=["donor", "species"]).filter(
        pl.col("copies") >= pl.col("copies_right"),
        pl.col("len") >= (LEAST_FOREIGN * pl.col("size")).clip(FEWEST_FOREIGN),
    )
    for name, donor, number, id in blamed.sort("donor")["species", "donor", "len", "id"].rows():
        yield Finding(
            name,
            f"{number:,} of its genes, such as {id}, are nearly identical to genes of {donor}, which is too "
            "distant for that. It looks contaminated, unless they were transferred recently.",
        )


def too_alike(grouping: Grouping) -> pl.DataFrame:
    """List the arcs to a gene that is `ALIKE` in a distant species, from one that is slow in no other."""
    species, count = grouping.species, len(grouping.levels.species)

    def differences() -> Iterator[pl.DataFrame]:
        for arcs in scored_arcs(grouping, "identity"):
            a, b = (species[it] for it in ends_of(arcs))
            yield arcs.select(*ENDS, "ortholog", pair=a * count + b, difference=1 - pl.col("identity"))

    pair, difference, typical = pl.col("pair"), pl.col("difference"), pl.col("typical")
    sums = pl.concat(
        it.filter("ortholog").group_by("pair").agg(difference.sum(), pl.len()) for it in differences()
    )
    distant = (
        sums.group_by("pair").agg(typical=difference.sum() / pl.col("len").sum()).filter(typical >= DISTANT)
    )
    is_slow = difference < SLOW * typical
    return pl.concat(
        it.join(distant, on="pair")
        .filter(
            difference <= ALIKE,
            ((pair.filter(is_slow).n_unique() == 1) & (pair.n_unique() > 1)).over("source"),
        )
        .select(ENDS)
        for it in differences()
    )
