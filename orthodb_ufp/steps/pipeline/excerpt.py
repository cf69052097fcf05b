"""Cut a store down to the pairs of some species, with all that proves their verdicts."""

from dataclasses import replace

import numpy as np
import polars as pl

from orthodb_ufp.common.numbering import ENDS, renumbered
from orthodb_ufp.common.schemas import all_ends, of_species, unique_id
from orthodb_ufp.common.trees import newick
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.steps.annotation.readiness import require_all_species
from orthodb_ufp.storage.archive import archive_of_genes
from orthodb_ufp.storage.blocks import in_blocks
from orthodb_ufp.storage.provenance import content_digest, with_run
from orthodb_ufp.storage.snapshot import Snapshot


def excerpt(whole: Snapshot, species: list[str], workers: Workers) -> Snapshot:
    """Keep the pairs of these species, the genes and arcs of their witnesses, and all groups.

    The labels must be up to date. Trees and the groups' members are cut down to the genes that stay.
    """
    require_all_species(whole, "choose from again")
    genes, arcs, rows = whole.genes, whole.blocks, workers.wide_rows
    proofs = (of_species(species, it, genes) for it in arcs.frames(rows, [*ENDS, "reason", "witness"]))
    needed = pl.concat(witness_pairs(it.drop_nulls("witness"), genes) for it in proofs).unique()
    overruled = of_species(species, whole.overruled, genes)
    is_kept, chunks = genes["species"].is_in(species).to_numpy(writable=True), []
    is_kept[all_ends(needed)] = is_kept[all_ends(overruled)] = True
    for some in arcs.frames(rows):
        some = pl.concat([of_species(species, some, genes), some.join(needed, on=ENDS, how="semi")])
        chunks.append(workers.scratch.keep(some.unique(ENDS)))
        is_kept[all_ends(some)] = True

    number = pl.Series(np.cumsum(is_kept, dtype=np.int32) - 1)
    kept = genes.filter(is_kept)
    is_there, members = pl.col(ENDS).is_in(kept["key"].implode()), pl.col("members").list
    groups = whole.groups.with_columns(members.filter(pl.element().is_in(kept["key"].implode())))
    part = replace(
        whole,
        genes=kept,
        archive=archive_of_genes(whole, kept["key"]),
        blocks=in_blocks(ChunkedTable(*chunks), len(genes), workers).renumbered(number, workers),
        overruled=renumbered(number, overruled),
        families=with_trees_of(kept, whole.families),
        groups=groups.with_columns(pl.when(members.len() > 0).then("members")),
        curated=whole.curated.filter(pl.all_horizontal(is_there)),
        history=whole.history.filter(pl.all_horizontal(is_there)).with_columns(
            number=pl.int_range(1, pl.len() + 1)
        ),
    )
    return with_run(part, chosen_species=sorted(set(species)), digest=content_digest(part, workers))


def witness_pairs(arcs: pl.DataFrame, genes: pl.DataFrame) -> pl.DataFrame:
    """List the pairs that these arcs' witnesses speak of: all within a motif, or those of gene order."""
    rows = genes.with_row_index("gene").with_columns(pl.col("gene").cast(pl.Int32))
    names = pl.concat(
        rows.select("gene", "family", witness=it) for it in (unique_id(), unique_id(()), "key")
    ).unique()
    named = (
        arcs.filter(pl.col("source") < pl.col("target"))
        .with_row_index("arc")
        .explode("witness", empty_as_null=False)
        .with_columns(place=pl.int_range(pl.len()).over("arc"), own=pl.lit(genes["family"]).gather("source"))
        .join(names, on="witness")
    )
    by_order = pl.col("reason") == "gene_order"
    linked = named.filter(by_order | (pl.col("family") == pl.col("own"))).select(
        "arc", "gene", link=pl.when(by_order).then(pl.col("place") // 2).otherwise(0)
    )
    return linked.join(linked, on=["arc", "link"]).select(source="gene", target="gene_right").unique()


def with_trees_of(genes: pl.DataFrame, families: pl.DataFrame) -> pl.DataFrame:
    """Keep the families of these genes, and cut their trees down to them."""
    names: dict[str, dict[str, str]] = {}
    for family, key, id, name in genes.select("family", "key", "id", unique_id()).drop_nulls().iter_rows():
        names.setdefault(family, {}).update({id: name, key: name})
    kept = families.filter(pl.col("id").is_in(list(names)))
    return kept.with_columns(
        pl.Series(
            it, [text and pruned(text, names[id]) for id, text in kept["id", it].iter_rows()], pl.String
        )
        for it in ("tree", "gene_tree")
    )


def pruned(text: str, names: dict[str, str]) -> str:
    """Cut a stored tree down to the leaves that have new `names`, with any branch lengths summed up."""
    tree = newick.parse(text)
    leaves = set(tree.leaves())
    events = {node: label for node, label in enumerate(tree.label) if node not in leaves}
    genes = {leaf: names[tree.label[leaf]] for leaf in leaves if tree.label[leaf] in names}
    return newick.write(tree.restricted(events | genes))
