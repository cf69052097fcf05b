"""Find the folder in which Numba keeps ufp's compiled code.

Numba does not notice that a function in another file has changed, so an upgrade would run old code. It also
numbers its files without a lock, so two nodes with different processors could get each other's code. So each
state of the source has a folder of its own for each kind of processor.
"""

import hashlib
import os
import platform
import re
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from numba.core.codegen import get_host_cpu_features

PACKAGE = Path(__file__).parents[1]
COMPILED = re.compile(rb"@compiled|@inlined|numba")


@cache
def cache_folder() -> Path | None:
    """Return the first folder that can be written to, as Numba reads no cache in any other."""
    name = f"ufp-{code_digest()}"
    with suppress(OSError):
        for place in places():
            with suppress(OSError):
                (place / name).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=place / name).close()
                return place / name
    return None


def places() -> Iterator[Path]:
    """Yield the folder that the user has set, the install's, the user's cache, and a temporary one."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # a user without a home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    yield private_folder()


def code_digest() -> str:
    """Sum up all that the machine code depends on."""
    machine = [version("orthodb-ufp"), sys.version, platform.machine(), get_host_cpu_features()]
    sources = (path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    content = b"".join([repr(machine).encode(), *filter(COMPILED.search, sources)])
    return hashlib.sha256(content).hexdigest()[:16]


def private_folder() -> Path:
    """Return a temporary folder for the cache.

    Cached code is run, so nobody else may have made the folder, or be able to write to it.
    """
    folder = Path(tempfile.gettempdir(), f"ufp-compiled-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    if (folder.lstat().st_uid, folder.lstat().st_mode) != (os.getuid(), stat.S_IFDIR | 0o700):
        raise PermissionError(folder)
    return folder
