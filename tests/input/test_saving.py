"""Files as people save and join them give the clean result, and damaged ones their file, line and cause."""

import bz2
import csv
import gzip
import io
import lzma
import os
import random
import threading
from pathlib import Path

import polars as pl
import pytest
from inputs import all_hits, failure, hit, read, scores, write

from orthodb_ufp.answers.audit.matching import aliases_in_table
from orthodb_ufp.common.config import Config, read_config
from orthodb_ufp.common.identifiers import IdIndex
from orthodb_ufp.common.text import reading
from orthodb_ufp.common.text.compression import zstd
from orthodb_ufp.input.genomes.formats.tables import read_plain_table
from orthodb_ufp.input.hits.formats.species_tree import read_species_tree
from orthodb_ufp.input.hits.read import read_arcs
from orthodb_ufp.steps.curation.table import read_requests

GENES = [("a1", "a"), ("a2", "a"), ("b1é", "b")]
HITS = [*all_hits(["a1", "a2", "b1é"])[1:], hit("a1", "a1", 300.5)]


def zstd_with_checksum(data):
    return zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1})


PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd_with_checksum}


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
    "crlf": lambda content: content.replace("\n", "\r\n").encode(),
    "cr": lambda content: content.replace("\n", "\r").encode(),
    "bom": lambda content: content.encode("utf-8-sig"),
    "joined boms": joined(lambda line: line.encode("utf-8-sig")),
    "utf-16": lambda content: content.encode("utf-16"),
    "joined utf-16": joined(lambda line: line.encode("utf-16")),
    "utf-16 big-endian": lambda content: f"\ufeff{content}".encode("utf-16-be"),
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


REFUSED_HITS = {
    "title": "hits, line 1: expected a hit, with tabs or commas between its columns, but found 'My table",
    "spaces": "hits, line 1: expected a hit, with tabs or commas",
    "quoted commas": "hits, line 1: the fields are in quotes; a spreadsheet",
    "quoted tabs": "hits, line 1: the fields are in quotes; a spreadsheet",
    "continental": "hits, line 1: expected a hit, with tabs or commas",
}
AS_ANY_TEXT = [how for how in SAVED_AS if how not in [*REFUSED_HITS, "commas", "padded", "blank lines"]]
"""These ways also apply to a file that is no table."""


