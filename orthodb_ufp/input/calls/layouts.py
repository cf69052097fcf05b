"""Know the layouts of tables of calls by their headings, and say which fields hold what."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.text.tables import FIELDS, TEXT, field, normalised_heading

RELATION = "(?:one|many|[1nm])[-_ ]?(?:to|2|:)[-_ ]?(?:one|many|[1nm])"
ORTHOLOGY = rf"(?i)ortholog|HOM00000(?:17|20)|^(?:LDO|O)?(?:\s|$)|^{RELATION}$"
"""This fits the word, its terms in the Relation Ontology, PANTHER's two kinds, nothing, and `1:n`."""

OTHER_HOMOLOGY = r"(?i)paralog|ohnolog|homo?eolog|xenolog|gene_split|alt_allele|no[nt]?[-_ ]?ortholog"
CLAIMS = "predicate|.*(homology|orthology)type|relationship|verdict"
"""A column under such a heading must say that the genes are orthologs, or nothing."""

REMARKS = "(relation|ortholog|homolog)?(type|class|kind)|relation"
"""One under such a heading must only not say that they are homologs of another kind."""

PANTHER_ID = r"[A-Z0-9]+\|[^|=]+=[^|]*\|[^|=]+=.*"
SECTION = pl.col("section").list


class Layout(NamedTuple):
    """A layout says how the `fields` of a line give its calls."""

    calls: list[dict[str, pl.Expr]]  # the `ROWS`' columns for each call on a line
    width: int  # the fields that a line needs
    is_section: pl.Expr = pl.lit(False)  # marks a line whose fields are the `section` of those below it
    has_lists: bool = False  # a cell lists genes, and a line stands for all pairs between two cells


class Side(NamedTuple):
    """A side has patterns for the headings of one gene's IDs, and of its species."""

    ids: str
    species: str = ""


def marked(mark: str) -> Side:
    """Describe the headings of a gene that a letter or a number tells from the other, as in `Gene1ID`."""
    return Side(
        f"(gene|protein|id|seq)(id)?{mark}(id)?" + f"|{mark}" * mark.isalpha(),
        f"(species|organism|taxon){mark}|gene{mark}species(name)?",
    )


NAMED = [
    (Side("(gene|protein)stableid", "species"), Side("homology(gene|protein)stableid", "homologyspecies")),
    (Side("geneid", "taxid"), Side("othergeneid", "othertaxid")),
    (Side("subject"), Side("object")),
    (marked("a"), marked("b")),
    (marked("1"), marked("2")),
    (Side("(query|source)(gene)?(id)?|qseqid"), Side("(subject|target)(gene)?(id)?|sseqid")),
    (Side("gene(id)?", "species"), Side("(ortho|homo)log(ue)?(gene)?(id)?", "(ortho|homo)log(ue)?species")),
]
"""These are Compara's, NCBI's and KGX's headings, and then the usual ones, the Alliance's among them."""

BIOMART_QUERY = "(gene|protein|transcript)stableid(version)?|ensembl(gene|peptide|transcript)id(version)?"
BIOMART_PARTNER = "(.+?)(?:genestableid|proteinortranscriptstableid|(?:homolog)?ensembl(?:gene|peptide))"


def layout_of_heading(heading: Sequence[str]) -> Layout | None:
    """Return the layout that a row is the heading of, if it is a known one."""
    names = [normalised_heading(it) for it in heading]
    if names[0] == "orthogroup" and (len(names) == 3 or names[1::2] == ["species", "orthologs"]):
        return orthofinder(has_all_species=len(names) > 3)
    if is_table_of_groups(heading):
        return None
    if names[:3] == ["a", "b", "evalueab"]:
        return PROTEINORTHO
    for a, b in NAMED:
        if (ids_a := places(a.ids, names)) and (ids_b := places(b.ids, names)):
            species = {
                f"species_{side}": field(found[0])
                for side, it in (("a", a), ("b", b))
                if it.species and (found := places(it.species, names))
            }
            return Layout([genes(ids_a, ids_b) | species | claim(names)], max(ids_a[0], ids_b[0]) + 1)
    return biomart(heading, names)


def is_table_of_groups(heading: Sequence[str]) -> bool:
    """Tell whether a heading starts as those of OrthoFinder's and Proteinortho's groups do."""
    names = [normalised_heading(it) for it in heading[:3]]
    return names[0] in ("orthogroup", "hog") or names == ["species", "genes", "algconn"]


