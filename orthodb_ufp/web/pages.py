"""Serve the pages that only read."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from pathlib import PurePath
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import TypeAdapter

from orthodb_ufp.drawing import family as family_drawing
from orthodb_ufp.drawing.folding import Row, fold
from orthodb_ufp.drawing.heat_map import draw_heat_map
from orthodb_ufp.drawing.pair import draw_pair
from orthodb_ufp.drawing.svg import colours
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.proof.facts import Gene
from orthodb_ufp.query.library import library
from orthodb_ufp.query.parameters import parse_assignments
from orthodb_ufp.service import families, genes, overview, pairs, queries, review
from orthodb_ufp.service.catalogue import Catalogue, Paging
from orthodb_ufp.store.mapping import to_host_names
from orthodb_ufp.web.dependencies import Current, Paged, Service, attachment
from orthodb_ufp.web.errors import status_and_cause
from orthodb_ufp.web.rendering import address, render

router = APIRouter(include_in_schema=False)

FILTERS = TypeAdapter(review.Filters)
Place = Annotated[int | None, Query(ge=0)]
Cypher = Annotated[str | None, Query(max_length=queries.LONGEST_QUERY)]


def row_link(catalogue: Catalogue, family: str | None) -> Callable[[Row], str]:
    """Link a gene to its page, and a fold to its part of the family."""

    def link(row: Row) -> str:
        if len(row.genes) == 1:
            return address("gene", id=catalogue.name(row.genes[0]))
        return address("family", id=family, start=row.start, stop=row.start + len(row.genes))

    return link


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
        example=next(iter(catalogue.genes), None),
        link_name=catalogue.link_name,
    )


@router.get("/search")
def search(request: Request, catalogue: Current, paging: Paged, q: str = "") -> Response:
    """List the genes that fit `q`, or go straight to the only gene or family that does."""
    found = genes.search(catalogue, q, paging)
    if found.total == len(found.items) == 1:
        return RedirectResponse(address("gene", id=found.items[0].name), 303)
    if q.strip() in catalogue.families and not found.total:
        return RedirectResponse(address("family", id=q.strip()), 303)
    return render(request, "search", q=q, page=found)


@router.get("/gene")
async def gene(request: Request, catalogue: Current, id: str) -> Response:
    """Show a gene's partners, by species."""
    row = catalogue.gene(id)
    entry, partners = genes.entry(catalogue, row), genes.partners(catalogue, row)
    by_species = {species: list(its) for species, its in groupby(partners, lambda it: it.species)}
    others = [it for it in catalogue.species if it not in by_species and it != entry.species]
    return render(request, "gene", gene=entry, partners=partners, by_species=by_species, others=others)


@router.get("/pair")
async def pair(request: Request, service: Service, a: str, b: str) -> Response:
    """Show a pair's verdict, witness and tree."""
    catalogue = service.catalogue
    it = pairs.pair(catalogue, a, b, service.store.attach)
    figures = draw_pair(it, row_link(catalogue, it.a.family))
    names = {"a": catalogue.name(it.a.gene), "b": catalogue.name(it.b.gene)}
    return render(request, "pair", it=it, figures=figures, names=names, name_of=catalogue.name)


@router.get("/review")
def queue(request: Request, catalogue: Current, paging: Paged) -> Response:
    filters = FILTERS.validate_python({name: value for name, value in request.query_params.items() if value})
    found = review.page(catalogue, filters, paging)
    return render(request, "review", page=found, filters=vars(filters), catalogue=catalogue)


@router.get("/family")
def family(
    request: Request,
    catalogue: Current,
    id: str,
    start: Place = None,
    stop: Place = None,
    a: str | None = None,
    b: str | None = None,
) -> Response:
    """Show a family. `start` and `stop` choose a run of the tree's genes, and `a` and `b` pick genes out."""

    def link_pair(a: Gene, b: Gene) -> str:
        return address("pair", a=catalogue.name(a), b=catalogue.name(b))

    facts = families.facts(catalogue, id)
    picked = [families.member(catalogue, id, name) for name in (a, b) if name]
    if not range(len(facts.genes))[start:stop]:
        raise InputError(f"the family has no genes from {start} to {stop}; leave out start and stop")
    folded = fold(facts, family_drawing.ROWS, picked, slice(start, stop))
    figure = family_drawing.draw_family(
        folded,
        families.cells(catalogue, folded.rows),
        colours(sorted(gene.species for gene in facts.genes.values())),
        picked,
        row_link(catalogue, id),
        link_pair,
    )
    count = sum(len(row.genes) for row in folded.rows)
    return render(
        request, "family", family=facts, figure=figure, count=count, is_folded=len(folded.rows) < count
    )


@router.get("/query")
def query(
    request: Request,
    service: Service,
    paging: Paged,
    name: str | None = None,
    cypher: Cypher = None,
    parameters: str = "",
    format: Literal["html", "tsv"] = "html",
) -> Response:
    """Run a query.

    The library's parameters come as `$name`, and those of free Cypher as lines of `name=value`.
    """
    fields = {key[1:]: value for key, value in request.query_params.items() if key[:1] == "$" and value}
    chosen = queries.choose_query(name, None if name else cypher or "")
    answer, status, cause = None, 200, None
    if cypher or fields or "run" in request.query_params:
        try:
            assignments = [*map("=".join, fields.items()), *filter(str.strip, parameters.splitlines())]
            rows = paging if format == "html" else Paging(limit=queries.MOST_ROWS)
            answer = service.run_query(chosen, parse_assignments(chosen, assignments), rows, queries.SECONDS)
        except UfpError as error:
            status, cause = status_and_cause(error)
    if answer and format == "tsv":
        title = (name or "query") + f"-first-{queries.MOST_ROWS}" * answer.more
        return attachment(review.spreadsheet_tsv(answer.columns, answer.rows), f"{title}.tsv")
    return render(
        request,
        "query",
        status,
        library=library(),
        name=name,
        query=chosen,
        fields=fields,
        parameters=parameters,
        answer=answer,
        cause=cause,
        species=service.catalogue.species,
        link=partial(cell_link, service.catalogue),
        limits=queries,
        example=to_host_names(queries.EXAMPLE, service.store.attach),
    )


def cell_link(catalogue: Catalogue, text: str) -> str | None:
    if len(catalogue.named.get(text, [])) == 1:
        return address("gene", id=text)
    return address("family", id=text) if text in catalogue.families else None


@router.get("/api")
def reference(request: Request) -> Response:
    """Show the API's reference. FastAPI's own page for this would load its scripts from the internet."""
    return render(request, "api", schema=request.app.openapi())
