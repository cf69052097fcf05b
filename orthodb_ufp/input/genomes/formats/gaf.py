"""Read the GO Consortium's annotation files (GAF)."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.gene_details import GO_TERM, go_terms
from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.common.text.tables import FIELDS, TEXT, field, lines_of, refuse_rows
from orthodb_ufp.input.genomes.formats.features import LOCI, as_table

GAF_START = rf"^!gaf-version|^(?:[^\t\n]*\t){{4}}{GO_TERM}\t[^\t\n]*\t[A-Z]{{2,3}}\t"
COLUMNS = {"id": 1, "name": 2, "qualifier": 3, "go": 4, "evidence": 6, "synonyms": 10}
LEAST_COLUMNS = 13


def read_gaf(path: Path) -> pl.DataFrame:
    """Read each gene's terms as `LOCI`, under its ID, its symbol and its synonyms.

    A term that is negated, or whose evidence says that there are no data, is left out.
    """
    parts = []
    for lines in lines_of(read_text_chunks(path)):
        rows = lines.filter(~TEXT.str.contains('^"?[!#]')).with_columns(fields=TEXT.str.split("\t"))
        is_wrong = (FIELDS.list.len() < LEAST_COLUMNS) | ~field(COLUMNS["go"]).str.contains(f"^{GO_TERM}$")
        cause = (
            "expected the columns of GAF between tabs, with a GO term in the fifth; give the file as it came"
        )
        refuse_rows(rows, is_wrong, path, lambda _: cause)  # noqa: B023
        parts.append(rows.select(field(index).alias(name) for name, index in COLUMNS.items()))
    is_stated = ~pl.col("qualifier").str.contains(r"\bNOT\b") & (pl.col("evidence") != "ND")
    genes = (
        pl.concat(parts)
        .group_by("id", maintain_order=True)
        .agg(pl.col("name", "synonyms").first(), go=go_terms(pl.col("go").filter(is_stated)).list.join(","))
    )
    synonyms = genes.with_columns(pl.col("synonyms").str.split("|")).explode("synonyms", empty_as_null=False)
    names = [
        genes.select("go", protein="id", rank=0),
        genes.filter(pl.col("name").is_unique()).select("go", protein="name", rank=1),
        synonyms.filter(pl.col("synonyms").is_unique()).select("go", protein="synonyms", rank=2),
    ]
    return as_table(pl.concat(names), LOCI).drop_nulls("protein")
