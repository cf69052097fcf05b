"""Recognise the output of `ufp search`, of which each file starts with a stamp."""

import re
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.text.mappings import Column, read_mapping
from orthodb_ufp.common.text.reading import read_start
from orthodb_ufp.errors import InputError

UNFINISHED = "search-unfinished"
"""A file that stands in the folder until all of its hits do."""

SPECIES = "species.tsv"
PAIR_FILES = "*.vs.*.tsv.gz"
PLACED_FILES = "*.placed.txt.gz"
"""Each genome has one of these, with hits that no pair's file has. An ID in several species is a key."""

WHOLE_PAIRS = "whole-pairs.tsv"
"""A search that did not take every pair of species lists here those that it took."""

STAMP = "# ufp search "


class Stamp(NamedTuple):
    recipe: str  # a digest of the proteomes and the aligner
    aligner: str  # its name, version and sensitivity, which 1.0.0 left out

    def line(self) -> str:
        """Write the stamp as a file's first line."""
        return f"{STAMP}{self.recipe} {self.aligner}\n"


def read_stamp(path: Path) -> Stamp | None:
    """Read the stamp of a file, if `ufp search` wrote it."""
    is_ours = path.match(PAIR_FILES) or path.match(PLACED_FILES)
    try:
        found = re.match(rf"{STAMP}(\w+) ?(.{{0,200}})\n", read_start(path)) if is_ours else None
    except InputError:
        return None  # a search writes a damaged file again, and a load refuses it
    return Stamp(*found.groups()) if found else None


def pair_name(query: str, subject: str) -> str:
    """Name the file for the hits of one species in another."""
    return f"{query}.vs.{subject}.tsv.gz"


def placed_name(species: str) -> str:
    """Name the file for the hits that place a species' genes in their families."""
    return PLACED_FILES.replace("*", species)


def placed_species(path: Path) -> str:
    """Tell from the name of one of the `PLACED_FILES` what the search called its species."""
    return path.name.removesuffix(placed_name(""))


def read_whole_pairs(path: Path) -> pl.DataFrame:
    """Read each `species` and `partner` in a file of `WHOLE_PAIRS`."""
    columns = Column("species", "species"), Column("partner", "partner")
    return read_mapping(path, *columns, many_to_one=False)["species", "partner"]
