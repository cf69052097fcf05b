"""Export genes and their arcs as GraphML, for Cytoscape."""

from collections.abc import Iterator
from typing import BinaryIO

import polars as pl

from orthodb_ufp.answers.export.selection import Selection
from orthodb_ufp.answers.export.text import ROWS_AT_ONCE, write_lines, write_table, xml
from orthodb_ufp.common.numbering import ENDS, both_ways
from orthodb_ufp.common.work.chunks import ChunkedTable
from orthodb_ufp.steps.curation.overrides import numbered_decisions
from orthodb_ufp.storage.partitions import is_within, split_by_species

NODE = {"name": "string", "species": "string", "family": "string"}
LABELS = ["verdict", "reason", "confidence", "basis"]
EDGE = dict.fromkeys(["type", *LABELS], "string") | dict.fromkeys(["bitscore", "probability"], "double")


def write(selection: Selection, output: BinaryIO) -> None:
    """Write the document."""
    arcs = ChunkedTable(*map(selection.workers.scratch.keep, arc_tables(selection)))
    genes = selection.genes(arcs.frames(selection.workers.rows, ENDS))
    names = pl.Series([xml(it) for it in genes["unique_id"]], dtype=pl.String)
    write_lines(opening(genes, names), output)
    a, b = (pl.col(end).replace_strict(genes["row"], names, return_dtype=pl.String) for end in ENDS)
    values = (f'<data key="{key}">' + pl.col(key).cast(pl.String) + "</data>" for key in EDGE)
    edge = pl.concat_str(
        pl.format('    <edge source="{}" target="{}">', a, b), *values, pl.lit("</edge>"), ignore_nulls=True
    )
    write_table((it.select(edge) for it in arcs.frames(ROWS_AT_ONCE)), output, header=False)
    write_lines(["  </graph>\n</graphml>"], output)


def arc_tables(selection: Selection) -> Iterator[pl.DataFrame]:
    """Yield best matches, overruled hits, and curated orthologs both ways, each with its pair's verdict."""
    snapshot, verdict, is_match = selection.snapshot, pl.col("verdict"), pl.col("type") == "BEST_MATCH"
    is_unusual = (verdict != "ortholog") | (pl.col("basis") == "curated")
    unusual = both_ways(pl.concat(it.filter(is_unusual)[*ENDS, *LABELS] for it in selection.all_pairs()))
    decided = both_ways(numbered_decisions(snapshot).drop_nulls(ENDS).filter("ortholog").select(ENDS))
    bases = snapshot.genes.join(
        snapshot.families, left_on="family", right_on="id", how="left", maintain_order="left"
    )["basis"]
    for genes, matches in split_by_species(
        snapshot, selection.workers, [*ENDS, "bitscore", "probability", "ortholog"]
    ):
        own = is_within(genes, pl.col("source"))
        tables = {"BEST_MATCH": matches, "OVERRULED_HIT": snapshot.overruled, "CURATED": decided}
        columns = pl.col("^(source|target|bitscore|probability|ortholog)$")
        arcs = pl.concat(
            (it.filter(own).select(columns, type=pl.lit(name)) for name, it in tables.items()), how="diagonal"
        )
        arcs = arcs.unique(ENDS, keep="first").join(unusual.filter(own), on=ENDS, how="left").sort(ENDS)
        usual = (
            pl.when("ortholog")
            .then(pl.lit("ortholog"))
            .when(is_match)
            .then(pl.lit("one-way"))
            .otherwise(pl.lit("overruled"))
        )
        basis = pl.coalesce("basis", pl.when("ortholog").then(bases.cast(pl.String).gather(arcs["source"])))
        yield selection.chosen(arcs.with_columns(basis, verdict.fill_null(usual))).drop("ortholog")


def opening(genes: pl.DataFrame, names: pl.Series) -> Iterator[str]:
    """Yield the document's lines up to its edges."""
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for kind, keys in (("node", NODE), ("edge", EDGE)):
        for name, dtype in keys.items():
            yield f'  <key id="{name}" for="{kind}" attr.name="{name}" attr.type="{dtype}"/>'
    yield '  <graph edgedefault="directed">'
    for name, values in zip(names, genes["id", "species", "family"].iter_rows(), strict=True):
        given = ((key, value) for key, value in zip(NODE, values, strict=True) if value is not None)
        data = "".join(f'<data key="{key}">{xml(value)}</data>' for key, value in given)
        yield f'    <node id="{name}">{data}</node>'
