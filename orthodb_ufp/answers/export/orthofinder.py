"""Export a folder in OrthoFinder's layout, for the tools that are built on that."""

import logging
from collections.abc import Iterator

import numpy as np
import polars as pl

from orthodb_ufp.answers.export.duplications import duplication_table
from orthodb_ufp.answers.export.folders import Files, node_names
from orthodb_ufp.answers.export.group_tables import GENE_LIST, by_species
from orthodb_ufp.answers.export.presence import presence_matrix, species_statistics
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import as_tsv
from orthodb_ufp.common.numbering import ENDS, both_ways
from orthodb_ufp.common.schemas import unique_id
from orthodb_ufp.steps.groups.levels import preorder
from orthodb_ufp.storage.partitions import split_by_species

log = logging.getLogger(__name__)

MOST_UNASKED = 40
"""For more species, what grows with their square is written only on request."""


def files(selection: Selection) -> Files:
    """Yield the name and content of each file. Those of each pair and level may be left out as too many."""
    levels = selection.grouping.levels
    names = node_names(levels)
    species = {it: names[levels.tree.label.index(it)] for it in selection.snapshot.species}
    yield from orthogroup_files(selection, species)
    yield from statistics_files(selection, species)
    is_brief = selection.is_unasked and len(species) > MOST_UNASKED
    if is_brief:
        log.info(
            "For so many species, `ufp export --format orthofinder` adds the files of each pair and level."
        )
    for level in [levels.root] if is_brief else levels.inner:
        members = selection.grouping.genes_at(level)
        table = by_species(members, list(species), GENE_LIST)
        roots = selection.grouping.table.select(group="id", root="orthogroup", clade=pl.lit("-"))
        table = table.join(roots, on="group", maintain_order="left").select(
            "group", "root", "clade", *table.columns[1:]
        )
        header = ["HOG", "OG", "Gene Tree Parent Clade", *species.values()]
        yield f"Phylogenetic_Hierarchical_Orthogroups/{names[level]}.tsv", as_tsv(table, header)
    yield from duplication_files(selection, species, names)
    yield from () if is_brief else ortholog_files(selection, species)
    named = pl.DataFrame({"node": names, "name": levels.names})[preorder(levels.tree)]
    yield "Species_Tree/Names.tsv", as_tsv(named, ["Node", "Name in ufp"])
    unnamed = ["" if levels.children[node] else name for node, name in enumerate(names)]
    for suffix, labels in (("", unnamed), ("_node_labels", names)):
        yield f"Species_Tree/SpeciesTree_rooted{suffix}.txt", f"{levels.ultrametric(labels)}\n".encode()


def orthogroup_files(selection: Selection, species: dict[str, str]) -> Files:
    """Yield the tables of the groups at the root, and the lists of all genes and species."""
    grouping, genes, known = selection.grouping, selection.snapshot.genes, list(species)
    header, members = ["Orthogroup", *species.values()], grouping.genes_at(grouping.levels.root)
    alone = grouping.ungrouped()
    counts = by_species(members, known, pl.len()).fill_null(0)
    yield "Orthogroups/Orthogroups.tsv", as_tsv(by_species(members, known, GENE_LIST), header)
    yield "Orthogroups/Orthogroups_UnassignedGenes.tsv", as_tsv(by_species(alone, known, GENE_LIST), header)
    totals = counts.with_columns(total=pl.sum_horizontal(pl.exclude("group")))
    yield "Orthogroups/Orthogroups.GeneCount.tsv", as_tsv(totals, [*header, "Total"])
    single = counts.filter(pl.all_horizontal(pl.exclude("group") == 1)).select("group")
    yield "Orthogroups/Orthogroups_SingleCopyOrthologues.txt", as_tsv(single)

    words = genes.select(unique_id(()).str.replace_all(r"[\s:,()]", "_")).to_series()
    listed = pl.concat(it.select("group", word=words.gather(it["gene"])) for it in (members, alone))
    lines = listed.group_by("group", maintain_order=True).agg(pl.col("word").str.join(" "))
    yield "Orthogroups/Orthogroups.txt", as_tsv(lines.select(pl.format("{}: {}", "group", "word")))
    numbers = pl.col("species").rle_id(), pl.int_range(pl.len()).over("species")
    yield (
        "WorkingDirectory/SequenceIDs.txt",
        as_tsv(genes.select(pl.format("{}_{}: {}", *numbers, pl.lit(words)))),
    )
    yield (
        "WorkingDirectory/SpeciesIDs.txt",
        "".join(f"{i}: {it}.fa\n" for i, it in enumerate(species.values())).encode(),
    )


