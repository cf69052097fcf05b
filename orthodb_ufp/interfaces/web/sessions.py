"""Tell whose token a request has: in its header, or through the session that a browser got for it."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

from starlette.exceptions import HTTPException
from starlette.requests import Request

from orthodb_ufp.interfaces.service.tokens import Tokens, hash_of, new_token
from orthodb_ufp.storage.writer import this_user

NAME_COOKIE = "ufp-curator"


def session_cookie(request: Request) -> str:
    """Name the cookie with the session. The ports of a host share their cookies, so each has its own name."""
    port = re.search(r":(\d+)$", request.headers.get("host", ""))
    return f"ufp-session-{port[1]}" if port else "ufp-session"


class Sessions:
    """A session stands for a token until it is closed, the token is revoked, or the service ends.

    Tokens go by their hashes here. The `shared` ones are anyone's, and `own` are the curators'.
    """

    def __init__(self, shared: Iterable[str], own: Tokens) -> None:
        self.shared = {hash_of(token) for token in shared}
        self.own = own
        self.hashes: dict[str, str] = {}

    def open(self, token_hash: str) -> str:
        """Start a session, and return the value for its cookie."""
        session = new_token()
        self.hashes[session] = token_hash
        return session

    def close(self, request: Request) -> None:
        """End a request's session, so that no copy of its cookie works."""
        self.hashes.pop(request.cookies.get(session_cookie(request), ""), None)

    def token_hash(self, request: Request) -> str:
        """Return the hash of the token that a request has or signed in with, or empty text.

        A cookie counts for a POST only beside an Origin, which the gate has compared.
        """
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return hash_of(token)
        if request.method not in ("GET", "HEAD") and "origin" not in request.headers:
            return ""
        return self.hashes.get(request.cookies.get(session_cookie(request), ""), "")

    def admits(self, token_hash: str) -> bool:
        """Tell whether a hash is that of a shared token or of a curator's."""
        return token_hash in self.shared or self.own.owner(token_hash) is not None

    def has_token(self, request: Request) -> bool:
        """Tell whether a request has a token that works."""
        return self.admits(self.token_hash(request))

    def is_shared(self, request: Request) -> bool:
        """Tell whether a request has a shared token, and so chooses its own name."""
        return self.token_hash(request) in self.shared

    def name_of(self, request: Request) -> str:
        """Return the name of a token's owner, or else the one given at sign-in, or else the login name."""
        given = unquote(request.cookies.get(NAME_COOKIE, ""))
        return self.own.owner(self.token_hash(request)) or given or this_user()

    def curator(self, token_hash: str, claimed: str | None) -> str:
        """Choose the name for a decision. A curator's own token fixes it, and no other token may take it."""
        owner = self.own.owner(token_hash)
        name = owner or claimed or this_user()
        if not owner and self.own.is_reserved(name):
            raise HTTPException(403, f"{name} has a token of their own; use it, or give another name")
        return name


def sessions_of(request: Request) -> Sessions:
    """Return the sessions of the service that a request came to."""
    sessions: Sessions = request.app.state.sessions
    return sessions


def has_token(request: Request) -> bool:
    """Tell whether a request has a token that works."""
    return sessions_of(request).has_token(request)


def require_token(request: Request, subject: str = "this") -> None:
    """Refuse a request that has no token."""
    if not has_token(request):
        cause = f"{subject} needs a token: sign in, or send `Authorization: Bearer TOKEN`"
        raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})
