"""Files in tar archives are read as those in zip archives are, and damage is refused."""

import io
import random
import tarfile
from pathlib import Path

import pytest
from inputs import failure

from orthodb_ufp.common.text import archives
from orthodb_ufp.common.text.archives import archive_members, archive_stem, is_archive
from orthodb_ufp.common.text.reading import read_whole
from orthodb_ufp.errors import InputError

MODES = {"a.tar": "w", "a.tar.gz": "w:gz", "a.TGZ": "w:gz", "a.tar.bz2": "w:bz2", "a.tar.xz": "w:xz"}
FILES = {f"./data/{number}.faa": f">{number}\n{random.Random(number).random()}\n" for number in range(9)}


def tarred(name, files):
    with tarfile.open(name, MODES[name]) as archive:
        for member, text in files.items():
            info = tarfile.TarInfo(member)
            info.size = len(text)
            archive.addfile(info, io.BytesIO(text.encode()))
    return Path(name)


@pytest.mark.parametrize("name", MODES)
def test_a_tar_archive_is_unpacked_once_for_all_its_files(name, monkeypatch):
    passes = []
    repacked = archives.repacked
    monkeypatch.setattr(archives, "repacked", lambda path: passes.append(path) or repacked(path))
    archive = tarred(name, FILES)
    assert is_archive(archive)
    assert archive_stem(name) == "a"
    found = {path: read_whole(path) for path in reversed(archive_members(archive))}
    assert found == {archive / member: text for member, text in FILES.items()}
    assert passes == [archive]


def test_a_link_is_refused():
    link = tarfile.TarInfo("a.faa")
    link.type, link.linkname = tarfile.SYMTYPE, "../secret.faa"
    with tarfile.open("a.tar", "w") as archive:
        archive.addfile(link)
    assert failure(archive_members, Path("a.tar")).startswith("a.tar/a.faa: is a link")


def test_no_name_leads_out_of_a_tar_archive():
    archive = tarred("a.tar", {"../up.faa": "1", "/root.faa": "2"})
    assert archive_members(archive) == [archive / "root.faa", archive / "up.faa"]


@pytest.mark.parametrize("name", MODES)
@pytest.mark.parametrize("fault", ["cut", "damaged"])
def test_a_cut_or_damaged_tar_archive_is_refused(name, fault):
    data = tarred(name, FILES).read_bytes()
    place = 2048 if name == "a.tar" else len(data) - 6  # the start of a header, or a checksum
    rest = b"" if fault == "cut" else bytes([data[place] ^ 255]) + data[place + 1 :]
    Path(name).write_bytes(data[:place] + rest)
    with pytest.raises(InputError, match="cannot be read as a tar archive"):
        archive_members(Path(name))


def test_a_tar_archive_that_expands_too_far_is_refused(monkeypatch):
    monkeypatch.setattr("orthodb_ufp.common.text.compression.FREE_EXPANSION", 0)
    with pytest.raises(InputError, match="expands past the limit"):
        archive_members(tarred("a.tar.bz2", {"a.faa": "A" * 500_000}))
