"""Render the pages on which a curator decides: that of a pair, and that of the pairs at a node."""

from collections.abc import Callable, Mapping
from functools import partial

from fastapi import Request, Response

from orthodb_ufp.answers.drawing.folding import Row
from orthodb_ufp.answers.drawing.neighbourhoods import draw_neighbourhoods
from orthodb_ufp.answers.drawing.pair import draw_pair
from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.interfaces.service import pairs
from orthodb_ufp.interfaces.service.catalogue import Catalogue, Paging
from orthodb_ufp.interfaces.service.questions import node_of, require_node
from orthodb_ufp.interfaces.service.rivals import other_rivals
from orthodb_ufp.interfaces.web.rendering import address, gene_address, render
from orthodb_ufp.steps.curation.history import is_news

PAIRS_LISTED = 12


def row_link(catalogue: Catalogue, family: str | None) -> Callable[[Row], str]:
    """Link a gene to its page, and a fold to its part of the family's tree."""

    def link(row: Row) -> str:
        if len(row.genes) == 1:
            return gene_address(catalogue, row.genes[0])
        return address("family", id=family, start=row.start, stop=row.start + len(row.genes))

    return link


def pair_page(
    request: Request,
    catalogue: Catalogue,
    a: str,
    b: str,
    form: Mapping[str, str],
    *,
    is_refused: bool = False,
) -> Response:
    """Show a pair's evidence and history, and a form with these fields.

    If the form `is_refused` as out of date, also show what has changed since its revision.
    """
    it = pairs.pair(catalogue, a, b, request.app.state.mirror.store.attach)
    x, y = catalogue.row[it.a.gene], catalogue.row[it.b.gene]
    node, compared = node_of(catalogue, x, y), catalogue.gene_order.compare(catalogue, x, y)
    asking = request.app.state.mirror.asking(catalogue)
    figures = draw_pair(it, catalogue.names, row_link(catalogue, it.a.family))
    group = catalogue.groups.shared(catalogue.keys[x], catalogue.keys[y])
    link: Callable[[Gene], str] = partial(gene_address, catalogue)
    is_on_node = form.get("scope") == "node"
    history, seen = (node.history, "node_revision") if node and is_on_node else (it.history, "revision")
    draft = f"pair {catalogue.keys[min(x, y)]} {catalogue.keys[max(x, y)]}"
    if node and (is_on_node or node.entry.pairs == 1):
        draft = f"question {node.entry.id}"
    return render(
        request,
        "pair",
        409 if is_refused else 200,
        it=it,
        names={"a": catalogue.name(it.a.gene), "b": catalogue.name(it.b.gene)},
        catalogue=catalogue,
        figures=figures,
        alignment=asking.alignment_beside(figures.rows) if figures.rows else None,
        other_rivals=[other_rivals(asking, x, y), other_rivals(asking, y, x)],
        misfit=asking.misfit_groups([(x, y)]) if it.decision else [],
        neighbourhoods=compared and draw_neighbourhoods(*compared, link),
        group=group,
        at_node=node.pairs(Paging(limit=PAIRS_LISTED)) if node and node.entry.pairs > 1 else None,
        is_on_node=is_on_node,
        summary=node and node.summary(),
        form=form,
        draft=form.get("draft") or draft,
        news=[entry for entry in history if is_news(entry, form.get(seen, ""))] if is_refused else None,
    )


def node_page(
    request: Request,
    catalogue: Catalogue,
    paging: Paging,
    form: Mapping[str, str],
    status: int = 200,
    cause: str | None = None,
) -> Response:
    """List the pairs of a question, to be ticked.

    A form that was refused comes back with all its ticks, and with its `cause` or else with what has changed.
    """
    node = require_node(catalogue, form["a"], form["b"])
    is_refused = status != 200
    news = [entry for entry in node.history if is_news(entry, form.get("node_revision", ""))]
    return render(
        request,
        "node",
        status,
        page=node.pairs(Paging(limit=node.entry.pairs) if is_refused else paging),
        question=node.entry,
        summary=node.summary(),
        catalogue=catalogue,
        form=form,
        ticked=set(ticked_pairs(form)),
        cause=cause,
        news=news if is_refused and not cause else None,
    )


def ticked_pairs(form: Mapping[str, str]) -> list[tuple[str, str]]:
    """List the pairs that are ticked in a form. A box has the names of two genes, with a tab between them."""
    return [value.partition("\t")[::2] for name, value in form.items() if name.startswith("tick-")]