def statistics_files(selection: Selection, species: dict[str, str]) -> Files:
    """Yield the figures of each species, and the number of orthogroups that each two share."""
    folder, header = "Comparative_Genomics_Statistics", ["", *species.values()]
    figures = species_statistics(selection).drop("species").cast(pl.String)
    yield f"{folder}/Statistics_PerSpecies.tsv", as_tsv(figures.transpose(include_header=True), header)
    members = selection.grouping.genes_at(selection.grouping.levels.root)
    has_genes = presence_matrix(members, list(species)).astype(np.float32)
    shared = pl.DataFrame((has_genes @ has_genes.T).astype(np.int64))
    named = shared.insert_column(0, pl.Series("species", header[1:]))
    yield f"{folder}/Orthogroups_SpeciesOverlaps.tsv", as_tsv(named, header)


def duplication_files(selection: Selection, species: dict[str, str], names: list[str]) -> Files:
    """Yield the list of duplications, and their number on each branch."""
    levels, branch = selection.grouping.levels, pl.col("branch")
    genes = selection.snapshot.genes.select(pl.col("species").replace_strict(species) + "_" + pl.col("id"))
    table = duplication_table(selection.grouping, genes.to_series()).select(
        pl.col("orthogroup").fill_null("-"),
        branch.replace_strict(levels.names, names, return_dtype=pl.String),
        pl.col("node").fill_null("-"),
        "support",
        pl.when(branch.is_in(levels.species)).then(pl.lit("Terminal")).otherwise(pl.lit("Non-Terminal")),
        "genes_a",
        "genes_b",
    )
    header = ["Orthogroup", "Species Tree Node", "Gene Tree Node", "Support", "Type", "Genes 1", "Genes 2"]
    yield "Gene_Duplication_Events/Duplications.tsv", as_tsv(table, header)
    counts = table.group_by("branch").agg(pl.len(), (pl.col("support") >= 0.5).sum())
    branches = pl.DataFrame({"branch": [names[it] for it in preorder(levels.tree)]})
    yield (
        "Comparative_Genomics_Statistics/Duplications_per_Species_Tree_Node.tsv",
        as_tsv(
            branches.join(counts, on="branch", how="left", maintain_order="left").fill_null(0),
            ["Species Tree Node", "Duplications (all)", "Duplications (50% support)"],
        ),
    )


def ortholog_files(selection: Selection, species: dict[str, str]) -> Files:
    """Yield the orthologs of each two species. A row stands for all pairs between its two cells."""
    genes, roots = selection.snapshot.genes, selection.grouping.orthogroups()
    for name, own in orthologs_by_species(selection):
        a, rows = (
            species[name],
            (
                own.select(
                    "source",
                    other=genes["species"].gather(own["target"]),
                    id=genes["id"].gather(own["target"]),
                )
                .group_by("other", "source", maintain_order=True)
                .agg(theirs=GENE_LIST)
                .with_columns(id=pl.lit(genes["id"]).gather("source"), group=pl.lit(roots).gather("source"))
                .group_by("other", "group", "theirs", maintain_order=True)
                .agg(GENE_LIST)
                .sort("group", maintain_order=True)
            ),
        )
        parts = rows.partition_by("other", as_dict=True)
        for other, b in species.items():
            if other != name:
                table = parts.get((other,), rows.clear())["group", "id", "theirs"]
                yield f"Orthologues/Orthologues_{a}/{a}__v__{b}.tsv", as_tsv(table, ["Orthogroup", a, b])


def orthologs_by_species(selection: Selection) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield each species, with the final orthologs of its genes in order."""
    snapshot, decisions = selection.snapshot, both_ways(selection.grouping.orthologs.decisions)
    for genes, arcs in split_by_species(snapshot, selection.workers, [*ENDS, "ortholog"]):
        pairs = pl.concat([arcs.join(decisions, on=ENDS, how="anti"), decisions]).filter("ortholog")[ENDS]
        for name in snapshot.genes["species"][genes.start : genes.stop].unique(maintain_order=True):
            yield name, pairs.filter((snapshot.genes["species"] == name).gather(pairs["source"])).sort(ENDS)
