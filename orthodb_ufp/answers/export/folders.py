"""Write a folder of many files, whose names depend on the store."""

import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from orthodb_ufp.common.files import remove_drafts, replacing
from orthodb_ufp.errors import InputError
from orthodb_ufp.steps.groups.level_names import NUMBERED, unused_names
from orthodb_ufp.steps.groups.levels import ROOT, Levels

Files = Iterator[tuple[str, bytes]]

DRAFT = ".ufp-draft-"
LONGEST_NAME = 110
"""Two species' names of so many bytes fit into the name of one file."""


def write_folder(files: Iterable[tuple[str, bytes]], folder: Path, format: str) -> None:
    """Put these files in the place of those of the format's last export. They move in once all are written.

    A listing in the folder names the files that ufp wrote. Only they are ever replaced or removed. The
    caller holds the folder's lock, so any draft there is from an export that was killed.
    """
    listing = folder / f".ufp-{format}"
    remove_drafts(listing)
    for left in folder.glob(f"{DRAFT}*"):
        shutil.rmtree(left)
    former = listed_files(listing)
    with tempfile.TemporaryDirectory(prefix=DRAFT, dir=folder) as draft:
        names = list[str]()
        for name, content in files:
            if name not in former and (folder / name).exists():
                raise InputError(
                    "was not written by ufp; move it away, or name another folder", folder / name
                )
            Path(draft, str(len(names))).write_bytes(content)
            names.append(name)
        write_listing(listing, {*former, *names})
        for number, name in enumerate(names):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            Path(draft, str(number)).replace(folder / name)
    for name in former.difference(names):
        (folder / name).unlink()
        with suppress(OSError):  # unless it is empty now
            (folder / name).parent.rmdir()
    write_listing(listing, names)


def listed_files(listing: Path) -> set[str]:
    """Return the listed names that are files within the listing's folder."""
    if not listing.exists():
        return set()
    listed = set(listing.read_text(encoding="utf-8", errors="replace").split("\n"))
    return listed & {str(it.relative_to(listing.parent)) for it in listing.parent.rglob("*") if it.is_file()}


def write_listing(listing: Path, names: Iterable[str]) -> None:
    with replacing(listing) as file:
        file.write("".join(f"{name}\n" for name in sorted(names)).encode())


def node_names(levels: Levels) -> list[str]:
    """Name each node as OrthoFinder would: a species by what suits a file, and a level by a number."""
    labels = levels.tree.label
    numbers = unused_names(labels)
    names, taken = {levels.root: ROOT}, {ROOT.casefold()}
    for node in [*levels.inner[1:], *levels.leaves]:
        if levels.children[node]:
            name = labels[node] if NUMBERED.fullmatch(labels[node]) else next(numbers)
        else:
            name = re.sub(r"[^\w.-]", "_", labels[node]).encode()[:LONGEST_NAME].decode(errors="ignore")
        names[node] = next(it for n in count(1) if (it := name + f"_{n}" * (n > 1)).casefold() not in taken)
        taken.add(names[node].casefold())
    return [names[node] for node in range(len(labels))]
