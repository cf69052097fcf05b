"""Take what the pages post: signing in and out, decisions, and a request for labels."""

import re
from contextlib import suppress
from functools import partial
from typing import Annotated
from urllib.parse import parse_qsl, quote

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from orthodb_ufp.curation import recording
from orthodb_ufp.curation.history import OutOfDateError
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.service.catalogue import Paging
from orthodb_ufp.service.mirror import Mirror
from orthodb_ufp.service.questions import Scope
from orthodb_ufp.service.tokens import LONGEST_NAME, session_of
from orthodb_ufp.web.access import CURATOR_COOKIE
from orthodb_ufp.web.dependencies import NEEDS_TOKEN, Service
from orthodb_ufp.web.errors import status_and_cause
from orthodb_ufp.web.pair_page import node_page, pair_page, ticked_pairs
from orthodb_ufp.web.rendering import render

router = APIRouter(include_in_schema=False)

OWN_VIEW = re.compile(
    r"(search|gene|pair|node|review|history|family|group|species-tree|query|api)(\?[!-~]*)?"
)


async def form(request: Request) -> dict[str, str]:
    """Read the fields of a posted form."""
    return dict(parse_qsl((await request.body()).decode(errors="replace"), keep_blank_values=True))


Form = Annotated[dict[str, str], Depends(form)]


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
    """Set the cookies. They are `Secure` if the browser speaks TLS, also to a proxy on any address."""
    access, session = request.app.state.access, session_of(form.get("token", ""))
    again = partial(render, request, "login", next=form.get("next", ""))
    if not access.admits(session):
        return again(401, is_wrong=True)
    try:
        name = access.curator(session, form["curator"].strip()[:LONGEST_NAME] if "curator" in form else None)
    except HTTPException as error:
        return again(error.status_code, cause=error.detail)
    if name == "":
        return again(400, cause="with the shared token, give your name too")
    schemes = (
        request.scope["scheme"],
        *(request.headers.get(it, "") for it in ("origin", "x-forwarded-proto")),
    )
    response, is_secure = redirect_to_next(form), any(it.startswith("https") for it in schemes)
    typed = "" if access.owner(session) else quote(name or "")
    for key, value in ((access.cookie, session), (CURATOR_COOKIE, typed)):
        response.set_cookie(key, value, httponly=True, samesite="lax", secure=is_secure)
    return response


@router.post("/logout")
async def sign_out(request: Request, form: Form) -> Response:
    response = redirect_to_next(form)
    response.delete_cookie(request.app.state.access.cookie)
    return response


@router.post("/decide")
def decide(request: Request, service: Service, form: Form) -> Response:
    """Record a decision. A refusal shows the note again, so that it is not lost."""
    a, b, decision, note = (form.get(name, "") for name in ("a", "b", "decision", "note"))
    access = request.app.state.access
    if not access.has_token(request):
        return render(request, "login", 401, next=form.get("next", ""), note=note)
    scope: Scope = "node" if form.get("scope") in ("node", "ticked") else "pair"
    revision, ticked = form.get("node_revision" if scope == "node" else "revision"), ticked_pairs(form)
    try:
        curator = access.curator(access.session(request), access.name_of(request))
        asked = recording.Request(a, b, decision, note.replace("\r\n", "\n"), curator, revision=revision)
        if form.get("scope") == "ticked" and not ticked:
            raise InputError("no pair is ticked; go back, and tick those that the decision is for")
        service.decide(asked, scope, ticked)
    except (UfpError, HTTPException) as error:
        if isinstance(error, OutOfDateError):
            with suppress(UfpError):  # as when the family has come to need labels
                return page_again(request, service, {"next": "", "a": a, "b": b} | form)
        status, cause = status_and_cause(error)
        return render(request, "fault", status, title="Not recorded", cause=cause, missing=None, again=form)
    return redirect_to_next(form)


def page_again(request: Request, service: Mirror, form: Form) -> Response:
    """Show the page of a form that was out of date, with what has changed and all that was typed."""
    if form.get("scope") == "ticked":
        return node_page(request, service.catalogue, Paging(), form, is_refused=True)
    return pair_page(request, service, form["a"], form["b"], form, is_refused=True)


@router.post("/annotate", dependencies=NEEDS_TOKEN)
async def annotate(service: Service, form: Form) -> Response:
    """Queue an annotation."""
    service.request_labels("request")
    return redirect_to_next(form)
