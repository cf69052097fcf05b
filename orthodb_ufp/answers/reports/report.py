"""Lay out the report on a store, as one page of HTML that needs no server, script or network."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from orthodb_ufp.answers.drawing import svg
from orthodb_ufp.answers.drawing.histogram import draw_histogram
from orthodb_ufp.answers.drawing.species_tree import DOUBLED, EVENTS, draw_species_tree, notes_of
from orthodb_ufp.answers.drawing.svg import Markup, element
from orthodb_ufp.answers.export import Output, open_output, require_not_input
from orthodb_ufp.answers.export.branches import KINDS, branch_table
from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.reports.contamination import Finding
from orthodb_ufp.answers.reports.figures import figures_of, table_link
from orthodb_ufp.answers.reports.input_checks import findings
from orthodb_ufp.answers.reports.methods import PAPER, methods_paragraph
from orthodb_ufp.answers.reports.species_table import CORE_SHARE, species_table
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.steps.groups.table import losses
from orthodb_ufp.storage.species_history import describe_history

HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    """<meta http-equiv="Content-Security-Policy" """
    """content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">"""
)
STEPS = 10
VERDICTS = {
    "ortholog": ("Orthologs", svg.BLUE),
    "ufp": ("Proved false (u-fp)", svg.RED),
    "overruled": ("Overruled", svg.AMBER),
}


def write_report(selection: Selection, output: Output) -> None:
    """Write the report on a whole store."""
    require_not_input(output, selection.snapshot.run)
    page = report_page(selection)
    with open_output(output) as file:
        file.write(page.encode())


def report_page(selection: Selection) -> str:
    grouping, pairs = selection.grouping, pair_counts(selection)
    species, title = (
        species_table(grouping),
        f"Orthologs and orthogroups of {len(selection.snapshot.species):,} species",
    )
    methods = methods_paragraph(grouping, has_gene_order=bool(pairs["gene_order"].count()))
    body = [
        element("h1", title),
        key_figures(grouping, pairs),
        *section("What looks wrong in the input", input_section(findings(grouping, species))),
        *section("Species tree", tree_section(grouping)),
        *section("Genes in groups", species_section(species)),
        *comparison_sections(selection),
        *section("Verdicts", verdict_section(pairs)),
        *section("Methods", methods_section(methods)),
    ]
    style = element("style", Markup(Path(__file__).with_name("report.css").read_text(encoding="utf-8")))
    head = element("head", HEAD, element("title", title), style)
    return f"<!doctype html>\n{element('html', head, element('body', *body), lang='en')}\n"


def pair_counts(selection: Selection) -> pl.DataFrame:
    """Count the pairs by their final `verdict`, `confidence`, `gene_order` and `step` of probability.

    Of each such kind, so many are `rated`, and so many of those are expected to be `true` orthologs.
    """
    step = (pl.col("probability") * STEPS).floor().clip(0, STEPS - 1).alias("step")
    counts = {"len": pl.len(), "rated": pl.col("probability").count(), "true": pl.col("probability").sum()}
    parts = selection.all_pairs()
    return pl.concat(it.group_by("verdict", "confidence", "gene_order", step).agg(**counts) for it in parts)


def key_figures(grouping: Grouping, pairs: pl.DataFrame) -> Markup:
    roots = grouping.table.filter(pl.col("within").is_null())
    figures = {
        "Genes": f"{len(grouping.species):,}",
        "In a group": f"{(grouping.groups[0] >= 0).mean():.1%}",
        "Orthogroups": f"{len(roots):,}",
        "Single-copy in all species": f"{roots['single_copy'].sum():,}",
        "Pairs of orthologs": f"{pairs.filter(verdict='ortholog')['len'].sum():,}",
    }
    return element(
        "dl", *(element("div", element("dt", name), element("dd", it)) for name, it in figures.items())
    )


def input_section(found: list[Finding]) -> Iterator[Markup]:
    if found:
        yield element("ul", *(element("li", element("b", it.species), ": ", it.text) for it in found))
    else:
        yield element(
            "p",
            "No proteome stands out as fragmented, incomplete or contaminated, or as having isoforms left "
            "in.",
        )
    yield small_print(
        "These are hints from comparing the species with each other, so a fault that all of them share can "
        "go unseen."
    )


