"""Past the top of a file, plain lines take a quicker way. It must give what the careful one does."""

import gzip
import random
from pathlib import Path

import pytest
from inputs import all_hits, read, species_table

from orthodb_ufp import InputError
from orthodb_ufp.hits.formats import tabular
from orthodb_ufp.text import reading
from orthodb_ufp.text.compression import uncompressed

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


def outcome():
    try:
        return read("hits.tsv", species=species_table(GENES))
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("oddity", ODDITIES)
def test_both_ways_agree(oddity, monkeypatch):
    def spied(*arguments):
        taken.append(hits := quick(*arguments))
        return hits

    lines, at = LINES * 3, random.Random(oddity).randrange(800, 1200)
    lines[at] = ODDITIES[oddity](lines[at])
    Path("hits.tsv").write_text("\n".join([*lines, ""]))
    quick, taken = tabular.plain_hits, []
    monkeypatch.setattr(reading, "READ_BYTES", 4000)
    monkeypatch.setattr(reading, "CHUNK_BYTES", 4000)
    monkeypatch.setattr(tabular, "plain_hits", spied)
    found = outcome()
    assert any(hits is not None for hits in taken)
    monkeypatch.setattr(tabular, "plain_hits", lambda *_: None)
    assert found == outcome()


@pytest.mark.parametrize(
    ("flags", "fields"), [(0, b""), (8, b"name\0"), (4, b"\2\0ab"), (28, b"\2\0abname\0note\0")]
)
def test_a_gzip_header_that_spans_two_chunks(flags, fields):
    plain = gzip.compress(b"text")
    data = plain[:3] + bytes([flags]) + plain[4:10] + fields + plain[10:]
    for cut in range(1, len(data)):
        assert b"".join(uncompressed(iter([data[:cut], data[cut:]]))) == b"text"
