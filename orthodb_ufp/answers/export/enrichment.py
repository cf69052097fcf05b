"""Test which GO terms are enriched among the orthogroups that a branch expanded or lost."""

from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import as_cells, write_tsv
from orthodb_ufp.errors import StoreError
from orthodb_ufp.input.ontology import Ontology
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.table import all_branches

EVENTS = ["expanded", "lost"]
FEWEST_GROUPS = 5
"""A term is tested if so many of the orthogroups at risk have it."""

FALSE_DISCOVERY_RATE = 0.05
TEST = ["branch", "event"]


def write_enrichment(selection: Selection, output: BinaryIO) -> None:
    """Write the terms that are enriched on each branch, or on the chosen one."""
    options, grouping = selection.options, selection.grouping
    ontology = Ontology(options.ontology) if options.ontology else None
    at_risk = groups_at_risk(grouping)
    if options.branch is not None:
        at_risk = at_risk.filter(
            branch=grouping.levels.names[grouping.levels.find(options.branch, is_branch=True)]
        )
    table = enriched(at_risk, terms_of_orthogroups(grouping, ontology))
    if ontology:
        table = table.join(ontology.terms, on="go", how="left", maintain_order="left")
    write_tsv(as_cells(table.select(pl.exclude("orthogroups"), "orthogroups")), output, header=True)


def terms_of_orthogroups(grouping: Grouping, ontology: Ontology | None) -> pl.DataFrame:
    """Give each `orthogroup` the `go` terms of most of its annotated genes, so that size brings no terms."""
    genes = grouping.snapshot.genes.select("go", orthogroup=grouping.orthogroups()).with_row_index("gene")
    terms = genes.explode("go", empty_as_null=False).drop_nulls()
    if terms.is_empty():
        raise StoreError("no gene of a group has a GO term; add them with `ufp load --annotations FILE`")
    terms = ontology.with_ancestors(terms) if ontology else terms
    is_usual = 2 * pl.len().over("orthogroup", "go") > pl.col("gene").n_unique().over("orthogroup")
    return terms.filter(is_usual)["orthogroup", "go"].unique()


def groups_at_risk(grouping: Grouping) -> pl.DataFrame:
    """List each `orthogroup` to which an `event` could happen on a `branch`, and whether it `has_event`.

    One that has genes below the branch could expand there. It could be lost too, unless it came only there.
    """
    levels = grouping.levels
    groups = grouping.table.with_columns(group=pl.int_range(pl.len(), dtype=pl.Int32))
    kept = grouping.members["group", "branch"].unique()
    numbered = groups.with_columns(
        pl.col("level").replace_strict(levels.names, range(len(levels.names))).cast(pl.Int32)
    )
    rows = all_branches(numbered, levels).join(kept.with_columns(is_kept=True), ["group", "branch"], "left")
    rows = rows.with_columns(branch=levels.names.gather(rows["branch"])).join(groups, on="group")
    origins = groups.filter(pl.col("within").is_null()).select("orthogroup", first="origin")
    rows = rows.join(origins, on="orthogroup")
    depth = dict(zip(levels.names, levels.depth.tolist(), strict=True))
    is_ancestral = pl.col("first").replace_strict(depth) < pl.col("branch").replace_strict(depth)
    happened = {event: pl.col(event).list.contains(pl.col("branch")).fill_null(False) for event in EVENTS}
    could = {"expanded": pl.col("is_kept"), "lost": happened["lost"] | (pl.col("is_kept") & is_ancestral)}
    return pl.concat(
        rows.filter(could[event])
        .group_by("branch", "orthogroup")
        .agg(event=pl.lit(event), has_event=happened[event].any())
        for event in EVENTS
    )


def enriched(at_risk: pl.DataFrame, terms: pl.DataFrame) -> pl.DataFrame:
    """Run Fisher's one-sided test on each term of each branch and event, and keep the discoveries.

    Only orthogroups that have a term count. Benjamini and Hochberg's `q` corrects for all the tests together.
    """
    from scipy.stats import false_discovery_control, hypergeom

    has_event = pl.col("has_event")
    annotated = at_risk.join(terms, on="orthogroup", how="semi").filter(has_event.any().over(TEST))
    annotated = annotated.with_columns(all_groups=has_event.sum().over(TEST), all_at_risk=pl.len().over(TEST))
    tests = pl.concat(
        own.join(terms, on="orthogroup")
        .group_by(*TEST, "go")
        .agg(
            groups=has_event.sum(),
            at_risk=pl.len(),
            all_groups=pl.first("all_groups"),
            all_at_risk=pl.first("all_at_risk"),
            orthogroups=pl.col("orthogroup").filter(has_event).sort().str.join(", "),
        )
        .filter(pl.col("at_risk") >= FEWEST_GROUPS)
        for own in annotated.partition_by(TEST) or [annotated]
    )
    counts = tests["groups", "all_at_risk", "at_risk", "all_groups"].cast(pl.Int64)
    p = hypergeom.sf(counts["groups"] - 1, *counts.get_columns()[1:]).clip(0, 1)
    fold = pl.col("groups") / pl.col("all_groups") / (pl.col("at_risk") / pl.col("all_at_risk"))
    tests = tests.with_columns(fold=fold.round(2), p=p, q=false_discovery_control(p))
    found = tests.filter(pl.col("q") <= FALSE_DISCOVERY_RATE).sort(*TEST, "p", "go")
    return found.with_columns(pl.col("p", "q").round_sig_figs(3))
