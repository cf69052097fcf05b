"""Look for signs that a proteome is incomplete, fragmented or contaminated, or still has its isoforms."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from orthodb_ufp.answers.reports.contamination import LEAST_FOREIGN, Finding, foreign_genes
from orthodb_ufp.answers.reports.species_table import LEAST_CORE
from orthodb_ufp.input.genomes.isoforms import LEAST_ALIKE, likely_isoforms
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.storage.species_history import weak_clades

NOTABLE, STANDS_OUT = 0.1, 2
"""A share is notable from so much on, if it is also so many times the median of the other species."""

REMOTE = 1.0
"""A species is remote if its nearest relative is further than this, or `STANDS_OUT` among those of the
others."""

LEAST_LOST, LOST_STANDS_OUT = 0.07, 10
"""A species' own losses are notable from this share on, if they are so many times those of its sister."""

FLOOD_GENES, FLOOD_RATIO = 50, 10
"""A group is swollen in a species that has so many genes in it, and so many times the median of the
others."""

FLOOD_OF_ONE, FLOOD_OF_ALL = 0.05, 0.15
"""It is a flood if one such group has the first share of a species' genes, or all of them the second."""

SHARES = {
    "short": "{:.0%} of its genes with orthologs are much shorter than those. It looks fragmented.",
    "missing": "It lacks {:.0%} of the core groups. It is incomplete or reduced.",
    "duplicated": "It has several genes in {:.0%} of the core groups. Isoforms or both haplotypes may be "
    "left in, or another genome may be mixed in, unless it is a polyploid.",
    "ungrouped": "{:.0%} of its genes are in no group. They may be contaminants or spurious gene models.",
}


def findings(grouping: Grouping, species: pl.DataFrame) -> list[Finding]:
    """List what looks wrong, by species. `species` is the `species_table`.

    A remote species lacks core groups and has genes without a group by its nature, so those say nothing of
    it.
    """
    found, remote = (
        [*isoforms(grouping), *foreign_genes(grouping), *floods(grouping)],
        remote_species(grouping),
    )
    for name, text in SHARES.items():
        rows = species.filter(~pl.col("species").is_in(remote if name in ("missing", "ungrouped") else []))
        for it, share in rows["species", name].rows():
            usual = rows.filter(pl.col("species") != it).select(pl.col(name).median()).item()
            if (share or 0) >= max(NOTABLE, STANDS_OUT * (usual or 0)):
                found.append(Finding(it, text.format(share)))
            elif name == "missing":
                found.extend(own_losses(grouping, it))
    return sorted(found, key=lambda it: it.species)


def remote_species(grouping: Grouping) -> list[str]:
    """List the species that are `REMOTE` in the dated tree."""
    levels = grouping.levels
    if levels.distance is None or len(levels.species) < 3:
        return []
    own = levels.distance[levels.leaves]
    ancestors = levels.distance[np.take_along_axis(levels.ancestors, levels.meeting, axis=1)]
    nearest = np.where(np.eye(len(own), dtype=np.bool_), np.inf, own[:, None] + own - 2 * ancestors).min(
        axis=1
    )
    usual = np.array([np.median(np.delete(nearest, row)) for row in range(len(own))])
    is_remote = nearest > np.minimum(REMOTE, np.maximum(STANDS_OUT * usual, REMOTE / 2))
    return pl.Series(levels.species).filter(is_remote).to_list()


def own_losses(grouping: Grouping, species: str) -> Iterator[Finding]:
    """Compare a species' losses with its sister's, among the groups that more distant relatives have too.

    The core groups are the best known genes, which even a partial proteome may have.
    """
    levels, table = grouping.levels, grouping.table
    parent = levels.tree.parent[levels.leaves[levels.species.index(species)]]
    above = table.filter(level=levels.names[levels.tree.parent[parent]]).select(
        within="id", species_above="species"
    )
    old = (
        table.filter(level=levels.names[parent])
        .join(above, "within")
        .filter(pl.col("species_above") > pl.col("species"), pl.col("within").is_unique())
    )
    lost = old["lost"].explode(empty_as_null=False).drop_nulls()
    own = int((lost == species).sum())
    is_sure = len(old) >= LEAST_CORE and levels.clades[parent] not in weak_clades(grouping.snapshot.run)
    if is_sure and own >= max(LEAST_LOST * len(old), LOST_STANDS_OUT * (len(lost) - own)):
        yield Finding(
            species,
            f"It lacks {own / len(old):.0%} of the groups that its nearest relatives share with more distant "
            "ones. It is incomplete or reduced.",
        )


def floods(grouping: Grouping) -> Iterator[Finding]:
    """Find the species that have much of their proteome in groups which are small in the others."""
    genes = grouping.snapshot.genes.select(
        "species", "id", group=grouping.orthogroups(), size=pl.len().over("species")
    )
    counts = genes.drop_nulls("group").group_by("group", "species", "size").agg(pl.len(), pl.col("id").min())
    swollen, others = [], len(grouping.levels.species) - 1
    for (_,), rows in counts.filter(pl.col("len").max().over("group") >= FLOOD_GENES).group_by("group"):
        sizes = np.sort(np.pad(rows["len"], (others + 1 - len(rows), 0)))
        swollen.append(rows.filter(pl.col("len") >= max(FLOOD_GENES, FLOOD_RATIO * np.median(sizes[:-1]))))
    for (species, size), rows in (
        pl.concat([counts.clear(), *swollen]).sort("len", "group").group_by("species", "size")
    ):
        group, _, _, largest, id = rows.row(-1)
        if largest >= FLOOD_OF_ONE * size or rows["len"].sum() >= FLOOD_OF_ALL * size:
            yield Finding(
                species,
                f"{rows['len'].sum() / size:.0%} of its genes are in groups that are far smaller in most "
                f"other species. The largest is {group}, with {largest:,} of them, such as {id}. Those may "
                "be transposons that were not masked, or a family that expanded.",
            )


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
