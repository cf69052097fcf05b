"""Answer every fault with a status and a sentence: in JSON for the API, and as a page elsewhere."""

from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import parse_qsl

from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from orthodb_ufp.errors import InputError, StoreError, UfpError
from orthodb_ufp.interfaces.service.mirror import UnavailableError
from orthodb_ufp.interfaces.service.queries import OverloadError
from orthodb_ufp.interfaces.web.rendering import render, this_address
from orthodb_ufp.interfaces.web.sessions import has_token
from orthodb_ufp.storage.lookup import AmbiguousNameError, UnknownNameError

STATUSES = {
    UnknownNameError: 404,
    InputError: 400,
    UnavailableError: 503,
    StoreError: 409,
    OverloadError: 429,
    UfpError: 422,
}
LISTS = {
    "gene": "genes?q=",
    "group": "genes?q=",
    "family": "families",
    "species": "species-pairs",
    "query": "queries",
    "job": "jobs",
}
TITLES = {409: "Not possible at present", 422: "Bad request"}
STORE_FAULT = "the store cannot answer this as it is now; try again later, or sign in to see why"
HANDLED = [UfpError, HTTPException, RequestValidationError, ValidationError, Exception]


@dataclass(frozen=True)
class Fault:
    """What went wrong, and what to do next."""

    detail: str


async def posted_fields(request: Request) -> dict[str, str]:
    """Read the fields of a posted form, and those in the address that its button chose."""
    body = (await request.body()).decode(errors="replace")
    return dict(parse_qsl(body, keep_blank_values=True)) | dict(request.query_params)


def status_and_cause(request: Request, error: Exception) -> tuple[int, str]:
    """Choose the HTTP status for an error, and the sentence that its sender may see.

    An error of the store may name its address, its files or its writer, so only a token shows that.
    """
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError | ValidationError):
        fault = error.errors()[0]
        if isinstance(fault.get("input"), bytes):
            return 422, "send the body as JSON, with `Content-Type: application/json`"
        return 422, f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"
    for kind, status in STATUSES.items():
        if isinstance(error, kind):
            is_private = isinstance(error, StoreError) and not has_token(request)
            return status, STORE_FAULT if is_private else str(error)
    return 500, "ufp has a fault of its own here; the service's log has the details"


async def error_response(request: Request, error: Exception) -> Response:
    """Answer a request that failed."""
    status, cause = status_and_cause(request, error)
    cause = cause.encode(errors="replace").decode()
    headers: Mapping[str, str] = getattr(error, "headers", None) or {}
    if request.scope["path"].startswith(("/api/", "/openapi.json")):
        if isinstance(error, UnknownNameError):
            cause += f"; look for it in /api/v1/{LISTS[error.kind.split()[0]]}"
        return JSONResponse({"detail": cause}, status, headers)
    if status == 401 and request.method == "POST":
        form = await posted_fields(request)
        response = render(request, "login", status, next=form.get("next", ""), note=form.get("note", ""))
    elif status == 401:
        response = render(request, "login", status, next=this_address(request))
    else:
        missing = error if isinstance(error, UnknownNameError | AmbiguousNameError) else None
        title = TITLES.get(status, HTTPStatus(status).phrase.capitalize())
        response = render(request, "fault", status, title=title, cause=cause, missing=missing)
    response.headers.update(headers)
    return response
