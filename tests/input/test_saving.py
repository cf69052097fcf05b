"""Files as people save and join them give the clean result, and damaged ones their file, line and cause."""

import bz2
import csv
import gzip
import io
import lzma
import random
import re
from pathlib import Path

import pytest
from inputs import all_hits, failure, hit, read, scores, write

from orthodb_ufp.config import Config
from orthodb_ufp.hits.read import read_arcs
from orthodb_ufp.text import reading
from orthodb_ufp.text.compression import zstd

GENES = [("a1", "a"), ("a2", "a"), ("b1é", "b")]
HITS = [*all_hits(["a1", "a2", "b1é"])[1:], hit("a1", "a1", 300.5)]
PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd.compress}


def packed(pack):
    return lambda content: pack(content.encode())


def joined(save):
    return lambda content: b"".join(map(save, content.splitlines(True)))


def spreadsheet(**dialect):
    def save(content):
        csv.writer(output := io.StringIO(), **dialect).writerows(
            it.split("\t") for it in content.splitlines()
        )
        return output.getvalue().encode()

    return save


SAVED_AS = {
    "plain": str.encode,
    **{name: packed(pack) for name, pack in PACKERS.items()},
    **{f"joined {name}": joined(packed(pack)) for name, pack in PACKERS.items()},
    "gzip twice": lambda content: gzip.compress(gzip.compress(content.encode())),
    "crlf": lambda content: content.replace("\n", "\r\n").encode(),
    "cr": lambda content: content.replace("\n", "\r").encode(),
    "bom": lambda content: content.encode("utf-8-sig"),
    "joined boms": joined(lambda line: line.encode("utf-8-sig")),
    "utf-16": lambda content: content.encode("utf-16"),
    "joined utf-16": joined(lambda line: line.encode("utf-16")),
    "utf-32": lambda content: content.encode("utf-32"),
    "blank lines": lambda content: f"\n{content}\t\t\n \n".encode(),
    "comments": lambda content: f"# made today\n{content}#\n".encode(),
    "title": lambda content: f"My table of 3 May\t\t\n\n{content}".encode(),
    "no last newline": lambda content: content.rstrip("\n").encode(),
    "padded": lambda content: content.replace("\t", " \t ").replace("\n", "\t\n").encode(),
    "spaces": lambda content: content.replace("\t", "   ").encode(),
    "commas": spreadsheet(),
    "quoted commas": spreadsheet(quoting=csv.QUOTE_ALL),
    "quoted tabs": spreadsheet(delimiter="\t", quoting=csv.QUOTE_ALL),
    "continental": lambda content: (
        b"sep=;\n" + spreadsheet(delimiter=";")(content.replace(".", ",")) + b";;\n"
    ),
}


@pytest.fixture(params=[7, None], ids=["tiny blocks", "one block"], autouse=True)
def _block_size(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(reading, "CHUNK_BYTES", request.param)
        monkeypatch.setattr(reading, "READ_BYTES", request.param)
    write("species.tsv", GENES)


def saved(name, rows, how):
    path = write(name, rows)
    path.write_bytes(SAVED_AS[how](path.read_text(encoding="utf-8")))
    return path


@pytest.mark.parametrize("how", SAVED_AS)
def test_any_way_of_saving_gives_the_same_tables(how):
    species, isoforms = (
        saved("listed", GENES[::-1], how),
        saved("isoforms", [("a1", "a1"), ("a2", "a2")], how),
    )
    assert read(saved("hits", HITS, how), species=species, isoforms=isoforms) == (GENES, scores(HITS))
    arcs = saved("arcs", [("a1", "b1é"), ("b1é", "a2")], how)
    assert read_arcs(arcs, Config(species=species)).pairs.whole.rows() == [(0, 2), (2, 1)]


@pytest.mark.parametrize(
    ("row", "cause", "how"),
    [
        (hit("a1", "b1é", 9)[:7], "expected 12 tab-separated columns, but found 7", "plain"),
        (hit("a1", "b1é", 9)[:7], "expected 12 comma-separated columns, but found 7", "commas"),
        (["a1"], "but found 1", "gzip"),
        ((*hit("a1", "b1é", 9), 100), "but found 13", "crlf"),
        *(
            (hit("a1", "b1é", it), f"bit score '{it}'", "cr")
            for it in ["n/a", "nan", "inf", 1e-30, -3, "", "1,377"]
        ),
        (hit("a1", "c1", 9), "gene 'c1' has no species", "utf-16"),
        (hit("a", "b1é", 9), "the species table needs the gene ID first", "xz"),
        (hit("a1", "b\0", 9), "a NUL byte", "cr"),
    ],
)
def test_a_bad_hit(row, cause, how):
    message = failure(read, saved("hits.tsv", [HITS[0], [], row, *HITS], how))
    assert message.startswith("hits.tsv, line 3: ")
    assert cause in message


@pytest.mark.parametrize("name", PACKERS)
def test_compressed_data_that_is_cut_or_damaged_loses_no_hit_silently(name):
    first, second = (PACKERS[name](write("hits", rows).read_bytes()) for rows in (HITS, HITS[:2]))
    cuts = [len(first) // 2, len(first) - 1, len(first) + 1, len(first) + len(second) - 1]
    for data in [
        *((first + second)[:end] for end in cuts),
        first + second[:10] + bytes(50),
        first + b"a1\tb1",
    ]:
        Path("hits").write_bytes(data)
        assert re.match(r"hits, line \d+: the \w+ data is (cut short|damaged)", failure(read, "hits"))


def test_files_that_are_no_text():
    content = write("hits.tsv", HITS).read_text(encoding="utf-8")
    for data, message in {
        content.encode("latin-1"): "hits, line 2: not UTF-8 text (byte 0xe9)",
        content.encode("utf-16-le"): "hits, line 1: a NUL byte",
        b"PK\x03\x04\x14\0\0\0": "hits: is a workbook or a zip archive",
        b"": "hits: holds no hits",
    }.items():
        Path("hits").write_bytes(data.replace(b"\xe9\0", b"e\0"))
        assert failure(read, "hits").startswith(message)
    assert failure(read, "absent").startswith("absent: cannot be read: No such file")


@pytest.mark.parametrize("how", ["plain", "commas", "quoted commas", "quoted tabs", "spaces"])
def test_any_id_stays_as_it_is(how):
    names = ["a|1:2", "x,y", "it's", 'say"so', '"q"', "0001", "1e5", "NA", "#1", "ü;", "query", "=A1"]
    random.Random(0).shuffle(names)
    genes = sorted(((name, "ab"[i % 2]) for i, name in enumerate(names)), key=lambda gene: gene[::-1])
    hits = all_hits(names)
    assert read(saved("hits", hits, how), species=saved("listed", genes, how)) == (genes, scores(hits))
