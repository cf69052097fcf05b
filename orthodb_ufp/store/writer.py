"""Who is writing to a store, as a second writer and `ufp status` are told."""

import getpass
import os
import socket
from datetime import UTC, datetime

from orthodb_ufp.errors import StoreError
from orthodb_ufp.store.snapshot import Activity

COMMANDS = {"loading": "load", "annotating": "annotate"}


def this_writer(activity: Activity) -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = f"user {os.getuid()}"
    start = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"
    process = f"process {os.getpid()}, started {start}"
    return f"`ufp {COMMANDS[activity]}` by {user} on {socket.gethostname()} ({process})"


def busy(store: object, writer: str) -> StoreError:
    return StoreError(f"{store} is being written by {writer or 'another ufp'}; try again when that is done")
