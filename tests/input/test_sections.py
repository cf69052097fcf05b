"""Hits read the same wherever a file is cut into chunks, and whether or not small files are joined."""

import gzip
import random
from pathlib import Path

import pytest
from inputs import all_hits, read, species_table

from orthodb_ufp import Database, InputError
from orthodb_ufp.common.text import reading
from orthodb_ufp.input.hits.parse import hit_files

GENES = [f"{species}{i}" for species in "abc" for i in range(7)]
LINES = ["\t".join(map(str, row)) for row in all_hits(GENES)]
ODDITIES = {
    "none": lambda line: line,
    "a blank line": lambda line: "\n" + line,
    "a blank line, and a fault": lambda line: "\n\n" + line.replace("a", "q", 1),
    "only tabs": lambda line: "\t" * 11,
    "a comment": lambda line: "#\n" + line,
    "a header": lambda line: "qseqid sseqid a b c d e f g h evalue bitscore\n".replace(" ", "\t") + line,
    "a column more": lambda line: line + "\t5",
    "a column less": lambda line: line.rpartition("\t")[0],
    "one more, and one less": lambda line: line + "\t5\n" + line.rpartition("\t")[0],
    "a last tab": lambda line: line + "\t",
    "no ID": lambda line: line[2:],
    "a quoted ID": lambda line: f'"{line[:2]}"{line[2:]}',
    "an unknown ID": lambda line: "q" + line,
    **{
        f"the score {it}": lambda line, it=it: f"{line.rpartition(chr(9))[0]}\t{it}"
        for it in ("nan", "inf", "0", "1e3", "+70", "7,5", "0x10", "")
    },
}
HARMLESS = ["none", "a blank line", "only tabs", "a comment", "a header", "a last tab"]
HARMLESS += ["the score 1e3", "the score +70"]


def outcome():
    try:
        return read("hits.tsv", species=species_table(GENES))
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("oddity", ODDITIES)
def test_chunks_read_as_the_whole_file_does(oddity, monkeypatch):
    lines, at = LINES * 3, random.Random(oddity).randrange(800, 1200)
    lines[at] = ODDITIES[oddity](lines[at])
    Path("hits.tsv").write_text("\n".join([*lines, ""]))
    whole = outcome()
    assert isinstance(whole, tuple) == (oddity in HARMLESS)
    assert oddity in HARMLESS or f"line {at + 1 + 2 * (oddity == 'a blank line, and a fault')}:" in whole
    monkeypatch.setattr(reading, "CHUNK_BYTES", 4000)
    monkeypatch.setattr(hit_files, "CHUNK_BYTES", 4000)
    assert outcome() == whole


@pytest.mark.parametrize(
    ("flags", "fields"), [(0, b""), (8, b"name\0"), (4, b"\2\0ab"), (28, b"\2\0abname\0note\0")]
)
def test_a_gzip_header_with_optional_fields(flags, fields):
    plain = gzip.compress(b"text")
    data = plain[:3] + bytes([flags]) + plain[4:10] + fields + plain[10:]
    Path("packed").write_bytes(data * 2)
    assert reading.read_whole(Path("packed")) == "texttext"


TOPS = {
    "plain": "{}",
    "stamped": "# ufp search 12ab\n{}",
    "header": "\nqseqid\tsseqid\t" + "x\t" * 8 + "evalue\tbitscore\n{}",
    "other header": "sseqid\tqseqid\t" + "x\t" * 8 + "evalue\tbitscore\n{}",
    "BLAST": "# BLASTP 2\n# 3 hits found\n{}# BLAST processed 1 queries\n",
    "cut BLAST": "# BLASTP 2\n{}",
    "title": "My hits\n{}",
    "empty": "",
    "odd columns": "a0\tb0\t" + "500\t" * 9 + "50\n",
    "open end": "{}" + LINES[0],
}


@pytest.mark.parametrize("seed", range(30))
def test_small_files_read_together_as_they_do_alone(seed, monkeypatch, caplog):
    def outcome():
        caplog.clear()
        try:
            return read("all", species=species_table(GENES), allow_incomplete=True), caplog.messages
        except InputError as error:
            return str(error)

    rng, separator = random.Random(seed), "\t,"[seed % 5 == 0]
    usual, odd, lines = rng.choice(list(TOPS.values())[:5]), list(TOPS.values())[seed % len(TOPS)], [*LINES]
    at = rng.randrange(len(lines))
    lines[at] = list(ODDITIES.values())[seed % len(ODDITIES)](lines[at])
    Path("all").mkdir()
    for number in range(7):
        text = (odd if number == 3 else usual).format("".join(f"{it}\n" for it in lines[number::7]))
        Path("all", f"{number}.tsv").write_text(text.replace("\t", separator))
    found = outcome()
    monkeypatch.setattr(hit_files, "CHUNK_BYTES", 0)
    assert found == outcome()


def test_small_files_that_are_alike_are_parsed_once(monkeypatch):
    calls, parse = [], hit_files.tabular_hits
    monkeypatch.setattr(hit_files, "tabular_hits", lambda *given: calls.append(given) or parse(*given))
    Path("all").mkdir()
    for number, line in enumerate(LINES):
        Path("all", f"{number}.tsv").write_text(TOPS["stamped"].format(line + "\n"))
    assert len(read("all", species=species_table(GENES))[1]) == len(LINES)
    assert len(calls) == 1


def test_a_load_looks_at_the_name_of_each_file_a_few_times(monkeypatch):
    Path("all").mkdir()
    for number, line in enumerate(LINES):
        Path("all", f"{number}.tsv").write_text(line + "\n")
    calls, match = [], Path.match
    monkeypatch.setattr(Path, "match", lambda *given: calls.append(given) or match(*given))
    with Database("store") as database:
        database.load("all", species=species_table(GENES))
    assert len(LINES) <= len(calls) <= 10 * len(LINES)
