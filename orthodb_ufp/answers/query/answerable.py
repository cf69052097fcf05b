"""Refuse a query to which the store, as it stands, would give a wrong answer."""

import re
from collections.abc import Mapping
from typing import Any

import polars as pl

from orthodb_ufp.answers.query.library import Query
from orthodb_ufp.common.schemas import CALLS, LABELS
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.errors import StoreError
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.cypher_syntax import bare_code, without_comments
from orthodb_ufp.storage.mapping import to_host_names
from orthodb_ufp.storage.run import Run

READS_VERDICTS = re.compile(r"\b(ORTHOLOG|REJECTED)\b")
DERIVED = [*LABELS, "family", "UfpFamily", "UfpGroup", "IN_GROUP", "WITHIN", "ORTHOLOG", "REJECTED"]
"""These are the names of all that `annotate` writes."""


def require_answerable(store: Store, run: Run | None, query: Query, values: Mapping[str, Any]) -> None:
    """Refuse a query for stale labels, for arcs that an excerpt lacks, or for calls where there are none."""
    code = bare_code(query.text)
    if run and not (run.annotated and run.state == "complete") and reads_labels(store, query, values):
        raise StoreError(
            "this query reads labels, which are missing or out of date; run `ufp annotate` first"
        )
    if query.in_library and CALLS in code and not (store.attach and store.attach.calls):
        raise StoreError(
            "this query reads a Neo4j database's own calls; set `attach.calls`, and run `ufp audit`"
        )
    if run and run.chosen_species and not fits_excerpt(store, run, query, values):
        raise StoreError(
            f"the store holds only the pairs of {quote_some(run.chosen_species)}, which are too few for this "
            "query; ask the store that it was copied from"
        )


def reads_labels(store: Store, query: Query, values: Mapping[str, Any]) -> bool:
    """Tell whether the rows of a query depend on what `annotate` writes.

    The library's motifs follow from the arcs alone, and name a family only beside them.
    """
    text, names = without_comments(query.text), set(DERIVED)
    if query.in_library and not values.get("family"):
        names.remove("family")
    if re.search("CURATED|UfpDecision", text) and "BEST_MATCH" not in text:
        names.remove("ortholog")  # which a decision has too
    if not query.in_library:
        forms = [f":{name}" if name[0].isupper() else f"x.{name}" for name in names]
        names = {to_host_names(form, store.attach).removeprefix("x.").removeprefix(":") for form in forms}
    unquoted = "|".join(re.escape(name.strip("`")) for name in names)
    return bool(re.search(rf"[.:|]\s*`?(?:{unquoted})(?!\w)|[{{,]\s*`?(?:{unquoted})`?\s*:", text))


def fits_excerpt(store: Store, run: Run, query: Query, values: Mapping[str, Any]) -> bool:
    """Tell whether a query needs no more than the chosen pairs. One with several arcs looks for a motif."""
    code = without_comments(query.text)
    if not query.in_library:
        return code.count(store.attach.best_match if store.attach else "BEST_MATCH") < 2
    if not READS_VERDICTS.search(code):
        return "BEST_MATCH" not in code
    species = {values[name] for name in ("species_a", "species_b") if values.get(name)}
    genes = [values[name] for name in ("gene", "a", "b") if values.get(name)]
    if genes:
        is_named = pl.col("id").is_in(genes) | pl.col("key").is_in(genes)
        species |= set(store.around([], genes).genes.filter(is_named)["species"])
        species |= {values["species"]} if values.get("species") else set()
    chosen = set(run.chosen_species)
    if len(chosen) > 1:
        return species <= chosen
    return chosen <= species or (len(species) < 2 and not genes)
