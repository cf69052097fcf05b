"""Define what both the routes of the API and the pages take from a request."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import Annotated, BinaryIO, cast

from fastapi import Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from fastapi.security import HTTPBearer
from starlette.background import BackgroundTask

from orthodb_ufp.answers.query.library import Query as Cypher
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.service.catalogue import Catalogue, Paging
from orthodb_ufp.interfaces.service.mirror import Mirror
from orthodb_ufp.interfaces.service.public import is_public_query
from orthodb_ufp.interfaces.web.sessions import has_token, require_token

LARGEST_PAGE = 1000
FILE_IN_MEMORY = 1 << 20
BEARER = HTTPBearer(
    auto_error=False, description="A curator's token from `ufp token`, or the service's shared one."
)


# These are `async` only because FastAPI would otherwise send each to a thread.
async def mirror(request: Request) -> Mirror:
    """Provide the service's copy of the store."""
    found: Mirror = request.app.state.mirror
    return found


async def catalogue(request: Request) -> Catalogue:
    """Provide the catalogue as it is now, or without a token its public part. Routes read no other."""
    whole = (await mirror(request)).catalogue
    if has_token(request):
        return whole
    return whole.published or await run_in_threadpool(whole.public)


async def paging(
    offset: Annotated[int, Query(ge=0, lt=2**31)] = 0,
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 50,
) -> Paging:
    return Paging(offset, limit)


async def require_bearer(request: Request, _: Annotated[object, Depends(BEARER)]) -> None:
    """Refuse a request that has no token, and say so in the route's schema."""
    require_token(request)


def require_leave_to_run(request: Request, query: Cypher) -> None:
    """Refuse a request without a token, unless the query can read only ufp's own results."""
    if not is_public_query(query, request.app.state.mirror.store.attach):
        require_token(request, "a query that can read more than ufp's results")


async def require_known_parameters(request: Request) -> None:
    """Refuse an unknown parameter, as a misspelled filter would otherwise leave a list whole."""
    route = request.app.openapi()["paths"][request.scope["route"].path][request.method.lower()]
    known = [it["name"] for it in route.get("parameters", []) if it["in"] == "query"]
    for name in request.query_params:
        if name not in known:
            raise InputError(
                f"this route has no parameter {quote(name)}; it takes {', '.join(known) or 'none'}"
            )


def attachment(write: Callable[[BinaryIO], None], name: str) -> Response:
    """Answer with a file to save under this name. It is written first, so that a fault gets its status."""
    with ExitStack() as stack:
        write(file := cast(BinaryIO, stack.enter_context(SpooledTemporaryFile(FILE_IN_MEMORY))))
        headers = {
            "Content-Disposition": f'attachment; filename="{name}"',
            "Content-Length": str(file.tell()),
        }
        file.seek(0)
        content, closing = (
            iter(partial(file.read, FILE_IN_MEMORY), b""),
            BackgroundTask(stack.pop_all().close),
        )
    return StreamingResponse(
        content, headers=headers, media_type="application/octet-stream", background=closing
    )


Service = Annotated[Mirror, Depends(mirror)]
Current = Annotated[Catalogue, Depends(catalogue)]
Paged = Annotated[Paging, Depends(paging)]
GeneName = Annotated[str, Query(description="A gene's ID, alias or name, or `species|name`.")]
NEEDS_TOKEN = [Depends(require_bearer)]
