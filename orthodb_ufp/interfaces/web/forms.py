"""Take what the pages post: signing in and out, decisions and their undoing, and a request for labels."""

import re
from contextlib import suppress
from functools import partial
from typing import Annotated
from urllib.parse import parse_qsl, quote, urlsplit

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.interfaces.service.catalogue import Catalogue, Paging
from orthodb_ufp.interfaces.service.mirror import Mirror
from orthodb_ufp.interfaces.service.questions import require_node
from orthodb_ufp.interfaces.service.tokens import LONGEST_NAME, hash_of
from orthodb_ufp.interfaces.web.dependencies import Service
from orthodb_ufp.interfaces.web.errors import posted_fields, status_and_cause
from orthodb_ufp.interfaces.web.pair_page import node_page, pair_page, ticked_pairs
from orthodb_ufp.interfaces.web.receipts import as_numbers, as_text
from orthodb_ufp.interfaces.web.rendering import address, render
from orthodb_ufp.interfaces.web.sessions import NAME_COOKIE, session_cookie, sessions_of
from orthodb_ufp.steps.curation import recording
from orthodb_ufp.steps.curation.history import HistoryEntry, OutOfDateError
from orthodb_ufp.steps.curation.undo import numbers_made_by

router = APIRouter(include_in_schema=False)

OWN_VIEW = re.compile(
    r"(search|orthologs|place|alignment|gene|pair|node|review|history|family|group|species-tree|query|api)(\?[!-~]*)?"
)


Form = Annotated[dict[str, str], Depends(posted_fields)]


def redirect_to_next(form: Form, **receipt: str) -> Response:
    """Redirect to the form's `next`, which can be no other site, and add a receipt to its address."""
    target = form.get("next", "")
    parts = urlsplit(target if OWN_VIEW.fullmatch(target.partition("#")[0]) else ".")
    place = address(parts.path, **dict(parse_qsl(parts.query)) | receipt)
    return RedirectResponse(f"{place}#{parts.fragment}" if parts.fragment else place, 303)


@router.get("/login")
async def login(request: Request, next: str = "") -> Response:
    return render(request, "login", next=next)


@router.post("/login")
async def sign_in(request: Request, form: Form) -> Response:
    """Start a session. The printed link gives no name, and one who only changes theirs gives no token."""
    sessions = sessions_of(request)
    token_hash = hash_of(form["token"]) if form.get("token") else sessions.token_hash(request)
    again = partial(render, request, "login", next=form.get("next", ""))
    if not sessions.admits(token_hash):
        return again(401, is_wrong=True)
    cookies = {}
    if "curator" in form and token_hash in sessions.shared:
        name = form["curator"].strip()[:LONGEST_NAME]
        if not name:
            return again(400, cause="with the shared token, give your name too")
        try:
            cookies[NAME_COOKIE] = quote(sessions.curator(token_hash, name))
        except HTTPException as error:
            return again(error.status_code, cause=error.detail)
    sessions.close(request)
    cookies[session_cookie(request)] = sessions.open(token_hash)
    response = redirect_to_next(form)
    for key, value in cookies.items():  # with no path, a browser sends them only below a proxy's prefix
        response.set_cookie(key, value, path=None, httponly=True, samesite="lax", secure=speaks_tls(request))
    return response


def speaks_tls(request: Request) -> bool:
    """Tell whether the browser speaks TLS, also to a proxy on any address."""
    headers = request.headers
    schemes = [request.scope["scheme"], headers.get("origin", ""), headers.get("x-forwarded-proto", "")]
    return any(scheme.startswith("https") for scheme in schemes)


@router.post("/logout")
async def sign_out(request: Request, form: Form) -> Response:
    """End the session, and forget its name."""
    sessions_of(request).close(request)
    response = redirect_to_next(form)
    for key in (session_cookie(request), NAME_COOKIE):
        response.set_cookie(key, max_age=0, path=None)
    return response


def curator_of(request: Request) -> str:
    sessions = sessions_of(request)
    return sessions.curator(sessions.token_hash(request), sessions.name_of(request))


@router.post("/decide")
def decide(request: Request, service: Service, form: Form) -> Response:
    """Record a decision. A refusal shows the note again, so that it is not lost."""
    form = {"a": "", "b": "", "decision": "", "note": "", "next": "", "scope": "pair"} | form
    try:
        note = form["note"].replace("\r\n", "\n")
        asked = recording.Request(form["a"], form["b"], form["decision"], note, curator_of(request))
        ways = {"node": decide_on_node, "ticked": decide_on_node, "waiting": withdraw_waiting}
        record = ways.get(form["scope"], decide_on_pair)
        numbers = record(service, asked, form)
        if form["decision"] == "clear" and not numbers:
            raise InputError("there is no decision to withdraw; choose pairs that have one")
    except (UfpError, HTTPException) as error:
        return refusal(request, service.catalogue, form, error)
    return redirect_to_next(form, saved=as_text(numbers), sent=form.get("sent", ""))


def decide_on_pair(service: Mirror, asked: recording.Request, form: Form) -> range:
    """Record a form for one pair, unless it was sent before, and return the number of its entry."""

    def history() -> list[HistoryEntry]:
        catalogue = service.catalogue
        return catalogue.history(catalogue.gene(asked.a), catalogue.gene(asked.b))

    asked = asked._replace(revision=form.get("revision"))
    try:
        service.decide(asked)
    except OutOfDateError:
        if not numbers_made_by(asked, history()[-1:]):
            raise
    return numbers_made_by(asked, history()[-1:])


def withdraw_waiting(service: Mirror, asked: recording.Request, form: Form) -> range:
    """Withdraw a decision that waits, which goes by its keys, and return the number of that entry."""
    service.decide(asked)
    return numbers_made_by(asked, service.catalogue.histories.get((asked.a, asked.b), [])[-1:])


def decide_on_node(service: Mirror, asked: recording.Request, form: Form) -> range:
    """Record a form for a question or its ticked pairs, and return the numbers of its entries."""
    asked = asked._replace(revision=form.get("node_revision"))
    ticked = ticked_pairs(form)
    if form["scope"] == "ticked" and not ticked:
        raise InputError("no pair is ticked; tick those that the decision is for")
    service.decide(asked, "node", ticked)
    return numbers_made_by(asked, require_node(service.catalogue, asked.a, asked.b).history)


def refusal(request: Request, catalogue: Catalogue, form: Form, error: Exception) -> Response:
    """Show why a form was not recorded, with all that was typed: on its own page, if that can help."""
    status, cause = status_and_cause(request, error)
    is_stale = isinstance(error, OutOfDateError)
    with suppress(UfpError):  # as when the family has come to need labels
        if form["scope"] == "ticked":
            return node_page(request, catalogue, Paging(), form, status, None if is_stale else cause)
        if is_stale:
            return pair_page(request, catalogue, form["a"], form["b"], form, is_refused=True)
    return render(request, "fault", status, title="Not recorded", cause=cause, missing=None, again=form)


@router.post("/undo")
def undo(request: Request, service: Service, form: Form) -> Response:
    """Put back what stood before the entries of a receipt."""
    numbers = as_numbers(form.get("saved", ""))
    try:
        service.undo(numbers, curator_of(request))
    except UfpError as error:
        status, cause = status_and_cause(request, error)
        return render(request, "fault", status, title="Not undone", cause=cause, missing=None)
    return redirect_to_next(form, undone=as_text(numbers))


@router.post("/annotate")
async def annotate(service: Service, form: Form) -> Response:
    """Queue an annotation."""
    service.request_labels("request")
    return redirect_to_next(form)
