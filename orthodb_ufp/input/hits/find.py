"""Find the files of a load from the paths that a user gives, and read what their names say."""

import logging
import re
import shlex
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.text.archives import is_archive
from orthodb_ufp.errors import STANDARD_INPUT, InputError
from orthodb_ufp.input.genomes.files import (
    ANNOTATIONS,
    COMPRESSED,
    FASTA_NAME,
    INDEX_NAME,
    files_in,
    species_of,
)
from orthodb_ufp.input.genomes.find import Download, find_genomes, require_genomes
from orthodb_ufp.input.hits.formats import orthofinder
from orthodb_ufp.input.hits.formats.search_folder import (
    PLACED_FILES,
    UNFINISHED,
    WHOLE_PAIRS,
    Stamp,
    read_stamp,
)

log = logging.getLogger(__name__)

SPECIES_TABLE = re.compile(rf"(?i)species\.tsv{COMPRESSED}")
NOT_HITS = re.compile(
    r"(?i)(readme|licen[cs]e|md5sum|thumbs\.db).*|.*\.(log|md|md5|ya?ml|json|sh|py|nwk|fna)"
)
VERSUS = re.compile(r"[._-]vs[._-]")


class HitFile(NamedTuple):
    path: Path
    is_explicit: bool = True  # by the user, and not only found in a folder
    id_lists: orthofinder.IdLists | None = None

    def is_whole(self) -> bool:
        """Tell whether the file is known to be from a search that finished, even if it holds no hits."""
        return bool(read_stamp(self.path) or (self.id_lists and self.path.suffix == ".gz"))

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
    species: Path | None  # a table, some genomes, or OrthoFinder's list; None if there is none
    id_lists: list[orthofinder.IdLists]  # OrthoFinder's, if the species are from those
    isoforms: Path | None
    annotations: list[Path]  # the user's, and then those that a search left
    genomes: Download | None  # if the species are from those
    aligner: str | None  # if the hits are from `ufp search`

    def placed(self) -> list[Path]:
        """List the files that are from the last step of `ufp search`."""
        return [it.path for it in self.pairs if it.path.match(PLACED_FILES) and it.is_whole()]

    def recorded(self) -> list[Path]:
        """List the paths that the store records as its input."""
        return [*self.given, *filter(None, [self.species, self.isoforms]), *self.annotations]


def find_hits(paths: Sequence[Path], config: Config) -> InputFiles:
    """Find the files of hits in these files and folders, and those that say what their genes are."""
    others = [config.species, config.isoforms, config.annotations, config.species_tree]
    files = find_hit_files(paths, {it.resolve() for it in others if it})
    firsts = {file.path.parent: file.path for file in reversed(files) if file.path != STANDARD_INPUT}
    for folder in (it for it in firsts if (it / UNFINISHED).exists()):
        raise InputError(
            "holds a search that has not finished; run the same `ufp search` or `ufp run` again", folder
        )
    aligners = {(read_stamp(path) or Stamp("", "")).aligner for path in firsts.values()}
    searched = [it / ANNOTATIONS for it in firsts if (it / ANNOTATIONS).is_file()]
    lists = {file.id_lists.listing["file"][0]: file.id_lists for file in files if file.id_lists}
    if lists and not config.species:
        folders = ", ".join(str(Path(it).parent) for it in lists)
        log.info("Species and gene IDs are from OrthoFinder's lists in %s.", folders)
        found = with_species(paths, files, Path(next(iter(lists))), config)._replace(
            id_lists=[*lists.values()]
        )
    else:
        found = with_species(paths, files, config.species or find_species(paths), config)
    return found._replace(
        isoforms=None if config.keep_isoforms else config.isoforms,
        annotations=[*found.annotations, *searched],
        aligner="; ".join(sorted(aligners - {""})) or None,
    )


def find_arcs(path: Path, config: Config) -> InputFiles:
    """Find the files that say what the genes in a file of arcs are."""
    return with_species([path], [HitFile(path)], config.species or find_species([path]), config)


def with_species(
    paths: Sequence[Path], pairs: list[HitFile], species: Path | None, config: Config
) -> InputFiles:
    """List the input's files, with the genomes at `species` if it is a folder or an archive."""
    genomes = None
    if species and (species.is_dir() or is_archive(species)):
        require_genomes(genomes := find_genomes(species), species)
    annotations = [config.annotations] if config.annotations else []
    return InputFiles(list(paths), pairs, species, [], None, annotations, genomes, None)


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

    @cache
    def lists_in(folder: Path) -> orthofinder.IdLists | None:
        return orthofinder.read_id_lists(folder) if orthofinder.is_working_directory(folder) else None

    found: dict[Path, HitFile] = {}
    for file in (file for path in paths for file in files_at(path, others)):
        if numbered := orthofinder.HITS_NAME.fullmatch(file.path.name):
            file = file._replace(id_lists=file.id_lists or lists_in(file.path.parent))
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
        if not SPECIES_TABLE.fullmatch(path.name) and path.name not in (
            ANNOTATIONS,
            WHOLE_PAIRS,
        ):  # which *.tsv takes in
            yield HitFile(path)
        return
    if (path / "WorkingDirectory").is_dir():
        path /= "WorkingDirectory"
    if orthofinder.is_working_directory(path):
        folders, lists = orthofinder.working_directories(path), orthofinder.read_id_lists(path)
        files = (it for folder in folders for it in files_in(folder))
        yield from (HitFile(it, False, lists) for it in files if orthofinder.HITS_NAME.fullmatch(it.name))
        return
    patterns, names = (FASTA_NAME, INDEX_NAME, SPECIES_TABLE, NOT_HITS), {it.name for it in others}
    for file in files_in(path):
        is_pair = (VERSUS.search(file.name) or file.match(PLACED_FILES)) and not file.name.endswith(".log")
        is_other = file.name in (ANNOTATIONS, WHOLE_PAIRS) or any(it.fullmatch(file.name) for it in patterns)
        is_given = (file.name in names or file.is_symlink()) and file.resolve() in others
        if (is_pair or not is_other) and not is_given:
            yield HitFile(file, is_explicit=False)
