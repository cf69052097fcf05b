"""Render the templates. Addresses in them are relative, so that a proxy may serve them under any path."""

import re
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape
from starlette.requests import Request
from starlette.responses import HTMLResponse

from orthodb_ufp.answers.proof import wording
from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.common.printing import as_json
from orthodb_ufp.interfaces.service.catalogue import Catalogue
from orthodb_ufp.interfaces.service.cautions import cautions, protein_length
from orthodb_ufp.interfaces.service.genes import address_elsewhere
from orthodb_ufp.interfaces.service.questions import SAID, QueuePair
from orthodb_ufp.interfaces.web import receipts
from orthodb_ufp.interfaces.web.sessions import sessions_of
from orthodb_ufp.steps.curation.history import HistoryEntry
from orthodb_ufp.steps.curation.overrides import Decision
from orthodb_ufp.storage.run import VERSION

PLAIN = re.compile(r"[\w.~-]*", re.ASCII)


def address(view: str, /, **parameters: object) -> str:
    """Write a page's address. Names go in the query, as a path cannot hold every ID."""
    given = [f"{escaped(name)}={escaped(str(it))}" for name, it in parameters.items() if it not in (None, "")]
    return f"{view}?{'&'.join(given)}" if given else view


def escaped(text: str) -> str:
    return text if PLAIN.fullmatch(text) else quote(text, safe="")


def gene_address(catalogue: Catalogue, gene: Gene) -> str:
    """Write the address of a gene's page."""
    return f"gene?id={escaped(catalogue.name(gene))}"


def pair_address(catalogue: Catalogue, pair: Decision | HistoryEntry | QueuePair) -> str | None:
    """Write the address of a pair's page, unless one of its genes is gone."""
    a, b = catalogue.link_name(pair.gene_a, pair.species_a), catalogue.link_name(pair.gene_b, pair.species_b)
    return a and b and address("pair", a=a, b=b)


def this_address(request: Request, /, **changed: object) -> str:
    """Write the current page's address, without any receipt, and with some parameters `changed`."""
    parameters = dict(request.query_params) | dict.fromkeys(receipts.PARAMETERS) | changed
    return address(request.scope["path"][1:] or ".", **parameters)


def in_runs(entries: Iterable[HistoryEntry]) -> list[list[HistoryEntry]]:
    """Join the successive entries that one decision on several pairs has made."""
    return [list(run) for _, run in groupby(entries, SAID)]


def names_of_run(catalogue: Catalogue, run: list[HistoryEntry]) -> str:
    """Name the genes of a decision on several pairs."""
    genes = (Gene(*gene) for it in run for gene in ((it.gene_a, it.species_a), (it.gene_b, it.species_b)))
    return wording.usual_names(list(dict.fromkeys(genes)), catalogue.names)


def prose(text: str) -> Markup:
    """Mark up one of ufp's sentences, with what it has in backticks as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text))))


TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    auto_reload=False,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.globals |= {
    "address": address,
    "this_address": this_address,
    "cautions": cautions,
    "protein_length": protein_length,
    "in_runs": in_runs,
    "names_of_run": names_of_run,
    "receipt_of": receipts.receipt_of,
    "gene_address": gene_address,
    "pair_address": pair_address,
    "address_elsewhere": address_elsewhere,
    "wording": wording,
    "version": VERSION,
}
TEMPLATES.filters |= {
    "term": wording.term,
    "prose": prose,
    "number": "{:,}".format,
    "as_json": as_json,
    "percent": lambda it: "\N{EN DASH}" if it is None else f"{it:.0%}",
}


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    """Render a page. A request that was refused at the gate learns nothing of the store."""
    sessions = sessions_of(request)
    signed_in = sessions.has_token(request)
    is_admitted = "endpoint" in request.scope and template != "login"
    page = TEMPLATES.get_template(f"{template}.html").render(
        request=request,
        root="../" * (request.scope["path"].count("/") - 1),
        view=template,
        health=request.app.state.mirror.health() if is_admitted else None,
        signed_in=signed_in,
        curator=sessions.name_of(request) if signed_in else None,
        can_rename=sessions.is_shared(request),
        **values,
    )
    return HTMLResponse(page, status)
