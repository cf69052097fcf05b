"""Find the genes that IDs mean, in the forms that other databases and programs give them."""

import polars as pl

ACCESSION = r"^(?:gi\|\d+\|)?(?:sp|tr|ref|gb|emb|dbj|lcl)\|([^|]+)"
ENTRY_NAME = r"^(?:sp|tr)\|[^|]+\|([^|]+)$"
PREFIX = r"(?:[A-Za-z][\w.]*:)"
NCBI_NUMBER = r"(?i)(?:^|:)(?:NCBI_?Gene|GeneID|Entrez_?(?:Gene)?):(\d+)$"
VERSION = r"\.\d{1,3}$"
NUMBERED = r"\d{5}$"
"""After so many digits, a suffix is a version. After fewer, it may count the genes of a clone or contig."""

TEXT, FORM = pl.col("text"), pl.col("form")


class IdIndex:
    """This index has the IDs and the aliases of some genes, which go by their rows."""

    def __init__(self, genes: pl.DataFrame, aliases: pl.DataFrame) -> None:
        """Index the `id` and `species` of `genes`, and `aliases`, which have a `gene` and its `text`."""
        own = genes.select(gene=pl.int_range(pl.len(), dtype=pl.Int32), text="id", is_alias=False)
        known = pl.concat([own, aliases.select(pl.col("gene").cast(pl.Int32), TEXT, is_alias=True)])
        known = known.drop_nulls().with_columns(known=TEXT)
        self.exact = known.with_columns(found_in=genes["species"].gather(known["gene"]))
        rewritten = self.exact.with_columns(TEXT.str.replace_all("[:,()]", "_"))  # as OrthoFinder does
        self.near = plain_forms(pl.concat([self.exact, rewritten.filter(pl.col("known") != TEXT)]))

    def find(self, names: pl.DataFrame) -> pl.DataFrame:
        """Pair each `name`, a number, with the `gene` that it means.

        A name has a row for each `text` that it goes by, the likeliest first, and may have its `species`.
        It means several genes only if they are of one species and bear the very same ID, as isoforms do.
        """
        names = names.with_row_index("place")
        exact = best_fits(names.join(self.exact, on="text"))
        rest = plain_forms(names.join(exact, on="name", how="anti")).join(self.near, on="form")
        is_one_version = ~(pl.col("is_versioned") & pl.col("is_versioned_right"))
        return pl.concat([exact, best_fits(rest.filter(is_one_version | FORM.str.contains(NUMBERED)))])


def aliases_in(genes: pl.DataFrame, column: str = "aliases") -> pl.DataFrame:
    """Make a row with the `gene` and the `text` for each item in a column of lists."""
    return genes.select(text=column).with_row_index("gene").explode("text", empty_as_null=False).drop_nulls()


def best_fits(fits: pl.DataFrame) -> pl.DataFrame:
    """Keep, for each name, the genes of the likeliest text that is not ambiguous. An ID beats an alias."""
    fits = fits.filter(pl.col("species").is_null() | (pl.col("species") == pl.col("found_in")))
    genes, texts, species = (pl.col(it).n_unique() for it in ("gene", "known", "found_in"))
    options = fits.group_by("name", "is_alias", "place").agg(
        pl.col("gene").unique(), is_plain=(genes == 1) | (texts == 1) & (species == 1)
    )
    best = options.filter("is_plain").sort("is_alias", "place").unique("name", keep="first")
    return best["name", "gene"].explode("gene", empty_as_null=False)


def plain_forms(ids: pl.DataFrame) -> pl.DataFrame:
    """Make a row for each `form` of a `text` without its prefixes and version, and mark if it `is_versioned`.

    A number keeps its last prefix, as `HGNC:5` is not `RGD:5`. Only NCBI's genes go by bare numbers.
    """
    forms = pl.concat(
        [
            ids.with_columns(form=pl.coalesce(TEXT.str.extract(ACCESSION), TEXT)),
            ids.with_columns(form=TEXT.str.extract(ENTRY_NAME)).drop_nulls("form"),
        ]
    )
    has_prefix = FORM.str.contains(":", literal=True)
    local = pl.coalesce(
        FORM.str.extract(NCBI_NUMBER),
        FORM.str.extract(rf"^{PREFIX}*({PREFIX}\d+)$"),
        FORM.str.replace(rf"^{PREFIX}+", ""),
    )
    forms = pl.concat([forms.filter(~has_prefix), forms.filter(has_prefix).with_columns(local)])
    return forms.with_columns(FORM.str.replace(VERSION, ""), is_versioned=FORM.str.contains(VERSION))
