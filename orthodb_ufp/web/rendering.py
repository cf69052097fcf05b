"""Render the templates. Addresses in them are relative, so that a proxy may serve them under any path."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape
from starlette.requests import Request
from starlette.responses import HTMLResponse

from orthodb_ufp.proof import wording
from orthodb_ufp.store.snapshot import VERSION
from orthodb_ufp.text.printing import as_json

CURATOR_COOKIE = "ufp-curator"


def address(view: str, /, **parameters: object) -> str:
    """Write a page's address. Names go in the query, as a path cannot hold every ID."""
    given = {name: value for name, value in parameters.items() if value not in (None, "")}
    return f"{view}?{urlencode(given, quote_via=quote)}" if given else view


def this_address(request: Request, /, **changed: object) -> str:
    """Write the current page's address, with some parameters `changed`."""
    return address(request.scope["path"][1:] or ".", **dict(request.query_params) | changed)


def curator(request: Request) -> str | None:
    """Return the name that the curator signed in with, if any."""
    return unquote(request.cookies.get(CURATOR_COOKIE, "")) or None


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
    "wording": wording,
    "version": VERSION,
}
TEMPLATES.filters |= {"term": wording.term, "prose": prose, "number": "{:,}".format, "as_json": as_json}


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    """Render a page. A request that was refused at the gate learns nothing of the store."""
    state = request.app.state
    is_admitted = "endpoint" in request.scope and template != "login"
    page = TEMPLATES.get_template(f"{template}.html").render(
        request=request,
        root="../" * (request.scope["path"].count("/") - 1),
        view=template,
        health=state.mirror.health() if is_admitted else None,
        signed_in=state.access.has_token(request),
        curator=curator(request),
        **values,
    )
    return HTMLResponse(page, status)
