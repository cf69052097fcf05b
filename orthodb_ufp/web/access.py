"""Decide who may ask what: check each request's Host, Origin, size and token."""

import hmac
import ipaddress
import re
from dataclasses import dataclass
from functools import cached_property

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from orthodb_ufp.web.errors import error_response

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
    """These are the rules of access. The service goes by the `names`, besides localhost and its addresses."""

    token: str
    is_loopback: bool = True
    names: frozenset[str] = frozenset()

    @cached_property
    def cookie(self) -> tuple[str, str]:
        """Derive the cookie's name and value.

        Services on one host share a jar, so each token has its own name.
        """
        proof = hmac.new(self.token.encode(), b"cookie", "sha256").hexdigest()
        return f"ufp-{proof[:8]}", proof[8:]

    def is_token(self, text: str) -> bool:
        """Tell whether some text is the token."""
        return same(text.strip(), self.token)

    def has_token(self, request: Request) -> bool:
        """Tell whether a request has the token.

        A cookie counts for a POST only beside an Origin, which `check` has compared.
        """
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.is_token(given)
        is_own = request.method in ("GET", "HEAD") or "origin" in request.headers
        return is_own and same(request.cookies.get(self.cookie[0], ""), self.cookie[1])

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

    def check(self, request: Request) -> None:
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if not self.is_ours(host_name(host)):
            raise HTTPException(400, "the service does not go by this Host; to add it, give --allow-host")
        if origin is not None:
            authority = re.sub("^https?://", "", origin.lower())
            is_proxy = host_name(authority) in self.names and host_name(authority) != host_name(host)
            if authority != host and not is_proxy:
                raise HTTPException(
                    403, "requests from another Origin are refused; open the service's own page"
                )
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