def layout_of_unknown_heading(heading: Sequence[str]) -> Layout | None:
    """Take the two columns of a heading that has only two, or only two that speak of genes or proteins."""
    names = [normalised_heading(it) for it in heading]
    found = [0, 1] if len(names) == 2 else places(".*(gene|protein|accession|id)s?|.*genename", names)
    return Layout([genes(found[:1], found[1:]) | claim(names)], found[1] + 1) if len(found) == 2 else None


def layout_of_row(fields: Sequence[str]) -> Layout:
    """Return the layout of a table without a heading, which has the two genes first."""
    if not re.fullmatch(PANTHER_ID, fields[0]):
        rest = FIELDS.list.slice(2).list.join("\t")
        return Layout([genes([0], [1]) | {"is_orthology": ~rest.str.contains(OTHER_HOMOLOGY)}], 2)
    call = genes([0], [1]) | {"is_orthology": field(2).str.contains(ORTHOLOGY)}
    for place, side in enumerate("ab"):
        parts = field(place).str.replace_all("=", ":").str.split("|")
        call |= {f"species_{side}": parts.list.first(), f"others_{side}": parts.list.slice(1)}
    return Layout([call], 3)


def places(pattern: str, names: Sequence[str]) -> list[int]:
    """List the columns whose names fit a pattern, with those of genes before any others."""
    found = (i for i, name in enumerate(names) if re.fullmatch(pattern, name))
    return sorted(found, key=lambda i: "gene" not in names[i])


def genes(ids_a: Sequence[int], ids_b: Sequence[int]) -> dict[str, pl.Expr]:
    """Select each gene from the first of its columns, and its other IDs from the rest."""
    columns = {}
    for side, (first, *others) in (("a", ids_a), ("b", ids_b)):
        columns[f"gene_{side}"] = field(first)
        if others:
            columns[f"others_{side}"] = pl.concat_list(map(field, others))
    return columns


def claim(names: Sequence[str], pattern: str = CLAIMS) -> dict[str, pl.Expr]:
    """Select whether a row claims orthology, as far as its columns say."""
    claims = [field(it) for it in places(pattern, names)][:1]
    remarks = claims or [field(it) for it in places(REMARKS, names)]
    tests = [it.str.contains(ORTHOLOGY) for it in claims] + [
        ~it.str.contains(OTHER_HOMOLOGY) for it in remarks
    ]
    return {"is_orthology": pl.all_horizontal(pl.lit(True), *tests)}


def biomart(heading: Sequence[str], names: Sequence[str]) -> Layout | None:
    """Return the layout of BioMart, which has a block of columns for each species that was asked for."""
    blocks: dict[str, list[int]] = {}
    for place in places(BIOMART_PARTNER, names):
        blocks.setdefault(re.sub(BIOMART_PARTNER, r"\1", names[place]), []).append(place)
    if not (query := places(BIOMART_QUERY, names)) or not blocks:
        return None
    calls = []
    for species, partner in blocks.items():
        call = genes(query, partner) | claim(names, f"{re.escape(species)}(homology|homologorthology)type")
        if re.search(OTHER_HOMOLOGY, species):
            call["is_orthology"] = pl.lit(False)
        name = re.split(r"(?i)[ _.](?:gene|protein|homolog)", heading[partner[0]])[0]
        calls.append(call | {"species_b": pl.lit(name)})
    return Layout(calls, query[0] + 1)


def orthofinder(*, has_all_species: bool) -> Layout:
    """Return the layout of OrthoFinder's files for a pair of species, or for one species with all others."""
    first = 1 + has_all_species
    species = {
        "species_a": SECTION.get(first, null_on_oob=True),
        "species_b": field(1) if has_all_species else SECTION.get(2, null_on_oob=True),
    }
    return Layout(
        [genes([first], [first + 1]) | species], first + 2, field(0) == "Orthogroup", has_lists=True
    )


PROTEINORTHO = Layout(
    [genes([0], [1]) | {"species_a": SECTION.first().str.strip_prefix("# "), "species_b": SECTION.last()}],
    2,
    TEXT.str.starts_with("# ") & (pl.col("width") == 2),
)
