"""Serve the pages that start from a list of genes, or from a sequence."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated

import polars as pl
from fastapi import APIRouter, Depends, Request, Response

from orthodb_ufp.answers.export.text import as_cells, write_tsv
from orthodb_ufp.answers.export.xlsx import write_workbook
from orthodb_ufp.errors import UfpError
from orthodb_ufp.interfaces.service import asking
from orthodb_ufp.interfaces.service.catalogue import Catalogue
from orthodb_ufp.interfaces.service.queries import take_slot
from orthodb_ufp.interfaces.web.dependencies import Current, Service, attachment
from orthodb_ufp.interfaces.web.errors import posted_fields, status_and_cause
from orthodb_ufp.interfaces.web.rendering import render

router = APIRouter(include_in_schema=False)

ROWS_SHOWN = 500
Form = Annotated[dict[str, str], Depends(posted_fields)]
Answer = tuple[pl.DataFrame, list[str]]
"""An answer is a table, and some remarks on it."""


@router.api_route("/orthologs", methods=["GET", "POST"])
def orthologs(request: Request, service: Service, catalogue: Current, form: Form) -> Response:
    """Show the box for a list of genes, and their orthologs."""
    form = {"genes": "", "species": "", "to": "", "paralogs": ""} | form

    def answer() -> Answer:
        with take_slot(service.query_slots, "queries"):
            own = service.asking(catalogue)
            to = [form["to"]] if form["to"] else []
            return own.orthologs(
                own.names_in(form["genes"]), form["species"] or None, to, paralogs=bool(form["paralogs"])
            )

    return answered(request, catalogue, "orthologs", form, answer if form["genes"] else None)


@router.api_route("/place", methods=["GET", "POST"])
def place(request: Request, service: Service, catalogue: Current, form: Form) -> Response:
    """Show the box for a sequence, and its group and orthologs."""
    form = {"proteins": ""} | form

    def answer() -> Answer:
        with take_slot(service.query_slots, "queries"):
            return service.asking(catalogue).place(form["proteins"]), []

    return answered(request, catalogue, "place", form, answer if form["proteins"] else None)


def answered(
    request: Request,
    catalogue: Catalogue,
    view: str,
    form: Mapping[str, str],
    answer: Callable[[], Answer] | None,
) -> Response:
    """Render a view with its form as it was sent, and the answer or its fault. Or download the answer."""
    status, cause, table, remarks = 200, None, None, list[str]()
    try:
        table, remarks = answer() if answer else (None, [])
    except UfpError as error:
        status, cause = status_and_cause(request, error)
    if table is not None and form.get("format") == "tsv":
        return attachment(partial(write_tsv, as_cells(table), header=True), f"{view}.tsv")
    if table is not None and form.get("format") == "xlsx":
        return attachment(partial(write_workbook, [table], view), f"{view}.xlsx")
    return render(
        request,
        view,
        status,
        form=form,
        cause=cause,
        remarks=remarks,
        rows=[] if table is None else table.head(ROWS_SHOWN).to_dicts(),
        total=0 if table is None else len(table),
        catalogue=catalogue,
        limits=asking,
    )
