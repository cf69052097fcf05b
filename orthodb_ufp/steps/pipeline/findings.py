"""Record what an estimate found besides best matches: transfers, ohnologs, gene models and paralogs."""

from dataclasses import replace
from functools import partial, reduce

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS, ends_of
from orthodb_ufp.common.schemas import conform, with_keys
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.trees.events import DOUBLING, PIECES, TRANSFER
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.science.bmg.graph import components
from orthodb_ufp.science.matches.estimate import Estimate
from orthodb_ufp.science.matches.forest import nodes_between
from orthodb_ufp.science.matches.gene_models import GeneModels
from orthodb_ufp.science.phylogeny.species_root import members
from orthodb_ufp.science.phylogeny.tree import meeting_node
from orthodb_ufp.steps.groups.duplications import looked_up
from orthodb_ufp.storage.archive import FINDINGS
from orthodb_ufp.storage.provenance import with_run
from orthodb_ufp.storage.snapshot import Snapshot


def numbered_ohnologs(estimate: Estimate) -> pl.DataFrame:
    """List the ends of the ohnologs, with their `branch`, and a number for its `doubling`, from the root."""
    number = pl.col("branch").rank("dense", descending=True)
    return estimate.ohnologs.select("branch", source="a", target="b", doubling=number)


def node_events(estimate: Estimate) -> pl.DataFrame:
    """Give each `node` of the forest that is no plain duplication or speciation its `event`."""
    labelled = [
        estimate.gene_models.splits.select(source="a", target="b", event=pl.lit(PIECES)),
        pl.concat([estimate.xenologs, added_genes(estimate)]).with_columns(event=pl.lit(TRANSFER)),
        numbered_ohnologs(estimate).select(*ENDS, event=pl.format(DOUBLING + "{}", "doubling")).sort("event"),
    ]
    pairs = pl.concat(labelled)
    nodes = pairs.select("event", node=nodes_between(estimate.gene_trees.parent, *ends_of(pairs)))
    return nodes.filter(pl.col("node") >= 0).unique("node", keep="first")


def added_genes(estimate: Estimate) -> pl.DataFrame:
    """List a gene and a donor of each transfer that the final tree has as a duplication.

    Where the recipient kept its own gene, the best matches can have the transferred one only as a second
    copy.
    """
    parent, is_duplication = estimate.gene_trees.parent, estimate.gene_trees.is_duplication
    ends = estimate.transfers.select(
        source=pl.col("genes").list.first(), target=pl.col("donors").list.first()
    )
    clades = [
        reduce(partial(meeting_node, parent), parent[genes])
        for genes in estimate.transfers["genes"].to_list()
    ]
    nodes = nodes_between(parent, *ends_of(ends))
    return ends.filter(is_duplication[nodes] & (parent[np.array(clades, np.int32)] == nodes))


def with_findings(content: Snapshot, estimate: Estimate, paralogs: pl.DataFrame) -> Snapshot:
    """Put the `FINDINGS` into the archive, and the doubled genomes into the run."""
    genes, ohnologs = content.genes, numbered_ohnologs(estimate)
    tables = {
        "paralogs": with_keys(paralogs, genes),
        "ohnologs": with_keys(ohnologs, genes).sort("doubling", *ENDS),
        "transfers": with_key_lists(estimate.transfers, genes, "genes", "donors").sort("genes"),
        "gene_models": gene_model_rows(estimate.gene_models, genes),
    }
    archive = {
        name: ChunkedTable(conform(rows, FINDINGS[name])) for name, rows in tables.items() if len(rows)
    }
    is_member, doublings = members(estimate.species_tree.tree), []
    for branch in ohnologs["branch"].unique().sort(descending=True):
        names = sorted({content.species[number] for number in estimate.species[is_member[branch]]})
        doublings.append(newick.write(newick.Tree([*[len(names)] * len(names), -1], [*names, ""])))
    return with_run(replace(content, archive={**content.archive, **archive}), doublings=doublings)


def gene_model_rows(models: GeneModels, genes: pl.DataFrame) -> pl.DataFrame:
    """Make a row for each piece of a split gene, and for each fused gene."""
    splits = models.splits
    number = pl.Series(components(len(genes), [(splits["a"].to_numpy(), splits["b"].to_numpy())]))
    sets = splits.group_by(number.gather(splits["a"]).alias("number")).agg(
        pieces=pl.col("a").append(pl.col("b")).unique(),
        relatives=pl.col("whole").explode(empty_as_null=False).unique(),
    )
    pieces = sets.select("pieces", "relatives", gene="pieces", kind=pl.lit("split")).explode(
        "gene", empty_as_null=False
    )
    rows = pl.concat(
        [pieces, models.fusions.select("gene", relatives="parts", kind=pl.lit("fused"))], how="diagonal"
    )
    return (
        with_key_lists(rows, genes, "pieces", "relatives")
        .with_columns(genes["key"].gather(rows["gene"]))
        .sort("key", "kind")
    )


def with_key_lists(rows: pl.DataFrame, genes: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Turn these columns from lists of the genes' numbers into lists of their keys, in order."""
    return rows.with_columns(looked_up(pl.col(name), genes["key"]).list.sort() for name in columns)
