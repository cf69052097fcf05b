"""Find the reciprocal best hits that cannot be orthologs. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from orthodb_ufp.errors import InputError, StoreError, UfpError

if TYPE_CHECKING:
    from orthodb_ufp.api import Database
    from orthodb_ufp.comparison import Changes
    from orthodb_ufp.curation.standing import Decision
    from orthodb_ufp.proof.explain import Explanation
    from orthodb_ufp.proof.verify import Verification
    from orthodb_ufp.query.run import Result
    from orthodb_ufp.searching.run import search
    from orthodb_ufp.status import Counts, Status

__all__ = [
    "Changes",
    "Counts",
    "Database",
    "Decision",
    "Explanation",
    "InputError",
    "Result",
    "Status",
    "StoreError",
    "UfpError",
    "Verification",
    "search",
]

_LATE = {
    "Changes": "comparison",
    "Counts": "status",
    "Database": "api",
    "Decision": "curation.standing",
    "Explanation": "proof.explain",
    "Result": "query.run",
    "Status": "status",
    "Verification": "proof.verify",
    "search": "searching.run",
}


def __getattr__(name: str) -> object:
    """Import the heavy parts on first use, so that `ufp --help` is instant."""
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
