"""Files as people save them give the clean result, and bad ones an error with file, line and cause."""

import gzip
from pathlib import Path

import pytest
from inputs import hit, species_table, write

from orthodb_ufp import Database, InputError
from orthodb_ufp.hits import text
from orthodb_ufp.hits.pairs import read_arcs, read_hits
from orthodb_ufp.hits.species import read_species
from orthodb_ufp.progress import silent

GENES = [("a1", "a"), ("a2", "a"), ("b1é", "b")]
HITS = [hit("b1é", "a2", 30.5), hit("a1", "b1é", 50), hit("a1", "b1é", "1.2e+02")]
READ = [(0, 2, 120.0), (2, 1, 30.5)]
SAVED_AS = {
    "plain": str.encode,
    "gzip": lambda content: gzip.compress(content.encode()),
    "joined gzip": lambda content: b"".join(
        gzip.compress(line.encode()) for line in content.splitlines(True)
    ),
    "crlf": lambda content: content.replace("\n", "\r\n").encode(),
    "cr": lambda content: content.replace("\n", "\r").encode(),
    "bom": lambda content: content.encode("utf-8-sig"),
    "joined boms": lambda content: b"".join(line.encode("utf-8-sig") for line in content.splitlines(True)),
    "utf-16": lambda content: content.encode("utf-16"),
    "blank lines": lambda content: f"\n{content}\t\t\n \n".encode(),
    "comments": lambda content: f"# made today\n{content}#\n".encode(),
    "no last newline": lambda content: content.rstrip("\n").encode(),
    "padded": lambda content: content.replace("\t", " \t ").replace("\n", "\t\n").encode(),
}


@pytest.fixture(params=[7, text.BLOCK_BYTES], ids=["tiny blocks", "one block"], autouse=True)
def _block_size(request, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", request.param)


@pytest.fixture
def genes():
    return read_species(write("species.tsv", GENES))


def failure(read, *arguments):
    with pytest.raises(InputError) as raised:
        read(*arguments)
    return str(raised.value)


def resave(path, how):
    path.write_bytes(SAVED_AS[how](path.read_text(encoding="utf-8")))
    return path


@pytest.mark.parametrize("how", SAVED_AS)
def test_any_way_of_saving_gives_the_same_tables(how):
    genes = read_species(resave(write("species.tsv", GENES[::-1]), how))
    assert genes.rows() == GENES
    assert read_hits([resave(write("hits.tsv", HITS), how)], genes, silent).rows() == READ
    arcs = write("arcs.tsv", [row[:2] for row in HITS])
    assert read_arcs(resave(arcs, how), genes, silent).rows() == [(0, 2), (2, 1)]


@pytest.mark.parametrize("how", ["plain", "gzip", "crlf", "cr", "utf-16"])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (hit("a1", "b1é", 9)[:7], "expected 12 tab-separated columns"),
        ((*hit("a1", "b1é", 9), 100), "but found 13"),
        (hit("a1", "b1é", "n/a"), "the bit score 'n/a'"),
        (hit("a1", "b1é", "nan"), "the bit score 'nan'"),
        (hit("a1", "b1é", "inf"), "the bit score 'inf'"),
        (hit("a1", "b1é", 1e-30), "the bit score '1e-30'"),
        (hit("a1", "b1é", -3), "the bit score '-3'"),
        (hit("a1", "c1", 9), "gene 'c1' has no species"),
        (hit("a", "b1é", 9), "the species table needs the gene ID first"),
        (hit("a1", "b\0", 9), "a NUL byte"),
    ],
)
def test_a_bad_hit(genes, row, cause, how):
    path = resave(write("hits.tsv", [HITS[0], [], row, HITS[1]]), how)
    message = failure(read_hits, [path], genes, silent)
    assert message.startswith("hits.tsv, line 3: ")
    assert cause in message


def test_several_files_of_hits(genes):
    paths = [write(f"{i}.tsv", [row]) for i, row in enumerate(HITS)]
    assert read_hits(paths, genes, silent).rows() == READ


def test_unreadable_hits(genes):
    content = write("hits.tsv", HITS).read_text(encoding="utf-8")
    Path("latin.tsv").write_bytes(("\n" + content).encode("latin-1"))
    Path("cut.gz").write_bytes(gzip.compress(content.encode())[:-12])
    Path("empty.tsv").touch()
    for name, message in {
        "latin.tsv": "latin.tsv, line 2: not UTF-8 text (byte 0xe9)",
        "cut.gz": "the gzip data is cut short or damaged",
        "empty.tsv": "empty.tsv: holds no hits",
        "absent.tsv": "absent.tsv: cannot be read: No such file",
        ".": ".: cannot be read: Is a directory",
    }.items():
        assert message in failure(read_hits, [Path(name)], genes, silent)


def test_hits_within_species_alone_are_refused():
    hits = write("hits.tsv", [hit("a1", "a2", 50)])
    with pytest.raises(InputError, match="no hit joins two species"):
        Database().load(hits, species=species_table(["a1", "a2", "b1"]))
    assert not Path("ufp-store").exists()


def test_an_arc_within_a_species(genes):
    message = failure(read_arcs, write("arcs.tsv", [("a1", "b1é"), ("a1", "a2")]), genes, silent)
    assert message.startswith("arcs.tsv, line 2: 'a1' and 'a2' are both in a")


def test_a_species_table_may_have_a_heading_and_repeats():
    assert read_species(write("species.tsv", [("Gene ID", "Species"), *GENES, GENES[0]])).rows() == GENES


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "species.tsv: lists no genes"),
        ([row[::-1] for row in GENES], "species.tsv: has more species than genes"),
        ([*GENES, ["c1"]], "species.tsv, line 4: expected 2 tab-separated columns"),
        ([*GENES, ("a1", "c")], "species.tsv, line 4: gene 'a1' is in a and c"),
        ([*GENES, ("b2", "B.")], "species.tsv, line 4: species 'B.' looks like another spelling of 'b'"),
    ],
)
def test_a_bad_species_table(rows, message):
    assert failure(read_species, write("species.tsv", rows)).startswith(message)


def proteomes(**files):
    folder = Path("proteomes")
    folder.mkdir()
    for name, content in files.items():
        how = "gzip" if name.endswith("gz") else "crlf"
        (folder / name.replace("_", ".")).write_bytes(SAVED_AS[how](content))
    return folder


def test_species_from_a_fasta_folder():
    folder = proteomes(a_faa_gz=">a2 a kinase\nMK\nLV\n>a1\nMK\n", b_FASTA=">b1é\tx\nMA\n", notes_txt="hello")
    assert read_species(folder).rows() == GENES


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"notes_txt": ""}, "proteomes: holds no FASTA file"),
        ({"a_fa": ""}, "proteomes/a.fa: holds no sequences"),
        ({"a_fa": "\nMKL\n"}, "proteomes/a.fa, line 2: is not FASTA"),
        ({"a_fa": ">a1\nM\n>\nM\n"}, "proteomes/a.fa, line 3: a FASTA header without an ID"),
        ({"a_fa": ">a1\nM\n>a1\nM\n"}, "proteomes/a.fa, line 3: a second record named 'a1'"),
        ({"a_fa": ">g\nM\n", "b_fa": ">g\nM\n"}, "proteomes/b.fa, line 1: gene 'g' is in a and b"),
        ({"a_fa": ">a1\nM\n", "a_faa": ">a2\nM\n"}, "proteomes/a.faa: is a second file of a"),
    ],
)
def test_a_bad_fasta_folder(files, message):
    assert failure(read_species, proteomes(**files)).startswith(message)
