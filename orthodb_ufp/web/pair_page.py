"""Render the page on a pair, on which a curator decides."""

from collections.abc import Callable, Mapping
from functools import partial

from fastapi import Request, Response

from orthodb_ufp.curation.history import is_news
from orthodb_ufp.drawing.folding import Row
from orthodb_ufp.drawing.neighbourhoods import draw_neighbourhoods
from orthodb_ufp.drawing.pair import draw_pair
from orthodb_ufp.proof.facts import Gene
from orthodb_ufp.service import pairs
from orthodb_ufp.service.catalogue import Catalogue, Paging
from orthodb_ufp.service.mirror import Mirror
from orthodb_ufp.service.questions import node_of
from orthodb_ufp.web.rendering import address, gene_address, render

PAIRS_LISTED = 12


def row_link(catalogue: Catalogue, family: str | None, tree: str | None = None) -> Callable[[Row], str]:
    """Link a gene to its page, and a fold to its part of one of the family's trees."""

    def link(row: Row) -> str:
        if len(row.genes) == 1:
            return gene_address(catalogue, row.genes[0])
        return address("family", id=family, start=row.start, stop=row.start + len(row.genes), tree=tree)

    return link


def pair_page(
    request: Request, service: Mirror, a: str, b: str, form: Mapping[str, str], *, is_refused: bool = False
) -> Response:
    """Show a pair's evidence and history, and a form with these fields.

    If the form `is_refused` as out of date, also show what has changed since its revision.
    """
    catalogue = service.catalogue
    it = pairs.pair(catalogue, a, b, service.store.attach)
    x, y = catalogue.row[it.a.gene], catalogue.row[it.b.gene]
    node, compared = node_of(catalogue, x, y), catalogue.gene_order.compare(catalogue, x, y)
    is_estimated = bool(it.family and it.family.gene_tree)
    link: Callable[[Gene], str] = partial(gene_address, catalogue)
    is_on_node = form.get("scope") == "node"
    history, seen = (node.history, "node_revision") if node and is_on_node else (it.history, "revision")
    return render(
        request,
        "pair",
        409 if is_refused else 200,
        it=it,
        names={"a": catalogue.name(it.a.gene), "b": catalogue.name(it.b.gene)},
        catalogue=catalogue,
        figures=draw_pair(it, catalogue.names, row_link(catalogue, it.a.family, "estimated" * is_estimated)),
        neighbourhoods=compared and draw_neighbourhoods(*compared, link),
        group=catalogue.groups.shared(catalogue.keys[x], catalogue.keys[y]),
        at_node=node.pairs(Paging(limit=PAIRS_LISTED)) if node and node.entry.pairs > 1 else None,
        form=form,
        news=[entry for entry in history if is_news(entry, form.get(seen, ""))] if is_refused else None,
    )
