"""Match the genes of a load's input to those of the host database, which ufp is attached to."""

import logging

import polars as pl

from orthodb_ufp.common.identifiers import IdIndex, aliases_in
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.hits.resolve.names import candidate_genes, is_unmatched

log = logging.getLogger(__name__)

UNKNOWN = "?"
"""The species of an ID that the database lacks, where the input names no species."""

SPECIES = pl.col("species")


def host_genes_named(listing: pl.DataFrame, names: pl.Series, host_genes: pl.DataFrame) -> pl.DataFrame:
    """Keep the rows of the host's `listing` that the `names` may mean, and add one for each other name."""
    found = candidate_genes(names, listing["id", "species"])
    others = names.filter(is_unmatched(names, found) & (names != "")).to_frame("id")
    proteins = others.with_columns(species=pl.lit(UNKNOWN), file=pl.lit("-"), gene=pl.lit(None, pl.String))
    proteins = with_host_genes(proteins, host_genes).drop("gene")
    return pl.concat([listing[found["gene"].unique()], proteins], how="diagonal")


def with_host_genes(proteins: pl.DataFrame, host_genes: pl.DataFrame) -> pl.DataFrame:
    """Make each protein's `gene` the one that the host has for it, in a row for each if there are several.

    The host may know it by its annotated `gene`, its own `id` or an `alias`. It also settles `UNKNOWN`.
    """
    index, rows = IdIndex(host_genes, aliases_in(host_genes, "proteins")), proteins.with_row_index("row")
    texts = (name for name in ("gene", "id", "alias") if name in rows)
    names = pl.concat(rows.select("species", name="row", text=it) for it in texts).drop_nulls("text")

    def find(species: pl.Expr) -> pl.DataFrame:
        found = index.find(names.with_columns(species=species))
        return host_genes.select(host_gene="id", host_species="species")[found["gene"]].hstack(
            found.select(row="name")
        )

    # Only its species tells where a protein belongs that several species have.
    usual = rows.join(find(pl.lit(None, pl.String)), on="row").filter(SPECIES != UNKNOWN)
    theirs = dict(usual.group_by("species").agg(pl.col("host_species").mode().min()).rows())
    theirs |= {name: name for name in host_genes["species"].unique()}
    found = find(SPECIES.replace_strict(theirs, default=None, return_dtype=pl.String))
    rows = rows.join(found.unique().sort("host_gene"), on="row", how="left", maintain_order="left_right")
    species = pl.when(SPECIES == UNKNOWN).then("host_species")
    return rows.with_columns(
        gene=pl.coalesce("host_gene", "gene"), species=pl.coalesce(species, SPECIES)
    ).select(proteins.columns)


def match_host_genes(
    genes: pl.DataFrame, host_genes: pl.DataFrame, *, skip: bool
) -> tuple[pl.DataFrame, pl.Series]:
    """Keep the genes that are one node each in the host, under its species' names, and number them anew."""
    own_details, host_genes = host_genes.drop("proteins"), host_genes["id", "species"]
    names = species_names(genes, host_genes)
    genes = genes.with_columns(pl.col("species").replace(names)).with_row_index("row")
    nodes = host_genes.group_by("id", "species").len("nodes")
    genes = genes.join(nodes, on=["id", "species"], how="left", maintain_order="left")
    is_matched = pl.col("nodes").eq_missing(1)
    if len(faults := genes.filter(~is_matched)):
        report_unmatched(faults, host_genes, len(genes), skip=skip)
    kept = genes.filter(is_matched).sort("species", "id")
    if kept["species"].n_unique() < 2:
        raise InputError(
            "fewer than two species are left once the unmatched and ambiguous IDs are skipped; "
            "check `attach` in config.yaml"
        )
    number = pl.repeat(None, len(genes), dtype=pl.Int32, eager=True).scatter(kept["row"], range(len(kept)))
    kept = kept.drop("row", "nodes", *own_details.drop("id", "species").columns)
    return kept.join(own_details, on=["id", "species"], maintain_order="left"), number


def species_names(genes: pl.DataFrame, host_genes: pl.DataFrame) -> dict[str, str]:
    """Find, for each species that the host calls otherwise, the one there that has the most of its IDs."""
    shared = genes.join(host_genes.unique(), on="id").group_by("species", "species_right").len()
    if shared.is_empty():
        raise InputError(
            f"none of the IDs, such as {quote(genes['id'][0])}, is among the database's, such as "
            f"{quote(host_genes['id'][0])}; check `id` under `attach` in config.yaml. If they are "
            "proteins, set `protein_id` there, or give --annotations"
        )
    best = shared.sort("species", -pl.col("len").cast(pl.Int64), "species_right").unique(
        "species", keep="first"
    )
    same = set(shared.filter(pl.col("species") == pl.col("species_right"))["species"])
    ours = {name: name for name in same}
    for name, other, _ in best.sort("species").rows():
        if name not in same:
            if ours.setdefault(other, name) != name:
                raise InputError(
                    f"{ours[other]!r} and {name!r} are both {other!r} in the database; give only one"
                )
            log.info("The species %s is %s in the database.", quote(name), quote(other))
    return {name: other for other, name in ours.items()}


def report_unmatched(faults: pl.DataFrame, host_genes: pl.DataFrame, total: int, *, skip: bool) -> None:
    elsewhere = dict(host_genes.join(faults, on="id", how="semi").sort("species").rows())
    for id, species, nodes in faults["id", "species", "nodes"].rows():
        gene = id if species == UNKNOWN else f"{id} ({species})"
        if nodes:
            log.warning("ambiguous: %s is on %s nodes", gene, nodes)
        else:
            log.warning("unmatched: %s%s", gene, f" is only in {elsewhere[id]}" if id in elsewhere else "")
    unmatched = faults["nodes"].null_count()
    counts = f"of {total:,} IDs, {unmatched:,} are unmatched and {len(faults) - unmatched:,} ambiguous"
    if not skip:
        raise InputError(f"{counts}, so nothing was written; to go on without them, add --skip-unmatched")
    log.warning("Going on without them: %s. A gene that is left out can witness nothing.", counts)
