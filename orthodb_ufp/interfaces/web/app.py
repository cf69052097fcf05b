"""Build the application, and run the server around it."""

import gc
import ipaddress
import logging
import os
import re
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.errors import InputError, UfpError
from orthodb_ufp.interfaces.service.mirror import Mirror
from orthodb_ufp.interfaces.service.tokens import Tokens
from orthodb_ufp.interfaces.web import api, asking_pages, errors, forms, group_pages, pages, query_page
from orthodb_ufp.interfaces.web.access import Access, Gate, host_name
from orthodb_ufp.interfaces.web.sessions import Sessions

log = logging.getLogger(__name__)

TOKEN_VARIABLE = "UFP_TOKEN"
TOKEN = re.compile(r"[!-~]{16,}")
PREFIX = re.compile(r"(/[\w.~%-]+)+")


async def schema(request: Request) -> JSONResponse:
    """Give the OpenAPI document. Its paths count from the prefix that a proxy names, or else from itself."""
    prefix = request.headers.get("x-forwarded-prefix", "").rstrip("/")
    return JSONResponse(
        request.app.openapi() | {"servers": [{"url": prefix if PREFIX.fullmatch(prefix) else "."}]}
    )


def application(mirror: Mirror, access: Access) -> FastAPI:
    """Build the application, which follows the store for as long as it runs."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with mirror.following():
            yield

    app = FastAPI(
        title="ufp",
        summary="Orthology calls that best matches refute, with their proofs.",
        version="1",
        openapi_url=None,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        lifespan=lifespan,
        exception_handlers=dict.fromkeys(errors.HANDLED, errors.error_response),
    )
    app.state.mirror = mirror
    app.state.sessions = Sessions(
        filter(None, [access.token, access.link_token]), Tokens(mirror.config.tokens)
    )
    app.add_middleware(Gate, access=access)
    for module in (pages, asking_pages, group_pages, query_page, forms, api):
        app.include_router(module.router)
    app.add_route("/openapi.json", schema)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    return app


def serve(config: Config, host: str, port: int, names: Sequence[str], *, watch: bool, public: bool) -> None:
    """Listen, read the store, and answer requests until the process is stopped."""
    given = os.environ.get(TOKEN_VARIABLE)
    if given and not TOKEN.fullmatch(given):
        raise InputError(f"{TOKEN_VARIABLE} needs 16 characters or more, in ASCII and without spaces")
    for name in names:
        if not host_name(name.lower()):
            raise InputError(f"--allow-host takes a name such as genes.example.org, not {name!r}")
    with listening(host, port) as listener:
        address, port = listener.getsockname()[:2]
        own = {host_name(name.lower()) for name in (host, *names)} - {""}
        access = Access(given, ipaddress.ip_address(address).is_loopback, frozenset(own), is_public=public)
        mirror = Mirror(config, watch=watch)
        app = application(mirror, access)
        log.info("Reading the store.")
        mirror.refresh()
        if not mirror.catalogue.genes:
            log.warning("The store %s is empty; run `ufp load`, or give --store.", mirror.store.name)
        elif unknown := sorted(config.links.keys() - {"*", *mirror.catalogue.species}):
            log.warning("`links` names species that the store lacks: %s.", quote_some(unknown))
        curators = app.state.sessions.own.names
        if curators:
            log.info("Curators with a token of their own in %s: %s.", config.tokens, len(curators))
        gc.freeze()  # or each full collection would walk all that is imported, and stall the answers
        url = url_of(address, port)
        if public:
            log.info("Whoever can connect may read ufp's results without a token.")
        if not access.is_loopback:
            log.warning(
                "Other machines can connect, and tokens travel unencrypted; put a TLS proxy in front."
            )
        log.info("This link signs you in, until the service stops: %slogin#token=%s", url, access.link_token)
        print(f"Serving {mirror.store.name} at {url}", flush=True)
        settings = uvicorn.Config(
            app,
            log_level="warning",
            ws="none",
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        uvicorn.Server(settings).run([listener])


def listening(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise UfpError(
            f"cannot listen on {host}, port {port}: {cause}; give another --host or --port"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(address: str, port: int) -> str:
    host = "localhost" if ipaddress.ip_address(address).is_unspecified else address
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
