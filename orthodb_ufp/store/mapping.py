"""From the names of ufp's data model to those in a genome database that it is attached to."""

import re

from orthodb_ufp.config import Attach
from orthodb_ufp.store.snapshot import GENES, LABELS
from orthodb_ufp.store.syntax import LITERAL

# In ufp's own Cypher, `f` is always a family, whose properties keep their names.
NAME = re.compile(
    rf"{LITERAL.pattern}|(?<=[:|])(?P<kind>Gene|BEST_MATCH|OVERRULED_HIT|CURATED)\b"
    rf"|(?:(?<=\w\.)(?<!\bf\.)|(?<=:Gene {{))(?P<property>\w+)",
    re.DOTALL,
)


def mapped(text: str, attach: Attach | None) -> str:
    """ufp's own Cypher, as it reads under `attach`. Names in backticks stay as they are."""
    if attach is None:
        return text
    kinds = {
        "Gene": attach.label,
        "BEST_MATCH": attach.best_match,
        "OVERRULED_HIT": attach.overruled_hit,
        "CURATED": attach.curated,
    }
    properties = {name: attach.prefix + name for name in GENES}
    properties |= {name: attach.relationship_prefix + name for name in LABELS}

    def renamed(found: re.Match[str]) -> str:
        name = kinds.get(found["kind"]) or properties.get(found["property"])
        return found[0] if name is None else name if name.isascii() and name.isidentifier() else quoted(name)

    return NAME.sub(renamed, text)


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"
