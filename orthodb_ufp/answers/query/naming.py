"""Spell the names among a query's parameters as the store has them."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from orthodb_ufp.answers.query.library import Query
from orthodb_ufp.steps.groups.members import find_group
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.lookup import Directory, find_species

SCOPING = ["gene", "family", "group"]
"""A parameter of one of these types says which part of the store a query of the library needs."""


def as_stored(store: Store, query: Query, values: Mapping[str, Any]) -> dict[str, Any]:
    """Put in the place of each name the gene, family, group or species that it means, or refuse it."""
    kinds = {name: it.type for name, it in query.declared.items() if values.get(name) is not None}
    names = [values[name] for name, kind in kinds.items() if kind in [*SCOPING, "name"]]
    directory = Directory(store.read_genes(names)) if names else None
    spelled = dict(values)
    for name, kind in kinds.items():
        if kind == "species":
            spelled[name] = find_species(values[name], store.species())
        elif directory and kind == "gene":
            spelled[name] = gene_id(directory, values[name])
        elif directory and kind == "family":
            spelled[name] = directory.family(values[name])
        elif directory and kind == "group":
            spelled[name] = find_group(values[name], directory, store.around)
        elif directory and kind == "name":
            spelled[name] = name_to_search(directory, values[name])
    return spelled


def gene_id(directory: Directory, name: str) -> str:
    """Return a gene's ID, or its key where that is ambiguous. An ID or a key stays, and may mean several."""
    genes = directory.genes
    if name in genes["id"] or name in genes["key"]:
        return name
    gene = genes.row(directory.gene(name), named=True)
    return str(gene["id"] if (genes["id"] == gene["id"]).sum() == 1 else gene["key"])


def name_to_search(directory: Directory, text: str) -> str:
    """Return the ID of the one gene that a text means, unless genes have it as their name."""
    is_a_name = directory.genes.select(
        (pl.col("name").str.to_lowercase() == text.strip().lower()).any()
    ).item()
    genes = directory.matches([text])["gene"]
    if is_a_name or len(genes) != 1:
        return text if len(genes) and text in directory.genes["id"] else text.strip()
    return gene_id(directory, text)
