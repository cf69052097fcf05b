"""Find the reciprocal best hits that cannot be orthologs. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from orthodb_ufp.errors import InputError, StoreError, UfpError

if TYPE_CHECKING:
    from orthodb_ufp.api.database import Database
    from orthodb_ufp.audit.report import Audit
    from orthodb_ufp.curation.history import HistoryEntry
    from orthodb_ufp.curation.overrides import Decision
    from orthodb_ufp.model import Model
    from orthodb_ufp.proof.verify import Verification
    from orthodb_ufp.query.run import Result
    from orthodb_ufp.reports.changes import Changes
    from orthodb_ufp.reports.explanation import Explanation
    from orthodb_ufp.reports.status import Counts, Status
    from orthodb_ufp.sequence_search.all_vs_all import search

__all__ = [
    "Audit",
    "Changes",
    "Counts",
    "Database",
    "Decision",
    "Explanation",
    "HistoryEntry",
    "InputError",
    "Model",
    "Result",
    "Status",
    "StoreError",
    "UfpError",
    "Verification",
    "search",
]

_LATE = {
    "Audit": "audit.report",
    "Changes": "reports.changes",
    "Counts": "reports.status",
    "Database": "api.database",
    "Decision": "curation.overrides",
    "Explanation": "reports.explanation",
    "HistoryEntry": "curation.history",
    "Model": "model",
    "Result": "query.run",
    "Status": "reports.status",
    "Verification": "proof.verify",
    "search": "sequence_search.all_vs_all",
}


def __getattr__(name: str) -> object:
    """Import the heavy parts on first use, so that `ufp --help` is instant."""
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
