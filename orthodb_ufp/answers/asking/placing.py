"""Find the group and the orthologs of new proteins in the stored trees."""

from collections.abc import Callable, Sequence

import polars as pl

from orthodb_ufp.answers.asking.branches import weigh_branches
from orthodb_ufp.answers.asking.orthologs import orthologs_of
from orthodb_ufp.answers.family.sequences import require_sequences
from orthodb_ufp.common.numbering import row_in
from orthodb_ufp.common.schemas import conform, group_graph
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.search.nearest import nearest_hits
from orthodb_ufp.model import Model
from orthodb_ufp.steps.annotation.readiness import needs_groups, require_all_species, require_whole
from orthodb_ufp.steps.groups.dating import Dating
from orthodb_ufp.steps.groups.levels import stored_levels
from orthodb_ufp.steps.groups.trees import Trees, parse_trees
from orthodb_ufp.storage.snapshot import Snapshot
from orthodb_ufp.storage.species_history import doubled_clades

TABLE = pl.Schema(
    dict.fromkeys(["query", "group", "ortholog", "ortholog_species"], pl.String())
    | {"probability": pl.Float64()}
    | dict.fromkeys(["ortholog_name", "ortholog_description", "nearest", "nearest_species"], pl.String())
    | {"identity": pl.Float64(), "note": pl.String()}
)
LEAST_SHARE = 0.01
"""A branch with less belief is not followed."""

SUREST = 0.995
NEAR_COPY = 0.8
"""A gene that is in no family brings along those of its group that have this share of its score."""

SHARE, DISTANCE = pl.col("share"), pl.col("distance")


def require_trees(snapshot: Snapshot) -> None:
    """Refuse a store in which nothing can be placed, of which this is all or any part."""
    require_whole(snapshot.run)
    require_all_species(snapshot, "place proteins in")
    require_sequences(snapshot)
    if not (snapshot.run and snapshot.run.annotated and snapshot.run.levels):
        raise needs_groups()


def search(proteins: pl.DataFrame, stored: pl.DataFrame, workers: Workers) -> pl.DataFrame:
    """List each protein, as a `query`, with the `key` of its nearest `stored` ones, the best first."""
    hits = nearest_hits(proteins["sequence"], stored["sequence"], workers)
    return hits.select(
        "query",
        "bitscore",
        "query_score",
        stored["key"].gather(hits["target"]),
        distance=((pl.col("query_score") * pl.col("target_score")).log() / 2 - pl.col("bitscore").log()).clip(
            0
        ),
        identity=(pl.col("pident").cast(pl.Float64) / 100).round(3),
    ).sort("query", -pl.col("bitscore"), "key")


def place(
    proteins: pl.DataFrame,
    stored: pl.DataFrame,
    covering: Callable[[Sequence[str]], Snapshot],
    workers: Workers,
) -> pl.DataFrame:
    """Make the `TABLE` of some proteins, with a row for each ortholog, or one that says that there is none.

    `covering` reads at least the labelled families of the genes with some keys.
    """
    hits = search(proteins, stored, workers)
    snapshot = covering(hits.unique("query", keep="first")["key"].unique().sort().to_list())
    genes, model = snapshot.genes, snapshot.model
    hits = hits.with_columns(gene=row_in(genes["key"], pl.col("key")).cast(pl.Int32)).drop_nulls("gene")
    hits = hits.with_columns(genes["family"].gather(hits["gene"]))
    nearest = hits.with_columns(least=DISTANCE.min().over("gene")).unique(
        "query", keep="first", maintain_order=True
    )
    pairs = rated(candidates(hits, snapshot), nearest, genes, model)
    return as_table(proteins, pairs.filter(pl.col("probability") >= 0.5), nearest, snapshot)


def candidates(hits: pl.DataFrame, snapshot: Snapshot) -> pl.DataFrame:
    """List each `query` with each `target` that may be its ortholog.

    That is so in a `share` of its places, and has a `probability` by those and by the stored trees.
    """
    genes, run = snapshot.genes, snapshot.run
    best = hits.unique("query", keep="first")
    families = snapshot.families.filter(pl.col("id").is_in(best["family"].implode())).drop_nulls("gene_tree")
    trees = parse_trees(families["gene_tree"], families["id"], genes)
    hits = hits.with_columns(place=trees.places.take(hits["gene"].to_numpy(), mode="clip"))
    has_tree = pl.col("place").first().over("query") >= 0
    found = [like_nearest(hits.filter(~has_tree), snapshot)]
    if len(hits := hits.filter(has_tree, pl.col("family") == pl.col("family").first().over("query"))):
        levels = stored_levels(run)
        assert levels is not None
        doubled = [levels.ancestor(clade) for clade in doubled_clades(run)]
        dating = Dating(trees, levels, levels.numbers(genes["species"]), doubled, snapshot.model)
        branches = weigh_branches(hits, dating, snapshot.model).filter(SHARE >= LEAST_SHARE)
        found.append(along_branches(branches, hits, trees, snapshot))
    rows = pl.concat(
        [part["query", "target", "share", "probability"] for part in found], how="vertical_relaxed"
    )
    return rows.group_by("query", "target").agg(
        SHARE.sum(), (SHARE * pl.col("probability")).sum().alias("probability")
    )