def tree_section(grouping: Grouping) -> Iterator[Markup]:
    run, levels = grouping.snapshot.run, grouping.levels
    if not (run and run.has_species_tree):
        yield element(
            "p",
            "There is no species tree, so all species part at the root. To place the events, give one with "
            "--species-tree.",
        )
    elif not run.species_tree:
        yield element(
            "p",
            "ufp inferred this tree, and every count rests on it. --outgroup or --species-tree sets another.",
        )
    yield from (element("p", sentence) for sentence in describe_history(run))
    meanings = "genes gained", "duplications", "losses"
    key = (
        element("b", f"{sign} {it}", style=f"color: {colour}; margin-right: 1em; white-space: nowrap")
        for (sign, colour), it in zip(EVENTS.values(), meanings, strict=True)
    )
    yield element("p", *(svg.joined([it, " "]) for it in key))
    table = branch_table(grouping)
    events = {row["branch"]: {kind: row[kind] for kind in KINDS if row[kind]} for row in table.to_dicts()}
    picture = draw_species_tree(levels.tree, events, notes_of(run)).svg("The species tree, with its events")
    yield element("figure", picture, **{"class": "tree"})
    yield element("p", table_link("species-tree", table))
    yield small_print(
        "A gain is an orthogroup that is first seen there, or a gene in no group. The root's branch has all "
        "that is older. A gene that an annotation missed counts as a loss. The grey names are the levels of "
        "the groups, and the branches are not to scale. A dotted branch is weak, and has its support in "
        f"brackets. {DOUBLED} marks a whole-genome duplication."
    )
    if len(lost := losses(grouping.table)):
        yield element(
            "p",
            f"Of the {len(lost):,} losses, {lost['is_family'].sum():,} took a whole orthogroup from a "
            "branch. The others took one copy, and left a paralog.",
        )


def species_section(species: pl.DataFrame) -> Iterator[Markup]:
    shares = ["ungrouped", "missing", "duplicated", "short"]
    worst = species.select(pl.col(shares).max()).row(0, named=True)
    usual = species.select(pl.col(shares).median()).row(0, named=True)

    def cell(row: dict[str, Any], name: str) -> str:
        text = percent(1 - row[name] if name == "ungrouped" else row[name])
        return element("mark", text) if row[name] and row[name] == worst[name] > usual[name] else text

    rows = (
        [row["species"], *(cell(row, name) for name in shares), f"{row['genes']:,}"]
        for row in species.iter_rows(named=True)
    )
    yield html_table(
        ["Species", "In a group", "Core missing", "Core duplicated", "Short genes", "Genes"], rows
    )
    yield small_print(
        f"A core group has exactly one gene in at least {CORE_SHARE:.0%} of the other species. A short "
        "gene is much shorter than its orthologs. A dash means that the input has too little to tell. "
        "The worst value of each column is marked."
    )


def comparison_sections(selection: Selection) -> Iterator[Markup]:
    for title, figures in figures_of(selection):
        yield from section(title, figures)


def verdict_section(pairs: pl.DataFrame) -> Iterator[Markup]:
    rows, histograms = [], []
    for verdict, (title, colour) in VERDICTS.items():
        own = pairs.filter(verdict=verdict)
        sure = None if verdict == "ortholog" else own.filter(confidence="high")["len"].sum()
        rows.append([title, f"{own['len'].sum():,}", "" if sure is None else f"{sure:,}"])
        if own["step"].count():
            counts = [int(own.filter(step=it)["len"].sum()) for it in range(STEPS)]
            histograms.append(draw_histogram(title, counts, colour).svg(f"{title}, by probability"))
    yield html_table(["Verdict", "Pairs", "With high confidence"], rows)
    yield small_print(
        "A u-fp pair are each other's best matches, but no gene tree with these best matches makes them "
        "orthologs. An overruled pair are each other's top hits, but a nearer relative, their age, gene "
        "order or a curator speaks against them. ufp explain gives the reason for any pair."
    )
    if histograms:
        yield from expectation(pairs.filter(pl.col("verdict") != "ortholog"))
        yield element("p", "The probability that a pair are orthologs, by its verdict:")
        yield element("figure", *histograms)
    else:
        yield element("p", "There are no probabilities, as ufp did not estimate these best matches.")


def expectation(rejections: pl.DataFrame) -> Iterator[Markup]:
    """Say what share of the rejections their probabilities expect to be right."""
    kinds = {"the rejections": rejections, "those with high confidence": rejections.filter(confidence="high")}
    shares = [
        f"{1 - float(rows['true'].sum()) / int(rated):.0%} of {kind}"
        for kind, rows in kinds.items()
        if (rated := rows["rated"].sum())
    ]
    if shares:
        yield element("p", f"Expect about {', and '.join(shares)}{',' * (len(shares) > 1)} to be right.")
        yield small_print(
            "That follows from their probabilities. Fewer are right where genes are often transferred, or if "
            "old paralogs count as orthologs, as curators of distant species often have it."
        )


def methods_section(paragraph: str) -> Iterator[Markup]:
    """Quote the paragraph, with what its reader must fill in marked."""
    parts = re.split(r"(\[[^\]]*\])", paragraph)
    yield element(
        "blockquote", *(element("mark", part) if number % 2 else part for number, part in enumerate(parts))
    )
    if len(parts) > 1:
        yield element("p", "Fill in what is marked, as the store does not know it.")
    yield small_print(PAPER)


def section(title: str, content: Iterable[Markup]) -> list[Markup]:
    return [element("h2", title), *content]


def html_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    lines = (element("tr", *(element("td", it) for it in row)) for row in rows)
    return element("figure", element("table", element("tr", *(element("th", it) for it in header)), *lines))


def small_print(text: str) -> Markup:
    return element("p", element("small", text))


def percent(share: float | None) -> str:
    return "\N{EN DASH}" if share is None else f"{share:.1%}"
