"""Say which options of an export suit which formats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from pathlib import Path

from orthodb_ufp.errors import InputError

SINGLE_COPY = ["single-copy", "supermatrix"]
GROUP_TABLES = [
    "orthogroups",
    "gene-counts",
    "gene-counts-rest",
    *SINGLE_COPY,
    "sequences",
    "presence",
    "roary",
]
FUNCTIONS = ["functions", "gaf", "gff3"]


@dataclass(frozen=True)
class Options:
    """These options are each for a few formats, and have the names of their flags."""

    curie_prefix: Sequence[str] = ()  # each a PREFIX, or SPECIES=PREFIX
    level: str | None = None
    min_share: float | None = None
    proteomes: Path | None = None
    bare_ids: bool = False
    group: Sequence[str] = ()
    strict: bool = False
    cds: bool = False
    aligned: bool = False
    from_species: Sequence[str] = ()
    gff: Path | None = None
    taxon: int | None = None
    ontology: Path | None = None
    branch: str | None = None

    def require_for(self, format: str) -> None:
        """Refuse an option that this format does not take, and the lack of one that it needs."""
        for option in fields(self):
            flag = "--" + option.name.removesuffix("_species").replace("_", "-")
            is_given = getattr(self, option.name) not in (option.default, [])
            if is_given and format not in FORMATS[option.name]:
                raise InputError(
                    f"{flag} is for {', '.join(FORMATS[option.name])}; leave it out for {format}"
                )
            if not is_given and option.name in NEEDS.get(format, ()):
                raise InputError(f"{format} needs {flag} {MEANINGS[option.name]}")
        if self.taxon is not None and not (isinstance(self.taxon, int) and self.taxon > 0):
            raise InputError(f"--taxon must be a number of NCBI's taxonomy, not {self.taxon!r}")
        if self.min_share is not None and not (isinstance(self.min_share, Real) and 0 < self.min_share <= 1):
            raise InputError(f"--min-share must be a number above 0 and up to 1, not {self.min_share!r}")


FORMATS: Mapping[str, list[str]] = {
    "curie_prefix": ["kgx"],
    "level": [*GROUP_TABLES, "species-tree"],
    "min_share": SINGLE_COPY,
    "proteomes": ["single-copy"],
    "bare_ids": ["pairs", "orthoxml"],
    "group": GROUP_TABLES,
    "strict": SINGLE_COPY,
    "cds": ["sequences", "supermatrix"],
    "aligned": ["sequences"],
    "from_species": [*FUNCTIONS, "supplement"],
    "gff": ["gff3"],
    "taxon": ["gaf"],
    "ontology": ["gaf", "enrichment"],
    "branch": ["enrichment"],
}
NEEDS = {
    "functions": ["from_species"],
    "gaf": ["from_species", "taxon", "ontology"],
    "gff3": ["from_species", "gff"],
}
MEANINGS = {
    "from_species": "SPECIES, whose names, descriptions and GO terms are to be carried over",
    "gff": "FILE, the species' own GFF3 file",
    "taxon": "NUMBER, the species' ID in NCBI's taxonomy, as each line has that",
    "ontology": "FILE, the GO Consortium's go-basic.obo, as each line has its term's aspect",
}
