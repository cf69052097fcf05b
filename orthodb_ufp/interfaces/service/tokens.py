"""Keep the curators' own tokens in a file. That holds only their hashes, so it gives nobody access."""

import hashlib
import hmac
import logging
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from orthodb_ufp.common.files import replacing
from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import read_whole
from orthodb_ufp.errors import InputError, UfpError

log = logging.getLogger(__name__)

LONGEST_NAME = 100
HEADING = "hash\tcurator"
LINE = re.compile(r"([0-9a-f]{64})\t(.+)")


def new_token() -> str:
    """Make up a token."""
    return secrets.token_urlsafe(24)


def hash_of(token: str) -> str:
    """Derive what is kept in place of a token. Another formula would void the tokens in users' files."""
    inner = hmac.new(token.strip().encode(errors="replace"), b"cookie", "sha256").hexdigest()
    return hashlib.sha256(inner.encode()).hexdigest()


def is_same_name(a: str, b: str) -> bool:
    return a.casefold().split() == b.casefold().split()


def read_tokens(path: Path) -> dict[str, str]:
    """Read the curator's name for each hash. A file that is not there has none."""
    found = {}
    for number, line in enumerate(read_whole(path).split("\n") if path.exists() else [], 1):
        if row := LINE.fullmatch(line):
            found[row[1]] = " ".join(row[2].split())
        elif line.strip() not in ("", HEADING):
            raise InputError("expected a token's hash, a tab and a name; delete this line", path, number)
    return found


@contextmanager
def changing(path: Path, name: str) -> Iterator[tuple[dict[str, str], bool]]:
    """Provide all tokens but this curator's, and whether there was one, and then write them back."""
    try:
        with FileLock(path.with_name(f".{path.name}.lock")):
            tokens = read_tokens(path)
            others = {key: it for key, it in tokens.items() if not is_same_name(it, name)}
            yield others, len(others) < len(tokens)
            with replacing(path) as file:
                file.write("\n".join([HEADING, *map("\t".join, others.items()), ""]).encode())
    except OSError as error:
        raise UfpError(f"cannot write {path}: {error.strerror}; set `tokens` in config.yaml") from None


def issue(path: Path, name: str) -> str:
    """Give a curator a new token, in place of any earlier one."""
    if not (0 < len(name.strip()) <= LONGEST_NAME and name.isprintable()):
        raise InputError(f"a curator's name is one line of at most {LONGEST_NAME} characters")
    token = new_token()
    with changing(path, name) as (tokens, had_one):
        tokens[hash_of(token)] = name.strip()
    if had_one:
        log.info("The earlier token of %s no longer works.", name)
    return token


def revoke(path: Path, name: str) -> None:
    """Take a curator's token away, which also signs them out."""
    with changing(path, name) as (_, had_one):
        if not had_one:
            raise InputError(f"{quote(name)} has no token in {path}; `ufp token --list` names those who have")


class Tokens:
    """These are the tokens in a file, as it is at each request.

    While it is damaged, none of them works, and their names stay reserved.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.stamp, self.names = self.stat(), read_tokens(path)
        self.is_damaged = False

    def stat(self) -> object:
        """Return a value that changes with the file, or None if that is not there."""
        with suppress(OSError):
            found = self.path.stat()
            return found.st_ino, found.st_ctime_ns, found.st_size
        return None

    def current(self) -> dict[str, str]:
        """Return the curator's name for each hash, after reading the file again if it has changed."""
        if (stamp := self.stat()) != self.stamp:
            try:
                self.names = read_tokens(self.path)
                self.is_damaged = False
            except (InputError, OSError) as error:
                log.warning("No curator's own token works until this is mended: %s", error)
                self.is_damaged = True
            self.stamp = stamp
        return self.names

    def owner(self, token_hash: str) -> str | None:
        """Name the curator whose token has this hash."""
        names = self.current()
        return None if self.is_damaged else names.get(token_hash)

    def is_reserved(self, name: str) -> bool:
        """Tell whether a name is that of a curator who has a token."""
        return any(is_same_name(it, name) for it in self.current().values())
