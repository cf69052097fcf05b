"""Read the files in a zip or tar archive by paths such as `download.tar.gz/data/protein.faa`."""

import os
import re
import shutil
import struct
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO
from zipfile import BadZipFile, ZipFile, ZipInfo

from orthodb_ufp.common.text.compression import FAULTS, Metered, decompressed, require_modest_expansion
from orthodb_ufp.errors import InputError

SUFFIX = re.compile(r"(?i)\.(zip|tgz|tar(\.(gz|bz2|xz|zst))?)$")
ARCHIVE_FAULTS = (*FAULTS, BadZipFile, tarfile.TarError, NotImplementedError)
ENCRYPTED = 0x1


def is_archive(path: Path) -> bool:
    """Tell whether a path is a file with the name of a zip or tar archive."""
    return bool(SUFFIX.search(path.name)) and path.is_file()


def archive_stem(name: str) -> str:
    """Strip the suffix of an archive from a name, if it has one."""
    return SUFFIX.sub("", name)


def archive_members(archive: Path) -> list[Path]:
    """List the paths of the files in an archive."""
    with open_archive(archive) as (_, members):
        return sorted(members)


@contextmanager
def open_binary(path: Path) -> Iterator[tuple[IO[bytes], int]]:
    """Open a file, which may be in an archive, and provide it with its size."""
    archive = None if path.exists() else next(filter(is_archive, path.parents), None)
    if archive is None:
        with path.open("rb") as file:
            yield file, os.fstat(file.fileno()).st_size
        return
    with open_archive(archive) as (opened, members):
        member = members.get(path)
        if member is None:
            raise InputError("is not in its archive; check the path", path)
        if member.flag_bits & ENCRYPTED:
            raise InputError("is encrypted; unpack the archive first", path)
        require_modest_expansion(member.compress_size, member.file_size, path)
        with opened.open(member) as file:
            yield file, member.file_size


@contextmanager
def open_archive(archive: Path) -> Iterator[tuple[ZipFile, dict[Path, ZipInfo]]]:
    """Provide an archive and its files, and blame it for any fault in reading them."""
    try:
        status = archive.stat()
        yield indexed(archive, (os.getpid(), status.st_ino, status.st_size, status.st_ctime_ns))
    except ARCHIVE_FAULTS as error:
        kind = "zip" if archive.suffix.lower() == ".zip" else "tar"
        raise InputError(
            f"cannot be read as a {kind} archive ({error}); download it again", archive
        ) from None


@lru_cache(maxsize=4)
def indexed(archive: Path, version: tuple[int, ...]) -> tuple[ZipFile, dict[Path, ZipInfo]]:
    """Open an archive once for each `version` of it. No name there can lead out of the archive."""
    try:
        opened = ZipFile(archive if archive.suffix.lower() == ".zip" else repacked(archive))
    except (ValueError, RecursionError, struct.error) as error:
        raise BadZipFile(error) from None
    members = {}
    for member in opened.infolist():
        parts = member.filename.replace("\\", "/").split("/")
        if parts[-1] not in ("", ".", ".."):
            members[archive.joinpath(*(part for part in parts if part != ".."))] = member
    return opened, members


def repacked(archive: Path) -> IO[bytes]:
    """Copy a tar archive to a temporary zip archive, in which a file is reached without reading the rest."""
    copy = TemporaryFile()  # noqa: SIM115
    with archive.open("rb") as file, ZipFile(copy, "w") as zipped:
        tar = tarfile.open(fileobj=decompressed(Metered(file), archive), mode="r|", errors="replace")  # noqa: SIM115
        for member in tar:
            if member.issym() or member.islnk():
                raise InputError(
                    "is a link, which may stand for a genome; unpack the archive", archive / member.name
                )
            if member.isfile():
                require_modest_expansion(archive.stat().st_size, copy.tell() + member.size, archive)
                with zipped.open(member.name, "w", force_zip64=True) as target:
                    shutil.copyfileobj(tar.extractfile(member), target)  # type: ignore[arg-type]
        # tarfile takes a damaged or missing header for the end, which only blocks of zeros may mark.
        rest = iter(lambda: tar.fileobj.read(tarfile.RECORDSIZE), b"")
        if {any(record) for record in rest} != {False}:
            raise tarfile.ReadError("it is cut short or damaged")
    return copy
