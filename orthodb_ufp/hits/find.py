"""Find the files of a load from the paths that a user gives, and read what their names say."""

import logging
import re
import shlex
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.config import Config
from orthodb_ufp.errors import STANDARD_INPUT, InputError
from orthodb_ufp.hits.formats import orthofinder
from orthodb_ufp.hits.formats.fasta import COMPRESSED, FASTA_NAME, INDEX_NAME, files_in, species_of

log = logging.getLogger(__name__)

UNFINISHED = "search-unfinished"
"""A file that stands in the folder of `ufp search` until all of its hits do."""

SPECIES_TABLE = re.compile(rf"(?i)species\.tsv{COMPRESSED}")
NOT_HITS = re.compile(
    r"(?i)(readme|licen[cs]e|md5sum|thumbs\.db).*|.*\.(log|md|md5|ya?ml|json|sh|py|nwk|fna)"
)
VERSUS = re.compile(r"[._-]vs[._-]")


class HitFile(NamedTuple):
    path: Path
    is_explicit: bool = True  # by the user, and not only found in a folder
    id_lists: orthofinder.IdLists | None = None

    def species_pair(self, species: Collection[str]) -> tuple[str | None, str | None]:
        """Return the species of the queries and of the subjects, as far as the file's name gives them."""
        if self.id_lists and (found := orthofinder.HITS_NAME.fullmatch(self.path.name)):
            return self.id_lists.species.get(found[1]), self.id_lists.species.get(found[2])
        name = self.path.name
        for found in VERSUS.finditer(name):
            left, right = species_of(name[: found.start()]), name[found.end() :] + "."
            if left in species:
                return left, max((it for it in species if right.startswith(f"{it}.")), key=len, default=None)
        return None, None


class InputFiles(NamedTuple):
    """These are the files that a load reads."""

    given: list[Path]  # as the user gave them, files or folders
    pairs: list[HitFile]  # of hits, or the one file of arcs
    species: Path | None  # a table, a folder of FASTA files, or OrthoFinder's list; None if there is none
    id_lists: list[orthofinder.IdLists]  # OrthoFinder's, if the species are from those
    isoforms: Path | None

    def recorded(self) -> list[Path]:
        """List the paths that the store records as its input."""
        return [*self.given, *filter(None, [self.species, self.isoforms])]


def find_hits(paths: Sequence[Path], config: Config) -> InputFiles:
    """Find the files of hits in these files and folders, and the file that has the genes' species."""
    files = find_hit_files(paths, list(filter(None, [config.species, config.isoforms, config.species_tree])))
    lists = {file.path.parent: file.id_lists for file in files if file.id_lists}
    if lists and not config.species:
        log.info("Species and gene IDs are from OrthoFinder's lists in %s.", ", ".join(map(str, lists)))
        first = Path(next(iter(lists.values())).listing["file"][0])
        return InputFiles(list(paths), files, first, list(lists.values()), config.isoforms)
    return InputFiles(list(paths), files, config.species or find_species(paths), [], config.isoforms)


def find_arcs(path: Path, config: Config) -> InputFiles:
    """Find the file that has the species for a file of arcs."""
    return InputFiles([path], [HitFile(path)], config.species or find_species([path]), [], None)


def find_species(paths: Sequence[Path]) -> Path | None:
    """Look for `species.tsv`, or else `proteomes/`, in and beside each of the paths."""
    folders = (folder for path in paths if path != STANDARD_INPUT for folder in (path, parent_folder(path)))
    for folder in filter(Path.is_dir, folders):
        tables = sorted(path for path in folder.glob("[sS]*") if SPECIES_TABLE.fullmatch(path.name))
        for path in [*tables, *filter(Path.is_dir, [folder / "proteomes"])]:
            log.info("Species are from %s.", path)
            return path
    return None


def parent_folder(path: Path) -> Path:
    return path / ".." if path.name in ("", "..") else path.parent


def find_hit_files(paths: Sequence[Path], others: Collection[Path]) -> list[HitFile]:
    """List the files of hits at these paths, less the `others`, which the load reads for something else."""
    lists_in = cache(orthofinder.read_id_lists)
    found: dict[Path, HitFile] = {}
    for file in (file for path in paths for file in files_at(path, {it.resolve() for it in others})):
        folder = file.path.parent
        if file.path != STANDARD_INPUT and (folder / UNFINISHED).exists():
            raise InputError("holds a search that has not finished; run the same `ufp search` again", folder)
        if numbered := orthofinder.HITS_NAME.fullmatch(file.path.name):
            file = file._replace(
                id_lists=lists_in(folder) if orthofinder.is_working_directory(folder) else None
            )
            if file.id_lists and None in (file.id_lists.species.get(it, "") for it in numbered.groups()):
                continue
        found.setdefault(file.path, file)
    if not found:
        raise no_hits_error(paths[0], "`ufp search` makes them from FASTA files")
    return list(found.values())


def no_hits_error(path: Path, advice: str) -> InputError:
    """Make the error for a path without hits. An OrthoFinder run close by is likely what was meant."""
    if runs := orthofinder.runs_near(path):
        advice = "for OrthoFinder's, type:" + "".join(f"\n  ufp load {shlex.quote(str(it))}" for it in runs)
    return InputError(f"holds no hits; {advice}", path)


def files_at(path: Path, others: Collection[Path]) -> Iterator[HitFile]:
    if path == STANDARD_INPUT or not path.is_dir():
        if not SPECIES_TABLE.fullmatch(path.name):  # which *.tsv takes in
            yield HitFile(path)
        return
    if (path / "WorkingDirectory").is_dir():
        path /= "WorkingDirectory"
    numbered = orthofinder.is_working_directory(path)
    patterns = FASTA_NAME, INDEX_NAME, SPECIES_TABLE, NOT_HITS
    for file in files_in(path):
        if numbered:
            wanted = bool(orthofinder.HITS_NAME.fullmatch(file.name))
        else:
            is_pair = VERSUS.search(file.name) and not file.name.endswith(".log")
            wanted = bool(is_pair) or not any(it.fullmatch(file.name) for it in patterns)
        if wanted and file.resolve() not in others:
            yield HitFile(file, is_explicit=False)
