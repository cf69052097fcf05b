"""Read the Gene Ontology from a file in the OBO format."""

from pathlib import Path

import polars as pl

from orthodb_ufp.common.gene_details import GO_TERM
from orthodb_ufp.common.limits import DEEPEST_TERM
from orthodb_ufp.common.text.reading import read_text_chunks
from orthodb_ufp.common.text.tables import TEXT, lines_of
from orthodb_ufp.errors import InputError

ASPECTS = {"biological_process": "P", "molecular_function": "F", "cellular_component": "C"}
TAGS = {
    "go": rf"^id:\s*({GO_TERM})",
    "term": r"^name:\s*(.*\S)",
    "aspect": r"^namespace:\s*(\w+)",
    "is_obsolete": r"^is_obsolete:\s*(true)",
    "former": rf"^alt_id:\s*({GO_TERM})",
    "parents": rf"^(?:is_a:|relationship:\s*part_of)\s*({GO_TERM})",
}


class Ontology:
    """An ontology has the `terms` that are in use, each with its `go` ID, its `term` and its `aspect`."""

    def __init__(self, path: Path) -> None:
        text = TEXT.str.strip_chars()
        tags = {name: text.str.extract(pattern) for name, pattern in TAGS.items()}
        lines = pl.concat(
            rows.select(is_heading=text.str.starts_with("["), **tags)
            for rows in lines_of(read_text_chunks(path))
        )
        stanzas = lines.group_by(pl.col("is_heading").cum_sum(), maintain_order=True).agg(
            pl.col("go", "term", "aspect", "is_obsolete").drop_nulls().first(),
            pl.col("former", "parents").drop_nulls(),
        )
        aspect = pl.col("aspect").replace_strict(ASPECTS, default=None)
        stanzas = (
            stanzas.filter(pl.col("is_obsolete").is_null()).with_columns(aspect).drop_nulls(["go", "aspect"])
        )
        if stanzas.is_empty():
            raise InputError("has no GO term in the OBO format; give the GO Consortium's go-basic.obo", path)
        self.path, self.terms = path, stanzas["go", "term", "aspect"].unique("go", keep="first")
        names = stanzas.select(given=pl.concat_list("go", "former"), go="go")
        self.names = names.explode("given", empty_as_null=False).unique("given", keep="first")
        self.parents = stanzas["go", "parents"].explode("parents", empty_as_null=False)

    def current(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Give each row the `go` ID that its term has now. Drop a term that is obsolete or unknown."""
        return rows.rename({"go": "given"}).join(self.names, on="given").drop("given").unique()

    def with_ancestors(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Repeat each `current` row for every term of which its own is a kind or a part."""
        layers = [self.current(rows)]
        while len(layers[-1]):
            if len(layers) > DEEPEST_TERM:
                cause = f"its terms form a circle, or nest deeper than the limit of {DEEPEST_TERM}"
                raise InputError(f"{cause}; give the GO Consortium's go-basic.obo", self.path)
            layers.append(
                layers[-1].join(self.parents, on="go").with_columns(go="parents").drop("parents").unique()
            )
        return pl.concat(layers).unique()
