"""Say who is writing to a store, for a second writer and for `ufp status`."""

import getpass
import os
import socket
from datetime import UTC, datetime

from orthodb_ufp.errors import StoreError

COMMANDS = {
    "loading": "load",
    "annotating": "annotate",
    "copying": "copy",
    "removing": "remove",
    "renaming": "rename",
    "curating": "curate",
    "auditing": "audit",
}


def this_user() -> str:
    """Return the login name of this process's user."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return f"user {os.getuid()}"


def now() -> str:
    """Return the time in UTC, as in ISO 8601."""
    return f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"


def this_writer(activity: str) -> str:
    """Describe this process and its command."""
    start = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"
    process = f"process {os.getpid()}, started {start}"
    return f"`ufp {COMMANDS[activity]}` by {this_user()} on {socket.gethostname()} ({process})"


def busy_error(store: object, writer: str) -> StoreError:
    """Make the error for a store that another `writer` holds."""
    return StoreError(f"{store} is being written by {writer or 'another ufp'}; try again when that is done")
