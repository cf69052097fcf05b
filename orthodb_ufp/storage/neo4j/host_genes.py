"""Find which of the host database's own nodes a gene is."""

import polars as pl

from orthodb_ufp.common.config import Attach
from orthodb_ufp.common.spelling import quote_some
from orthodb_ufp.errors import InputError
from orthodb_ufp.storage.neo4j.reader import Reader
from orthodb_ufp.storage.neo4j.statements import is_current, proteins_statement

PROTEINS = pl.Schema({"number": pl.Int64(), "proteins": pl.List(pl.String)})


def read_host_genes(reader: Reader) -> pl.DataFrame:
    """Read every node with an ID and one species, whether or not ufp has marked it."""
    return reader.nodes("true").drop_nulls("key")


def genes_to_load_onto(reader: Reader, attach: Attach) -> pl.DataFrame:
    """Read the `id`, `species`, `proteins` and own details of the host's genes.

    If there are none, name the setting to blame.
    """
    nodes = reader.nodes("true")
    if len(genes := nodes.drop_nulls("key")):
        genes = genes.join(reader.rows(proteins_statement(attach), PROTEINS, genes["number"]), on="number")
        if not attach.protein_id or genes["proteins"].list.len().sum():
            return genes["id", "species", "proteins", *attach.own_details()]
        via = f", through {attach.protein_via}," if attach.protein_via else ""
        setting = "`protein_id`, `protein_via` and `protein_label`"
        lacking = f"no {attach.label} has{via} the property {attach.protein_id!r}"
    elif nodes.is_empty():
        setting, lacking = "`label`", f"no node has the label {attach.label!r}"
    elif nodes["id"].is_null().all():
        setting, lacking = "`id`", f"no {attach.label} has the property {attach.id!r}"
    else:
        via = f", through {attach.species_via}," if attach.species_via else ""
        setting, lacking = "`species` and `species_via`", f"no {attach.label} has{via} one {attach.species!r}"
    raise InputError(f"in the database, {lacking}; check {setting} under `attach` in config.yaml")


def sole_nodes(reader: Reader, keys: pl.Series) -> pl.DataFrame:
    """Find the node for each of these keys that has just one. Those that bear their key need no scan."""
    keys = keys.unique()
    found = reader.nodes("x.key IN $chosen", keys.to_list()).filter(pl.col("key") == pl.col("mark"))
    if len(others := keys.filter(~keys.is_in(found["key"].implode()))):
        found = pl.concat([found, read_host_genes(reader).filter(pl.col("key").is_in(others.implode()))])
    return found.filter(pl.col("key").is_unique())


def nodes_for(reader: Reader, keys: pl.Series) -> pl.DataFrame:
    """Find the one node for each of these keys, or refuse."""
    sole = sole_nodes(reader, keys)
    if len(lacking := keys.filter(~keys.is_in(sole["key"].implode())).sort()):
        raise InputError(
            f"the attached database has no node, or several, for {quote_some(lacking)}; give each one node"
        )
    return sole


def nodes_to_mark(reader: Reader, keys: pl.Series) -> pl.DataFrame:
    """Find the `handle`, `key`, `id`, `species` and old `mark` of the nodes to mark for these genes."""
    current = reader.nodes(is_current(reader.attach))
    added = nodes_for(reader, keys.filter(~keys.is_in(current["key"].implode())))
    due = pl.concat([current, added]).filter(pl.col("key").ne_missing(pl.col("mark")))
    is_kept = pl.col("mark").is_in(current.filter(pl.col("key") == pl.col("mark"))["key"].implode())
    return due.select("handle", "key", "id", "species", pl.when(~is_kept).then("mark"))  # as in a cloned node
