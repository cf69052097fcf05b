"""Translate the names of ufp's data model into those of the host database that it is attached to."""

import re
from typing import Any

from pydantic import ValidationError

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.schemas import AUDITED, CALLS, GENES, LABELS, on_call
from orthodb_ufp.errors import StoreError
from orthodb_ufp.storage.cypher_syntax import LITERAL
from orthodb_ufp.storage.run import Run

FREE = {"protein_id", "protein_via", "protein_label", "name", "description", "calls"}
"""No mark of ufp's on a gene depends on these settings, so they may change at any time."""

# In ufp's own Cypher, `f` is always a family, `d` a decision, `v` a verdict, and `og` or `hog` a group.
# Their properties keep their names.
NAME = re.compile(
    rf"(?<=\bg\.)`(?P<keyword>end)`|{LITERAL.pattern}|(?<=[:|])(?P<kind>Gene|BEST_MATCH|OVERRULED_HIT|CURATED|IN_GROUP|ORTHOLOG|REJECTED|{CALLS})\b"
    rf"|(?:(?<=\w\.)(?<!\b[dfv]\.)(?<!og\.)|(?<=:Gene {{))(?P<property>\w+)",
    re.DOTALL,
)


def chosen_mapping(stored: Any, configured: Attach | None, run: Run, store: str) -> Attach | None:
    """Return the stored mapping.

    The configured one takes its place if it differs only in what ufp reads. So it does once only decisions
    are left, if it finds them.
    """
    try:
        attach = None if stored is None else Attach.model_validate_json(stored)
    except ValidationError:
        raise StoreError(f"{store} is damaged: its run has a bad attach; restore it from a backup") from None
    if configured in (None, attach):
        return attach
    free = FREE if run.has_verdict_links else FREE | {"ortholog", "rejected"}
    if attach and configured and attach.model_dump(exclude=free) == configured.model_dump(exclude=free):
        return configured
    finds_decisions = (
        attach and configured and (attach.label, attach.curated) == (configured.label, configured.curated)
    )
    if finds_decisions and run.is_blank:
        return configured
    under = f"attach: {attach.model_dump_json(exclude_defaults=True)}" if attach else "no `attach`"
    step = (
        "run `ufp remove`"
        if finds_decisions
        else "`ufp copy` it to a folder and run `ufp remove --decisions`"
    )
    raise StoreError(
        f"{store} was written with {under}, but config.yaml has another; go back, or first {step}"
    )


def to_host_names(text: str, attach: Attach | None, *, only_reads: bool = False) -> str:
    """Rewrite ufp's own Cypher in the names of `attach`. Names in backticks stay, but for a gene's `end`.

    Cypher that `only_reads` gets the host's own properties for a gene's name and description.
    """
    if attach is None:
        return text
    kinds = {
        "Gene": attach.label,
        "BEST_MATCH": attach.best_match,
        "OVERRULED_HIT": attach.overruled_hit,
        "CURATED": attach.curated,
        "IN_GROUP": attach.in_group,
        "ORTHOLOG": attach.ortholog,
        "REJECTED": attach.rejected,
        CALLS: attach.calls,
    }
    properties = {name: attach.prefix + name for name in GENES}
    properties |= {name: attach.relationship_prefix + name for name in LABELS}
    properties |= {on_call(name): attach.prefix + name for name in AUDITED}
    properties |= attach.own_details() if only_reads else {}

    def renamed(found: re.Match[str]) -> str:
        name = kinds.get(found["kind"]) or properties.get(found["property"] or found["keyword"])
        return found[0] if name is None else name if name.isascii() and name.isidentifier() else quoted(name)

    return NAME.sub(renamed, text)


def quoted(name: str) -> str:
    """Put a name in backticks, so that Cypher reads it as a name and nothing else."""
    return "`" + name.replace("`", "``") + "`"
