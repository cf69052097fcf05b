"""Serve the pages that only read."""

from functools import partial
from itertools import groupby
from pathlib import PurePath
from types import SimpleNamespace
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import TypeAdapter

from orthodb_ufp.answers.drawing import family as family_drawing
from orthodb_ufp.answers.drawing.folding import fold
from orthodb_ufp.answers.drawing.heat_map import draw_heat_map
from orthodb_ufp.answers.drawing.svg import colours
from orthodb_ufp.answers.export.text import write_lines
from orthodb_ufp.answers.proof.facts import Gene, as_estimated
from orthodb_ufp.answers.proof.wording import usual_names
from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.service import families, genes, overview, questions
from orthodb_ufp.interfaces.service.catalogue import Paging
from orthodb_ufp.interfaces.web.dependencies import Current, Paged, attachment
from orthodb_ufp.interfaces.web.pair_page import node_page, pair_page, row_link
from orthodb_ufp.interfaces.web.rendering import address, in_runs, render, this_address

router = APIRouter(include_in_schema=False)

FILTERS = TypeAdapter(questions.QueueFilters)
Place = Annotated[int | None, Query(ge=0)]


@router.get("/")
def home(request: Request, catalogue: Current) -> Response:
    def link(a: str, b: str) -> str:
        return address("review", species_a=a, species_b=b)

    status, species = catalogue.status, overview.heat_map_species(catalogue)
    return render(
        request,
        "overview",
        status=status,
        inputs=[PurePath(it).name for it in status.inputs],
        species=species,
        heat_map=draw_heat_map(species, catalogue.counts, link) if len(species) > 1 else None,
        families=[it for it in overview.families(catalogue, Paging(limit=10)).items if it.rejections],
        example=next(iter(catalogue.names.values()), None) or "".join(it.id for it in catalogue.genes[:1]),
        catalogue=catalogue,
    )


@router.get("/search")
def search(request: Request, catalogue: Current, paging: Paged, q: str = "") -> Response:
    """List the genes that fit `q`, or go straight to the only gene, family or group that does."""
    found = genes.search(catalogue, q, paging)
    if found.total == len(found.items) == 1:
        return RedirectResponse(address("gene", id=found.items[0].name), 303)
    if q.strip() in catalogue.families and not found.total:
        return RedirectResponse(address("family", id=q.strip()), 303)
    if q.strip() in catalogue.groups.row and not found.total:
        return RedirectResponse(address("group", id=q.strip()), 303)
    return render(request, "search", q=q, page=found, has_names=bool(catalogue.names))


@router.get("/gene")
async def gene(request: Request, catalogue: Current, id: str) -> Response:
    """Show a gene's partners, by species."""
    row = catalogue.gene(id)
    entry, partners = genes.entry(catalogue, row), genes.partners(catalogue, row)
    by_species = {species: list(its) for species, its in groupby(partners, lambda it: it.species)}
    others = [it for it in catalogue.species if it not in by_species and it != entry.species]
    return render(
        request,
        "gene",
        gene=entry,
        stored=SimpleNamespace(**catalogue.snapshot.genes.row(row, named=True)),
        groups=catalogue.groups.of_gene(entry.key),
        partners=partners,
        by_species=by_species,
        others=others,
    )


@router.get("/pair")
async def pair(
    request: Request, catalogue: Current, a: str, b: str, scope: questions.Scope = "pair", back: str = ""
) -> Response:
    """Show a pair. After a decision the page comes again, or leads `back` to the queue."""
    return pair_page(request, catalogue, a, b, {"scope": scope, "next": back or this_address(request)})


@router.get("/node")
def node(request: Request, catalogue: Current, paging: Paged, a: str, b: str) -> Response:
    """List all the pairs of a pair's question."""
    return node_page(request, catalogue, paging, {"a": a, "b": b, "next": this_address(request)})


@router.get("/review")
def queue(request: Request, catalogue: Current, paging: Paged) -> Response:
    """Show the queue."""

    def descriptions(it: questions.QueuePair) -> list[str]:
        rows = (catalogue.row[Gene(*gene)] for gene in ((it.gene_a, it.species_a), (it.gene_b, it.species_b)))
        return list(dict.fromkeys(filter(None, (catalogue.descriptions[row] for row in rows))))

    filters = FILTERS.validate_python({name: value for name, value in request.query_params.items() if value})
    return render(
        request,
        "review",
        page=questions.page(catalogue, filters, paging),
        filters=vars(filters),
        catalogue=catalogue,
        descriptions=descriptions,
    )


@router.get("/history")
def history(request: Request, catalogue: Current, paging: Paged) -> Response:
    """List every decision and withdrawal."""
    page = paging.of(in_runs(catalogue.whole_history())[::-1])
    return render(request, "history", page=page, catalogue=catalogue)


@router.get("/family")
def family(
    request: Request,
    catalogue: Current,
    id: str,
    start: Place = None,
    stop: Place = None,
    a: str | None = None,
    b: str | None = None,
    tree: Literal["estimated"] | None = None,
    format: Literal["html", "newick"] = "html",
) -> Response:
    """Show a family, or download the tree that is shown.

    `start` and `stop` choose a run of the tree's genes, and `a` and `b` pick genes out.
    """

    def link_pair(a: Gene, b: Gene) -> str:
        return address("pair", a=catalogue.name(a), b=catalogue.name(b))

    facts = families.facts(catalogue, id)
    picked = [families.member(catalogue, id, name) for name in (a, b) if name]
    if not range(len(facts.genes))[start:stop]:
        raise InputError(f"the family has no genes from {start} to {stop}; leave out start and stop")
    tree = tree if facts.gene_tree else None
    shown = as_estimated(facts) if tree else facts
    folded = fold(shown, family_drawing.ROWS, picked, slice(start, stop))
    if format == "newick":
        lines = [families.newick_of(shown, folded.rows)]
        return attachment(partial(write_lines, lines), f"{tree or 'best-match'}-tree.nwk")
    figure = family_drawing.draw_family(
        folded,
        catalogue.names,
        families.cells(catalogue, folded.rows),
        colours(sorted(gene.species for gene in facts.genes.values())),
        picked,
        row_link(catalogue, id, tree),
        link_pair,
    )
    count = sum(len(row.genes) for row in folded.rows)
    return render(
        request,
        "family",
        title=usual_names(list(facts.genes.values()), catalogue.names),
        tree=tree,
        family=facts,
        figure=figure,
        count=count,
        is_folded=len(folded.rows) < count,
    )


@router.get("/api")
def reference(request: Request) -> Response:
    """Show the API's reference. FastAPI's own page for this would load its scripts from the internet."""
    return render(request, "api", schema=request.app.openapi())
