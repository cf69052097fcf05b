"""Do the reading that `Database.orthologs`, `family` and `place` need, and no more of it."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path

import polars as pl

from orthodb_ufp.answers.asking import placing
from orthodb_ufp.answers.asking.gene_list import look_up, ortholog_table, require_few_names
from orthodb_ufp.common.text.reading import pasted, read_text_chunks
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.gene_names import read_names
from orthodb_ufp.input.new_proteins import read_new_proteins
from orthodb_ufp.steps.annotation.families import quick_survey
from orthodb_ufp.steps.annotation.readiness import (
    directory_for,
    needs_labels,
    require_whole,
)
from orthodb_ufp.steps.groups.local import closure
from orthodb_ufp.storage import Store
from orthodb_ufp.storage.archive import rows_of_genes
from orthodb_ufp.storage.lookup import find_species
from orthodb_ufp.storage.snapshot import Snapshot

log = logging.getLogger(__name__)

MOST_FETCHED = 2000
"""For more genes than this, it is quicker to read all of a database than the parts around them."""

SEQUENCE_TEXT = re.compile(r"\s*>.*\n.*|[A-Za-z*\s]{20,}", re.DOTALL)


def covering(store: Store, workers: Workers, keys: Sequence[str]) -> Snapshot:
    """Read at least the families of these genes, and refuse any that needs labels."""
    snapshot = store.at_hand() or (store.read() if len(keys) > MOST_FETCHED else closure(store.around, keys))
    require_whole(snapshot.run)
    genes = snapshot.genes
    stale = genes.filter(quick_survey(snapshot, workers).is_stale(genes), pl.col("key").is_in(keys))
    if len(stale):
        raise needs_labels(stale["id"][0])
    return snapshot


def orthologs(
    store: Store,
    names: list[str],
    file: Path | None,
    species: str | None,
    to: Sequence[str],
    workers: Workers,
    *,
    paralogs: bool,
) -> pl.DataFrame:
    """List the orthologs of some names, and of those in a file."""
    if file is None:
        require_few_names(len(names))
    directory = directory_for(store, names if file is None and species is None else [])
    if file is not None:
        names = [*names, *read_names(read_text_chunks(file), file, directory.matches)]
        require_few_names(len(names))
    asked, to = look_up(names, directory, species), [find_species(name, store.species()) for name in to]
    table = ortholog_table(
        asked, covering(store, workers, asked.keys), to, store.around if paralogs else None
    )
    for sentence in asked.doubts():
        log.warning(sentence)
    return table


def place(store: Store, proteins: str | PathLike[str] | Mapping[str, str], workers: Workers) -> pl.DataFrame:
    """Place the proteins of a file, of a text, or of a mapping from their IDs."""
    if isinstance(proteins, Mapping):
        proteins = (
            "".join(f">{'_'.join(id.split())}\n{sequence}\n" for id, sequence in proteins.items()) or ">\n"
        )
    if isinstance(proteins, str) and SEQUENCE_TEXT.fullmatch(proteins) and not os.path.exists(proteins):  # noqa: PTH110
        new = read_new_proteins(pasted(proteins), Path("the text"))
    else:
        new = read_new_proteins(read_text_chunks(Path(proteins)), Path(proteins))
    keys, snapshot = directory_for(store).genes["key"], store.at_hand() or store.around([])
    placing.require_trees(snapshot)
    return placing.place(
        new, rows_of_genes(snapshot, "sequences", keys), partial(covering, store, workers), workers
    )
