"""From the paths that a user gives to the files of hits, and what their names say."""

import re
import shlex
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.errors import STANDARD_INPUT, InputError
from orthodb_ufp.hits import orthofinder
from orthodb_ufp.hits.fasta import COMPRESSED, FASTA_NAME, INDEX_NAME, files_in, species_of

UNFINISHED = "search-unfinished"
"""A file that stands in the folder of `ufp search` until all of its hits do."""

SPECIES_TABLE = re.compile(rf"(?i)species\.tsv{COMPRESSED}")
NOT_HITS = re.compile(
    r"(?i)(readme|licen[cs]e|md5sum|thumbs\.db).*|.*\.(log|md|md5|ya?ml|json|sh|py|nwk|fna)"
)
VERSUS = re.compile(r"[._-]vs[._-]")


class HitFile(NamedTuple):
    path: Path
    named: bool = True  # by the user, and not only found in a folder
    numbers: orthofinder.Numbers | None = None

    def pair(self, species: Collection[str]) -> tuple[str | None, str | None]:
        """The species of the queries and of the subjects, as far as the file's name gives them."""
        if self.numbers and (found := orthofinder.HITS_NAME.fullmatch(self.path.name)):
            return self.numbers.species.get(found[1]), self.numbers.species.get(found[2])
        name = self.path.name
        for found in VERSUS.finditer(name):
            left, right = species_of(name[: found.start()]), name[found.end() :] + "."
            if left in species:
                return left, max((it for it in species if right.startswith(f"{it}.")), key=len, default=None)
        return None, None


def hit_files(paths: Sequence[Path], others: Collection[Path]) -> list[HitFile]:
    """`others` are files that the load reads for something else."""
    numbers_in = cache(orthofinder.read_numbers)
    found: dict[Path, HitFile] = {}
    for file in (file for path in paths for file in files_at(path, {it.resolve() for it in others})):
        folder = file.path.parent
        if file.path != STANDARD_INPUT and (folder / UNFINISHED).exists():
            raise InputError("holds a search that has not finished; run the same `ufp search` again", folder)
        if numbered := orthofinder.HITS_NAME.fullmatch(file.path.name):
            file = file._replace(
                numbers=numbers_in(folder) if orthofinder.is_working_directory(folder) else None
            )
            if file.numbers and None in (file.numbers.species.get(it, "") for it in numbered.groups()):
                continue
        found.setdefault(file.path, file)
    if not found:
        raise no_hits(paths[0], "`ufp search` makes them from FASTA files")
    return list(found.values())


def no_hits(path: Path, advice: str) -> InputError:
    """An OrthoFinder run close by is likely what was meant."""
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
            yield HitFile(file, named=False)
