"""Read OrthoFinder's WorkingDirectory, whose hits name genes and species by number."""

import re
from pathlib import Path
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.spelling import quote
from orthodb_ufp.common.text.reading import read_text_chunks, read_whole
from orthodb_ufp.common.text.tables import TEXT, lines_of, refuse_rows
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.files import COMPRESSED, files_in, species_of
from orthodb_ufp.input.hits.formats.gene_lists import listing_of

HITS_NAME = re.compile(rf"Blast(\d+)_(\d+)\.txt{COMPRESSED}")
ASSIGNED_NAME = "Blast*_-1.txt*"
SEQUENCES, SPECIES, PREVIOUS = "SequenceIDs.txt", "SpeciesIDs.txt", "previous_wd.txt"


class IdLists(NamedTuple):
    species: dict[str, str | None]  # None for one that the user commented out
    listing: pl.DataFrame
    ids: dict[str, str]


def read_id_lists(folder: Path) -> IdLists:
    """Read the two lists that give OrthoFinder's numbers their names."""
    found = read_list(list_path(folder, SPECIES), r"#?\s*\d+")
    species = {
        key.lstrip("# "): None if key[0] == "#" else species_of(name)
        for key, name in found["key", "name"].rows()
    }
    path = list_path(folder, SEQUENCES)
    rows = read_list(path, r"\d+_\d+").with_columns(number=pl.col("key").str.extract(r"^(\d+)"))
    unlisted = ~pl.col("number").is_in(list(species))
    refuse_rows(
        rows,
        unlisted,
        path,
        lambda row: f"species {row['number']} is not in {SPECIES}; give both lists of one run",
    )
    # Take whole headers in a species where their first words are not unique.
    word = pl.col("name").str.extract(r"^([^ \t]+)")
    whole = pl.col("name").str.replace_all("\t", " ", literal=True)
    rows = rows.with_columns(
        id=pl.when(word.is_duplicated().any().over("number")).then(whole).otherwise(word),
        header=pl.col("name").str.extract(r"^[^ \t]+[ \t]+(.*)"),
        species=pl.col("number").replace_strict(species, default=None, return_dtype=pl.String),
    ).drop_nulls("species")
    if rows.is_empty():
        raise InputError("lists no genes; give OrthoFinder's own file", path)
    repeated = ~pl.struct("species", "id").is_first_distinct()
    refuse_rows(
        rows,
        repeated,
        path,
        lambda row: f"a second record named {quote(row['id'])} in {row['species']}; rename one",
    )
    return IdLists(species, listing_of(rows, pl.col("species"), path), dict(rows["key", "id"].rows()))


def is_working_directory(folder: Path) -> bool:
    """Tell whether a folder has OrthoFinder's list of sequences."""
    return any(folder.glob(f"{SEQUENCES}*"))


def working_directories(folder: Path) -> list[Path]:
    """List a working directory, and those of the runs that it added species to or took species from."""
    chain = [folder]
    while (note := chain[-1] / PREVIOUS).exists():
        if any(chain[-1].glob(ASSIGNED_NAME)):
            raise InputError(
                "is from OrthoFinder's --assign, which searches the added species only against profiles; "
                "give the proteomes to `ufp run`",
                chain[-1],
            )
        named = Path(read_whole(note).strip().partition("\n")[0])
        beside = chain[-1].resolve().parent.parent.joinpath(*named.parts[-2:])  # also after a move
        previous = next((it for it in (beside, named) if is_working_directory(it)), None)
        if previous is None:
            cause = f"names {quote(str(named))}, which has the earlier hits but is gone; put it at {beside}"
            raise InputError(cause, note, 1)
        if any(map(previous.samefile, chain)):
            raise InputError("leads back to itself; give OrthoFinder's own file", note, 1)
        chain.append(previous)
    return chain


def list_path(folder: Path, name: str) -> Path:
    for path in files_in(folder):
        if re.fullmatch(re.escape(name) + COMPRESSED, path.name):
            return path
    raise InputError(
        f"lacks OrthoFinder's {name}, which gives the numbered IDs their names; copy it from that run", folder
    )


def read_list(path: Path, key: str) -> pl.DataFrame:
    pattern = rf"^(?<key>{key}):[ \t]*(?<name>[^ \t].*)$"
    rows = (
        pl.concat(lines_of(read_text_chunks(path)))
        .with_columns(TEXT.str.extract_groups(pattern))
        .unnest("text")
    )
    refuse_rows(
        rows,
        pl.col("key").is_null(),
        path,
        lambda _: "expected a number, a colon and a name; give OrthoFinder's own file",
    )
    refuse_rows(
        rows, ~pl.col("key").is_first_distinct(), path, lambda row: f"{row['key']} is listed twice; keep one"
    )
    return rows


def runs_near(path: Path) -> list[Path]:
    """List the results folders with hits that lie just below `path`, or that hold it."""
    above = [] if is_working_directory(path) else [path.parent]
    folders = [*path.glob("Results_*"), *path.glob("OrthoFinder/Results_*"), *above]
    return sorted(it for it in folders if any(it.glob("WorkingDirectory/Blast*_*.txt*")))
