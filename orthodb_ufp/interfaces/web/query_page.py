"""Serve the page that runs queries, and the download of their rows."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from orthodb_ufp.answers.query.library import library
from orthodb_ufp.answers.query.parameters import parse_assignments
from orthodb_ufp.errors import UfpError
from orthodb_ufp.interfaces.service import queries
from orthodb_ufp.interfaces.service.catalogue import Catalogue
from orthodb_ufp.interfaces.service.public import is_public_query
from orthodb_ufp.interfaces.web.dependencies import Current, Paged, Service, attachment, require_leave_to_run
from orthodb_ufp.interfaces.web.errors import status_and_cause
from orthodb_ufp.interfaces.web.rendering import address, render
from orthodb_ufp.storage.mapping import to_host_names

router = APIRouter(include_in_schema=False)

Cypher = Annotated[str | None, Query(max_length=queries.LONGEST_QUERY)]


@router.get("/query")
def query(
    request: Request,
    service: Service,
    catalogue: Current,
    paging: Paged,
    name: str | None = None,
    cypher: Cypher = None,
    parameters: str = "",
    result: str | None = None,
    format: Literal["html", "tsv"] = "html",
) -> Response:
    """Run a query, or go on with the `result` of an earlier run.

    The library's parameters come as `$name`, and those of free Cypher as lines of `name=value`.
    """
    fields = {key[1:]: value for key, value in request.query_params.items() if key[:1] == "$" and value}
    chosen = queries.choose_query(name, None if name else cypher or "")
    kept, answer, status, cause = None, None, 200, None
    if cypher or fields or "run" in request.query_params:
        require_leave_to_run(request, chosen)
        try:
            assignments = [*map("=".join, fields.items()), *filter(str.strip, parameters.splitlines())]
            values = parse_assignments(chosen, assignments)
            if format == "tsv":
                return attachment(
                    partial(service.download_query, chosen, values, result), f"{name or 'query'}.tsv"
                )
            kept = service.run_query(chosen, values, queries.SECONDS, result)
            answer = kept.page(paging)
        except UfpError as error:
            status, cause = status_and_cause(request, error)
    return render(
        request,
        "query",
        status,
        library=library(),
        name=name,
        query=chosen,
        fields=fields,
        parameters=parameters,
        kept=kept,
        answer=answer,
        cause=cause,
        species=catalogue.species,
        link=partial(cell_link, catalogue),
        limits=queries,
        is_public=is_public_query(chosen, service.store.attach),
        example=to_host_names(queries.EXAMPLE, service.store.attach),
    )


def cell_link(catalogue: Catalogue, text: str) -> tuple[str | None, str | None]:
    """Find the page of the gene, family or group that a cell names, and a gene's own name."""
    rows = catalogue.named.get(text, [])
    if len(rows) == 1:
        return address("gene", id=text), catalogue.names.get(catalogue.genes[rows[0]])
    view = "family" if text in catalogue.families else "group" if text in catalogue.groups.row else None
    return view and address(view, id=text), None
