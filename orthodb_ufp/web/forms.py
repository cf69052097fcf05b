"""Take what the pages post: signing in and out, decisions, and a request for labels."""

import re
from contextlib import suppress
from functools import partial
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from orthodb_ufp.curation import recording
from orthodb_ufp.curation.history import OutOfDateError
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.service.catalogue import Paging
from orthodb_ufp.service.mirror import Mirror
from orthodb_ufp.service.questions import Scope
from orthodb_ufp.service.tokens import LONGEST_NAME, hash_of
from orthodb_ufp.web.dependencies import Service
from orthodb_ufp.web.errors import posted_fields, status_and_cause
from orthodb_ufp.web.pair_page import node_page, pair_page, ticked_pairs
from orthodb_ufp.web.rendering import render
from orthodb_ufp.web.sessions import NAME_COOKIE, session_cookie, sessions_of

router = APIRouter(include_in_schema=False)

OWN_VIEW = re.compile(
    r"(search|gene|pair|node|review|history|family|group|species-tree|query|api)(\?[!-~]*)?"
)


Form = Annotated[dict[str, str], Depends(posted_fields)]


def redirect_to_next(form: Form) -> Response:
    """Redirect to the form's `next`, which can be no other site."""
    target = form.get("next", "")
    target = target if OWN_VIEW.fullmatch(target.partition("#")[0]) else "."
    return RedirectResponse(target, 303)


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


@router.post("/decide")
def decide(request: Request, service: Service, form: Form) -> Response:
    """Record a decision. A refusal shows the note again, so that it is not lost."""
    a, b, decision, note = (form.get(name, "") for name in ("a", "b", "decision", "note"))
    sessions = sessions_of(request)
    scope: Scope = "node" if form.get("scope") in ("node", "ticked") else "pair"
    revision, ticked = form.get("node_revision" if scope == "node" else "revision"), ticked_pairs(form)
    try:
        curator = sessions.curator(sessions.token_hash(request), sessions.name_of(request))
        asked = recording.Request(a, b, decision, note.replace("\r\n", "\n"), curator, revision=revision)
        if form.get("scope") == "ticked" and not ticked:
            raise InputError("no pair is ticked; go back, and tick those that the decision is for")
        service.decide(asked, scope, ticked)
    except (UfpError, HTTPException) as error:
        if isinstance(error, OutOfDateError):
            with suppress(UfpError):  # as when the family has come to need labels
                return page_again(request, service, {"next": "", "a": a, "b": b} | form)
        status, cause = status_and_cause(request, error)
        return render(request, "fault", status, title="Not recorded", cause=cause, missing=None, again=form)
    return redirect_to_next(form)


def page_again(request: Request, service: Mirror, form: Form) -> Response:
    """Show the page of a form that was out of date, with what has changed and all that was typed."""
    if form.get("scope") == "ticked":
        return node_page(request, service.catalogue, Paging(), form, is_refused=True)
    return pair_page(request, service.catalogue, form["a"], form["b"], form, is_refused=True)


@router.post("/annotate")
async def annotate(service: Service, form: Form) -> Response:
    """Queue an annotation."""
    service.request_labels("request")
    return redirect_to_next(form)
