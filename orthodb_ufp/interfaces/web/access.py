"""Decide who may ask what: check each request's Host, Origin, size and token."""

import ipaddress
import re
from dataclasses import dataclass, field

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from orthodb_ufp.interfaces.service.tokens import new_token
from orthodb_ufp.interfaces.web.errors import error_response
from orthodb_ufp.interfaces.web.sessions import require_token

LARGEST_BODY = 256 * 1024
LONGEST_ADDRESS = 48 * 1024
AUTHORITY = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d+)?", re.ASCII)
OPEN = re.compile(r"/login|/logout|/static/\w+\.\w+|/api/v1/health")
POSTED_QUESTIONS = {"/api/v1/query", "/api/v1/place", "/orthologs", "/place"}
"""These routes take a body, but only read."""
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


@dataclass(frozen=True)
class Access:
    """These are the rules of access. The service goes by the `names`, besides localhost and its addresses.

    `token` is the shared one that the user chose, if any, and `link_token` the one that is printed at the
    start. If the service `is_public`, a request that only reads needs neither.
    """

    token: str | None = None
    is_loopback: bool = True
    names: frozenset[str] = frozenset()
    is_public: bool = False
    link_token: str = field(default_factory=new_token)

    def needs_token(self, request: Request) -> bool:
        """Tell whether the gate asks for a token. A route may still refuse what the gate lets pass."""
        path = request.scope["path"]
        only_reads = request.method in ("GET", "HEAD") or path in POSTED_QUESTIONS
        return not (OPEN.fullmatch(path) or (self.is_public and only_reads))

    def is_ours(self, name: str) -> bool:
        """Tell whether the service goes by this Host.

        An address is safe from DNS rebinding, which takes a name.
        """
        try:
            return ipaddress.ip_address(name).is_loopback or not self.is_loopback or name in self.names
        except ValueError:
            return name == "localhost" or name in self.names

    def is_own_origin(self, request: Request, host: str) -> bool:
        """Tell whether the page that made a request is the service's.

        A proxy may pass on its own name for the Host, or the browser's without the port. A page that has a
        port may then be another one of that machine, unless the browser says that it is not.
        """
        authority = re.sub("^https?://", "", request.headers["origin"].lower())
        if authority == host:
            return True
        portless = re.sub(r":\d+$", "", authority)
        is_proxy = host_name(authority) != host_name(host) and host_name(authority) in self.names
        site = request.headers.get("sec-fetch-site")
        is_same_port = site == "same-origin" if site else portless == authority
        return (is_proxy or portless == host) and is_same_port

    def check(self, request: Request) -> None:
        """Refuse a request for another Host, from another Origin, or with too long an address."""
        host = request.headers.get("host", "").lower()
        if not self.is_ours(host_name(host)):
            raise HTTPException(400, "the service does not go by this Host; to add it, give --allow-host")
        if "origin" in request.headers and not self.is_own_origin(request, host):
            raise HTTPException(
                403,
                "requests from another Origin are refused; open the service's own page, "
                "and have any proxy pass on the Host with its port",
            )
        if len(request.scope["path"]) + len(request.scope["query_string"]) > LONGEST_ADDRESS:
            raise HTTPException(
                414, f"the address is longer than the limit of {LONGEST_ADDRESS:,} bytes; shorten it"
            )


class Gate:
    """This middleware applies the rules of `Access` and the limit on bodies, and adds `HEADERS`."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        async def receive_again() -> Message:
            return read.pop() if read else await receive()

        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = Request(scope, receive_again)
        try:
            self.access.check(request)
            read = [await whole_body(receive)]
            if self.access.needs_token(request):
                require_token(request)
        except HTTPException as error:
            return await (await error_response(request, error))(scope, receive, send_with_headers)
        return await self.app(scope, receive_again, send_with_headers)


async def whole_body(receive: Receive) -> Message:
    """Read a request's body, and count it as it comes, since a chunked one states no length."""
    body = b""
    while True:
        message = await receive()
        if len(body := body + message.get("body", b"")) > LARGEST_BODY:
            raise HTTPException(
                413, f"the request is larger than the limit of {LARGEST_BODY:,} bytes; send less"
            )
        if not message.get("more_body"):
            return {**message, "body": body}


def host_name(authority: str) -> str:
    """Strip the port from a Host, or return empty text if it is malformed."""
    found = AUTHORITY.fullmatch(authority)
    return (found["address"] or found["name"]) if found else ""
