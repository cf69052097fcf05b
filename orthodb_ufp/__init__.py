"""Find the reciprocal best hits that cannot be orthologs. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from orthodb_ufp.errors import InputError, StoreError, UfpError

if TYPE_CHECKING:
    from orthodb_ufp.api import Database
    from orthodb_ufp.status import Counts, Status

__all__ = ["Counts", "Database", "InputError", "Status", "StoreError", "UfpError"]

_LATE = {"Counts": "status", "Database": "api", "Status": "status"}


def __getattr__(name: str) -> object:
    """Import the heavy parts on first use, so that `ufp --help` is instant."""
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