@pytest.fixture(params=[7, None], ids=["tiny blocks", "one block"])
def _block_size(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(reading, "CHUNK_BYTES", request.param)


@pytest.fixture(autouse=True)
def _species():
    write("species.tsv", GENES)


def saved(name, rows, how):
    path = write(name, rows)
    path.write_bytes(SAVED_AS[how](path.read_text(encoding="utf-8")))
    return path


def decisions(path):
    return [request[:4] for request in read_requests(path)]


def other_ids(path):
    no_aliases = pl.DataFrame(schema={"gene": pl.Int32, "text": pl.String})
    index = IdIndex(pl.DataFrame(GENES, ["id", "species"], orient="row"), no_aliases)
    return sorted(pl.concat(aliases_in_table(path, index)).rows())


TABLES = {
    "species": (
        [("gene", "species"), *GENES[::-1]],
        lambda path: read(write("hits", HITS), species=path)[0],
        GENES,
    ),
    "isoforms": (
        [("isoform", "gene"), ("a1", "g1"), ("a2", "g1")],
        lambda path: read(write("hits", HITS), isoforms=path)[0],
        [("g1", "a"), ("b1é", "b")],
    ),
    "annotations": (
        [("gene", "name", "start", "end", "contig"), ("a1", "né", 1, 9, "c"), ("a2", "m", 20, 29, "c")],
        lambda path: read_plain_table(path)["protein", "name", "start"].rows(),
        [("a1", "né", 1), ("a2", "m", 20)],
    ),
    "arcs": (
        [("source", "target"), ("a1", "b1é"), ("b1é", "a2")],
        lambda path: read_arcs(path, Config(species=Path("species.tsv"))).pairs.whole.rows(),
        [(0, 2), (2, 1)],
    ),
    "decisions": (
        [
            ("gene_a", "gene_b", "decision", "note"),
            ("a1", "b1é", "Paralog", "é"),
            ("a2", "b1é", "clear", "x"),
        ],
        decisions,
        [("a1", "b1é", "paralog", "é"), ("a2", "b1é", "clear", "x")],
    ),
    "IDs": ([("id", "other"), ("a1", "P1"), ("b1é", "P2")], other_ids, [(0, "P1"), (2, "P2")]),
}


@pytest.mark.parametrize("how", SAVED_AS)
@pytest.mark.parametrize("kind", TABLES)
def test_a_table_reads_the_same_however_it_is_saved(kind, how):
    rows, reader, expected = TABLES[kind]
    assert reader(saved("table", rows, how)) == expected


@pytest.mark.parametrize("kind", TABLES)
def test_a_heading_in_capitals_and_empty_rows_between_the_others(kind):
    rows, reader, expected = TABLES[kind]
    heading = [name.upper() for name in rows[0]]
    empty = [""] * len(heading)
    assert reader(saved("table", [heading, empty, rows[1], empty, *rows[2:]], "commas")) == expected


@pytest.mark.usefixtures("_block_size")
@pytest.mark.parametrize("how", ["plain", "title", "continental", "cr", "joined utf-16"])
def test_a_table_without_a_heading(how):
    assert read(write("hits", HITS), species=saved("listed", GENES, how))[0] == GENES


@pytest.mark.parametrize("how", AS_ANY_TEXT)
def test_a_species_tree_and_the_settings_read_the_same_however_they_are_saved(how):
    tree = read_species_tree(saved("tree", [["((É,b),"], ["C);"]], how), ["é", "b", "c"]).tree
    assert frozenset(["é", "b"]) in tree.clades()
    settings = read_config(saved("config.yaml", [["threads: 3"], ["store: é"]], how))
    assert settings.threads == 3
    assert str(settings.store).endswith("é")


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_in_a_code_page_is_refused_at_its_line(kind):
    rows, reader, _ = TABLES[kind]
    text = write("table", [rows[0], ["é"]]).read_text(encoding="utf-8")
    Path("table").write_text(text, encoding="cp1252")
    assert failure(reader, Path("table")) == "table, line 2: not UTF-8 text (byte 0xe9); save it as UTF-8"


@pytest.mark.usefixtures("_block_size")
@pytest.mark.parametrize("how", [how for how in SAVED_AS if how not in [*REFUSED_HITS, "padded"]])
def test_hits_that_were_compressed_or_joined_or_copied_on_another_system(how):
    assert read(saved("hits", HITS, how)) == (GENES, scores(HITS))


@pytest.mark.parametrize("how", REFUSED_HITS)
def test_hits_that_a_spreadsheet_saved_are_refused(how):
    assert failure(read, saved("hits", HITS, how)).startswith(REFUSED_HITS[how])


@pytest.mark.parametrize("name", PACKERS)
def test_hits_from_a_pipe_and_from_standard_input(name, monkeypatch):
    data = saved("hits", HITS, name).read_bytes()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").absolute().write_bytes, args=[data], daemon=True).start()
    assert read("pipe") == read("-", species=Path("species.tsv")) == (GENES, scores(HITS))


@pytest.mark.usefixtures("_block_size")
@pytest.mark.parametrize(
    ("row", "cause", "how"),
    [
        (hit("a1", "b1é", 9)[:7], "expected 12 tab-separated columns, but found 7", "plain"),
        (hit("a1", "b1é", 9)[:7], "expected 12 comma-separated columns, but found 7", "commas"),
        (["a1"], "but found 1", "gzip"),
        ((*hit("a1", "b1é", 9), 100), "but found 13", "crlf"),
        *((hit("a1", "b1é", it), f"bit score '{it}'", "cr") for it in ["n/a", "nan", "inf", 1e-30, -3, ""]),
        (hit("a1", "b1é", "1,377"), "a number has a comma in it; a spreadsheet", "plain"),
        (("a1", "b1é", "90,5", *hit("", "", 9)[3:]), "a number has a comma in it", "plain"),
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
        first + second[:-6] + bytes([second[-6] ^ 255]) + second[-5:],
        first + b"?" + second[1:],
        first + b"a1\tb1",
    ]:
        Path("hits").write_bytes(data)
        assert failure(read, "hits").startswith("hits: the compressed data is cut short or damaged")


def test_a_cut_file_is_not_taken_for_one_of_another_kind():
    Path("genes.tsv.gz").write_bytes(gzip.compress(b"gene\tname\na1\tn\n")[:-9])
    assert "cut short or damaged" in failure(reading.read_start, Path("genes.tsv.gz"))


def test_files_that_are_no_text():
    content = write("hits.tsv", HITS).read_text(encoding="utf-8")
    for data, message in {
        content.encode("latin-1"): "hits, line 2: not UTF-8 text (byte 0xe9)",
        content.encode("utf-16")[:-1]: "hits: is not UTF-16-LE text",
        b"PK\x03\x04\x14\0\0\0": "hits: is a workbook or a zip archive",
        b"": "hits: holds no hits",
    }.items():
        Path("hits").write_bytes(data)
        assert failure(read, "hits").startswith(message)
    assert failure(read, "absent").startswith("absent: cannot be read: No such file")


@pytest.mark.parametrize("how", ["plain", "commas", "quoted commas", "quoted tabs"])
def test_any_id_stays_as_it_is(how):
    names = ["a|1:2", "x,y", "it's", 'say"so', '"q"', "0001", "1e5", "NA", "#1", "ü;", "query", "=A1"]
    random.Random(0).shuffle(names)
    genes = sorted(((name, "ab"[i % 2]) for i, name in enumerate(names)), key=lambda gene: gene[::-1])
    hits = all_hits(names)
    assert read(write("hits", hits), species=saved("listed", genes, how)) == (genes, scores(hits))
