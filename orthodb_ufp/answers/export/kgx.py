"""Export the orthologs as KGX: a table of nodes and one of edges, in the terms of the Biolink Model."""

import logging
import re
from collections.abc import Callable
from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import write_table, write_tsv
from orthodb_ufp.common.numbering import ENDS
from orthodb_ufp.common.schemas import escape_pipes
from orthodb_ufp.common.spelling import nearest, quote
from orthodb_ufp.errors import InputError

log = logging.getLogger(__name__)

PREFIX = r"[A-Za-z_][A-Za-z0-9_.-]*"
CURIE = rf"^{PREFIX}:\S+$"
SOURCE = "infores:ufp"


def write(selection: Selection, create: Callable[[str], BinaryIO]) -> None:
    """Write both tables. A pipe separates the values of a list there, so it is percent-encoded."""
    genes = selection.genes(selection.orthologs())
    nodes = genes.select(
        id=escape_pipes(curies(prefixes_of(selection))),
        category=pl.lit("biolink:Gene"),
        name=escape_pipes(pl.coalesce("name", "id")),
        in_taxon_label=escape_pipes(pl.col("species")),
    )
    if len(others := nodes["id"].filter(~nodes["id"].str.contains(CURIE))):
        message = "IDs that are no CURIEs, which KGX requires, such as %s: %s. Give them a --curie-prefix."
        log.warning(message, quote(others[0]), f"{len(others):,}")
    write_tsv(nodes, create("nodes.tsv"), header=True)

    def either(curated: str, computed: str) -> pl.Expr:
        return pl.when("is_curated").then(pl.lit(curated)).otherwise(pl.lit(computed))

    a, b = (pl.col(end).replace_strict(genes["row"], nodes["id"], return_dtype=pl.String) for end in ENDS)
    columns = {
        "id": pl.format("ufp:{}--{}", a, b),
        "subject": a,
        "predicate": pl.lit("biolink:orthologous_to"),
        "object": b,
        "category": pl.lit("biolink:GeneToGeneHomologyAssociation"),
        "knowledge_level": either("knowledge_assertion", "prediction"),
        "agent_type": either("manual_agent", "computational_model"),
        "primary_knowledge_source": pl.lit(SOURCE),
    }
    write_table((it.select(**columns) for it in selection.orthologs()), create("edges.tsv"), header=True)


def prefixes_of(selection: Selection) -> dict[str, str | None]:
    """Parse each `PREFIX` or `SPECIES=PREFIX`, and return the prefix of every species that gets one."""
    given, species = dict[str, str](), selection.snapshot.species
    for text in selection.options.curie_prefix:
        name, _, prefix = text.removesuffix(":").rpartition("=")
        if not re.fullmatch(PREFIX, prefix):
            raise InputError(
                f"--curie-prefix takes a prefix such as SGD, or SPECIES=PREFIX, not {quote(text)}"
            )
        if name and name not in species:
            raise InputError(
                f"the store has no species {quote(name)}; did you mean {nearest(name, species)!r}?"
            )
        if given.setdefault(name, prefix) != prefix:
            raise InputError(f"--curie-prefix gives {name or 'all species'} two prefixes; keep one")
    return {name: given.get(name, given.get("")) for name in species}


def curies(prefixes: dict[str, str | None]) -> pl.Expr:
    """Put its species' prefix before each ID that has none. Genes that would share one go by their keys."""
    prefix = pl.col("species").replace_strict(prefixes, return_dtype=pl.String)
    curie = pl.when(pl.col("id").str.contains(CURIE)).then("id").otherwise(prefix + ":" + pl.col("id"))
    own = pl.when(curie.is_unique()).then(curie).otherwise(prefix + ":" + pl.col("key"))
    return pl.when(prefix.is_null()).then("unique_id").otherwise(own)