def along_branches(
    branches: pl.DataFrame, hits: pl.DataFrame, trees: Trees, snapshot: Snapshot
) -> pl.DataFrame:
    """List the orthologs on each branch: the genes below it, and the other ones of the nearest of those."""
    start = trees.start[branches["node"].to_numpy()]
    branches = branches.with_columns(start=start, end=start + trees.size[branches["node"].to_numpy()])
    is_below = pl.col("place").is_between("start", "end", "left")
    sisters = branches.join(
        hits.select("query", "place", source="gene"), on="query", maintain_order="left_right"
    )
    sisters = sisters.filter(is_below).unique(["query", "node"], keep="first").drop("place")
    pairs = orthologs_of(snapshot, sisters["source"].unique())
    pairs = pairs.with_columns(place=trees.places.take(pairs["target"].to_numpy(), mode="clip"))
    outer = sisters.join(pairs.with_columns(pl.col("probability").fill_null(1)), on="source").filter(
        ~is_below
    )
    inner = branches.with_columns(place=pl.int_ranges("start", "end")).explode("place", empty_as_null=False)
    inner = inner.with_columns(target=trees.genes[inner["place"].to_numpy()], probability=1.0)
    return pl.concat([outer, inner], how="diagonal_relaxed")


def like_nearest(hits: pl.DataFrame, snapshot: Snapshot) -> pl.DataFrame:
    """Where the nearest gene has no estimated tree, take that gene, its near copies and its orthologs."""
    memberships = group_graph(snapshot.groups)["memberships"].select(key="source", group="target")
    hits = hits.join(memberships, on="key", how="left", maintain_order="left")
    group, score = pl.col("group"), pl.col("bitscore")
    is_copy = pl.col("family").is_null() & (group == group.first().over("query"))
    is_nearest = pl.col("query").is_first_distinct()
    own = hits.filter(is_nearest | is_copy & (score >= NEAR_COPY * score.first().over("query")))
    sources = hits.filter(is_nearest).select("query", source="gene")
    others = sources.join(orthologs_of(snapshot, sources["source"].unique()), on="source")
    rows = pl.concat(
        [own.select("query", target="gene"), others["query", "target", "probability"]], how="diagonal_relaxed"
    )
    return rows.unique(["query", "target"], keep="first").with_columns(
        pl.col("probability").fill_null(1), share=1.0
    )


def rated(pairs: pl.DataFrame, nearest: pl.DataFrame, genes: pl.DataFrame, model: Model) -> pl.DataFrame:
    """Give the `candidates` their final probability.

    It falls with the query's distance, with its *lag* behind the query that is closest to its nearest gene,
    and with the number of its orthologs in one species.
    """
    pairs = pairs.with_columns(genes["species"].gather(pairs["target"]))
    pairs = pairs.join(nearest["query", "distance", "least"], on="query").filter(SHARE > 10 * LEAST_SHARE)
    by_trees = pl.col("probability").clip(1 - SUREST, SUREST)
    terms = [
        pl.lit(1.0),
        (by_trees / (1 - by_trees)).log(),
        ((DISTANCE + model.least_distance) / (pl.col("least") + model.least_distance)).log(),
        SHARE.sum().over("query", "species").clip(1).log(),
        DISTANCE,
    ]
    log_odds = pl.sum_horizontal(
        weight * term for weight, term in zip(model.placement_odds, terms, strict=True)
    )
    return pairs.select(
        "query", "target", probability=(1 / (1 + (-log_odds).exp())).cast(pl.Float64).round(4)
    )


def as_table(
    proteins: pl.DataFrame, pairs: pl.DataFrame, nearest: pl.DataFrame, snapshot: Snapshot
) -> pl.DataFrame:
    """Describe each protein's orthologs and its nearest gene. Its group is that of its likeliest ortholog."""
    genes = snapshot.genes
    orthogroups = snapshot.groups.select(key="members", group="orthogroup").explode(
        "key", empty_as_null=False
    )
    orthologs = genes[pairs["target"]].join(orthogroups, on="key", how="left", maintain_order="left")
    pairs = pairs.with_columns(
        orthologs["group"],
        ortholog=orthologs["id"],
        ortholog_species=orthologs["species"],
        ortholog_name=orthologs["name"],
        ortholog_description=orthologs["description"],
    ).sort("query", "target")
    pairs = pairs.with_columns(pl.col("group").get(pl.col("probability").arg_max()).over("query"))
    own = genes[nearest["gene"]]
    nearest = nearest.select("query", "identity", nearest=own["id"], nearest_species=own["species"])
    rows = proteins.select("id").with_row_index("query")
    for table in (nearest, pairs):
        rows = rows.join(table, on="query", how="left", maintain_order="left_right")
    note = pl.when(pl.col("nearest").is_null()).then(pl.lit("no homolog in the store"))
    notes = note.when(pl.col("ortholog").is_null()).then(pl.lit("homologs, but no ortholog"))
    return conform(rows.with_columns(query="id", note=notes), TABLE)
