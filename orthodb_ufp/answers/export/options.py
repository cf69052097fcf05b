"""Say which options of an export suit which formats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from pathlib import Path

from orthodb_ufp.errors import InputError

GROUP_TABLES = ["orthogroups", "gene-counts", "single-copy"]


@dataclass(frozen=True)
class Options:
    """These options are each for a few formats, and have the names of their flags."""

    curie_prefix: Sequence[str] = ()  # each a PREFIX, or SPECIES=PREFIX
    level: str | None = None
    min_share: float | None = None
    proteomes: Path | None = None
    bare_ids: bool = False

    def require_for(self, format: str) -> None:
        """Refuse an option that this format does not take."""
        for name in (it.name for it in fields(self) if getattr(self, it.name) not in (it.default, [])):
            if format not in FORMATS[name]:
                raise InputError(
                    f"--{name.replace('_', '-')} is for {', '.join(FORMATS[name])}; leave it out for {format}"
                )
        if self.min_share is not None and not (isinstance(self.min_share, Real) and 0 < self.min_share <= 1):
            raise InputError(f"--min-share must be a number above 0 and up to 1, not {self.min_share!r}")


FORMATS: Mapping[str, list[str]] = {
    "curie_prefix": ["kgx"],
    "level": [*GROUP_TABLES, "species-tree"],
    "min_share": ["single-copy"],
    "proteomes": ["single-copy"],
    "bare_ids": ["pairs", "orthoxml"],
}
