"""Decide who may ask what: check each request's Host, Origin, size and token."""

import hmac
import ipaddress
import re
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import unquote

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from orthodb_ufp.service.tokens import Tokens, session_of
from orthodb_ufp.web.errors import error_response

CURATOR_COOKIE = "ufp-curator"
LARGEST_BODY = 256 * 1024
LONGEST_ADDRESS = 48 * 1024
AUTHORITY = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d+)?", re.ASCII)
OPEN = re.compile(r"/login|/static/[\w.]+")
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

    `token` is the shared one, and `tokens` are the curators' own.
    """

    token: str
    is_loopback: bool = True
    names: frozenset[str] = frozenset()
    tokens: Tokens | None = None

    @cached_property
    def cookie(self) -> str:
        """Name the cookie with the session. Services on one host share a jar, so each has its own name."""
        return "ufp-" + hmac.new(self.token.encode(), b"name", "sha256").hexdigest()[:8]

    def session(self, request: Request) -> str:
        """Return the session that a request's token or cookie gives, or empty text.

        A cookie counts for a POST only beside an Origin, which `check` has compared.
        """
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return session_of(given)
        is_own = request.method in ("GET", "HEAD") or "origin" in request.headers
        return request.cookies.get(self.cookie, "") if is_own else ""

    def owner(self, session: str) -> str | None:
        """Name the curator whose own token gives a session."""
        return self.tokens.owner(session) if self.tokens and session else None

    def admits(self, session: str) -> bool:
        """Tell whether a session is that of the shared token or of a curator's."""
        return same(session, session_of(self.token)) or self.owner(session) is not None

    def has_token(self, request: Request) -> bool:
        """Tell whether a request has a token."""
        return self.admits(self.session(request))

    def name_of(self, request: Request) -> str | None:
        """Return the name that goes with a request's token, or else the one that it signed in with."""
        return self.owner(self.session(request)) or unquote(request.cookies.get(CURATOR_COOKIE, "")) or None

    def curator(self, session: str, claimed: str | None) -> str | None:
        """Choose the name for a decision. A curator's own token fixes it, and no other token may take it."""
        if owner := self.owner(session):
            return owner
        if claimed and self.tokens and self.tokens.is_reserved(claimed):
            raise HTTPException(
                403, "a curator of that name has a token of their own; use it, or another name"
            )
        return claimed

    def require_token(self, request: Request) -> None:
        """Refuse a request that lacks the token."""
        if not self.has_token(request):
            cause = "this needs the service's token: sign in, or send `Authorization: Bearer TOKEN`"
            raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})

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

        A proxy may pass on its own name for the Host, or the browser's without the port. Then only
        `Sec-Fetch-Site` tells the ports of one host apart, which share their cookies anyway.
        """
        authority = re.sub("^https?://", "", request.headers["origin"].lower())
        name = host_name(authority)
        is_proxy = name != host_name(host) and name in self.names
        lost_its_port = re.sub(r":\d+$", "", authority) == host
        is_elsewhere = request.headers.get("sec-fetch-site") in ("same-site", "cross-site")
        return authority == host or ((is_proxy or lost_its_port) and not is_elsewhere)

    def check(self, request: Request) -> None:
        host = request.headers.get("host", "").lower()
        if not self.is_ours(host_name(host)):
            raise HTTPException(400, "the service does not go by this Host; to add it, give --allow-host")
        if "origin" in request.headers and not self.is_own_origin(request, host):
            raise HTTPException(403, "requests from another Origin are refused; open the service's own page")
        if len(request.scope["path"]) + len(request.scope["query_string"]) > LONGEST_ADDRESS:
            raise HTTPException(
                414, f"the address is longer than the limit of {LONGEST_ADDRESS:,} bytes; shorten it"
            )
        if not (self.is_loopback or OPEN.fullmatch(request.scope["path"])):
            self.require_token(request)


class Gate:
    """This middleware applies `Access.check` and the limit on bodies, and adds `HEADERS`."""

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
        request = Request(scope)
        try:
            self.access.check(request)
            read = [await whole_body(receive)]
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


def same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())
