"""Measure how much of their sequences two versions of a protein share."""

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

WORD = 10
"""Proteins are compared by their words of so many residues, which hardly recur by chance."""
MOST_OWNERS = 50
"""A word that more proteins have is part of a repeat, and tells nothing."""


def overlaps(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """List each `old` and `new` key whose sequences share words.

    A row counts the `shared` words, and gives their share `of_old` and `of_new`.
    """
    before, after = words_of(old), words_of(new)
    links = before.join(after, on="word", suffix="_new").group_by("gene", "gene_new")
    counts = links.agg(pl.col("words", "words_new").first(), shared=pl.len())
    return counts.select(
        "shared",
        old=old["key"][counts["gene"]],
        new=new["key"][counts["gene_new"]],
        of_old=pl.col("shared") / pl.col("words"),
        of_new=pl.col("shared") / pl.col("words_new"),
    )


def words_of(proteins: pl.DataFrame) -> pl.DataFrame:
    """List each `gene`, which is a row, with each `word` that it has, and the number of its `words`."""
    text = "".join(proteins["sequence"]) + "*" * WORD
    letters = np.frombuffer(text.encode(), np.uint8) & 31
    gene = np.repeat(
        np.arange(len(proteins), dtype=np.int32), proteins["sequence"].str.len_bytes().to_numpy()
    )
    gene = np.append(gene, np.full(WORD, -1, np.int32))
    word = np.zeros(len(letters) - WORD + 1, np.int64)
    for column in sliding_window_view(letters, WORD).T:
        word = word << 5 | column
    first, last = gene[: len(word)], gene[WORD - 1 :]
    words = pl.DataFrame({"gene": first, "word": word}).filter((first == last) & (first >= 0)).unique()
    return words.filter(pl.len().over("word") <= MOST_OWNERS).with_columns(words=pl.len().over("gene"))
