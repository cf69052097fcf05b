"""Infer orthologs, and show why a pair is rejected. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from orthodb_ufp.errors import InputError, StoreError, UfpError

if TYPE_CHECKING:
    from orthodb_ufp.answers.audit.report import Audit
    from orthodb_ufp.answers.proof.verify import Verification
    from orthodb_ufp.answers.query.run import Result
    from orthodb_ufp.answers.reports.changes import Changes
    from orthodb_ufp.answers.reports.explanation import Explanation
    from orthodb_ufp.answers.reports.status import Counts, Status
    from orthodb_ufp.input.search.all_vs_all import search
    from orthodb_ufp.interfaces.api.database import Database
    from orthodb_ufp.model import Model
    from orthodb_ufp.steps.curation.history import HistoryEntry
    from orthodb_ufp.steps.curation.overrides import Decision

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
    "Audit": "answers.audit.report",
    "Changes": "answers.reports.changes",
    "Counts": "answers.reports.status",
    "Database": "interfaces.api.database",
    "Decision": "steps.curation.overrides",
    "Explanation": "answers.reports.explanation",
    "HistoryEntry": "steps.curation.history",
    "Model": "model",
    "Result": "answers.query.run",
    "Status": "answers.reports.status",
    "Verification": "answers.proof.verify",
    "search": "input.search.all_vs_all",
}


def __getattr__(name: str) -> object:
    """Import the heavy parts on first use, so that `ufp --help` is instant."""
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
