"""The aligners' formats, from the real aligners where they have one."""

import subprocess
from pathlib import Path

import pytest
from inputs import all_hits, failure, hit, read, related_proteins, scores, species_table, write

from orthodb_ufp import Database

NAMES = {"sp|P12345|KIN_HUMAN": "a", "a2,x": "a", "b1": "b", "gnl|db|b2": "b"}
GENES = sorted(NAMES.items(), key=lambda gene: gene[::-1])
HITS = all_hits(["a1", "a2", "b1"])
HEADER = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
BLAST = "blastp -query all.faa -db blast -out out -outfmt"
DIAMOND = "diamond blastp -q all.faa -d diamond --quiet -p1 --algo ctg -o out"
MMSEQS = "mmseqs easy-search all.faa all.faa out scratch -v 0 --threads 1 -s 1 -k 5"


@pytest.fixture(autouse=True)
def _species():
    write("species.tsv", [("a1", "a"), ("a2", "a"), ("b1", "b")])


def searched(command, *arguments, **settings):
    Path("all.faa").write_text("".join(related_proteins(NAMES, 0)))
    subprocess.run([*command.split(), *arguments], check=True, capture_output=True)
    return Path("out").exists() and read("out", species=write("listed.tsv", GENES), **settings)


def true_scores():
    """Those in the aligner's plain output, by the last letters of each ID, which no aligner changes."""
    names = {name[-2:]: name for name in NAMES} | {"45": "sp|P12345|KIN_HUMAN"}
    rows = [line.split("\t") for line in Path("out").read_text().splitlines()]
    assert len(rows) == 16
    return GENES, {(names[row[0][-2:]], names[row[1][-2:]]): float(row[11]) for row in rows}


def nearly(result):
    """XML has more digits than a table."""
    return result[0], pytest.approx(result[1], abs=1)


@pytest.mark.parametrize("flags", [[], ["-parse_seqids"]])
def test_blast(flags):
    searched("makeblastdb -in all.faa -dbtype prot -out blast", *flags)
    assert searched(BLAST, "6") == (expected := true_scores())
    assert searched(BLAST, "7") == searched(BLAST, "7 bitscore sacc score qacc") == expected
    assert searched(BLAST, "6 std qlen stitle", columns="6 std qlen stitle") == expected
    assert searched(BLAST, "5") == nearly(expected)
    assert flags or searched(BLAST, "10") == expected


def test_diamond():
    searched("diamond makedb --in all.faa -d diamond")
    assert searched(DIAMOND) == (expected := true_scores())
    for header in ("simple", "verbose"):
        assert searched(DIAMOND, "--header", header) == expected
        assert searched(DIAMOND, "--header", header, "-f", "6", "sseqid", "bitscore", "qseqid") == expected
    assert searched(DIAMOND, "-f", "5") == nearly(expected)


def test_mmseqs(caplog):
    assert searched(MMSEQS) == (expected := true_scores())
    assert "such as 'P12345' to 'sp|P12345|KIN_HUMAN'" in caplog.text
    assert searched(MMSEQS, "--format-mode", "4") == expected
    assert searched(MMSEQS, "--format-output", "bits,target,query", columns="bits,target,query") == expected


def test_joined_files_keep_their_own_headers():
    rows = [HEADER.split(), *HITS[:3], ["# Fields: bit score, query id, subject id"]]
    rows += [*((row[11], *row[:2]) for row in HITS[3:6]), ["#Query", "Subject", "Bit score"]]
    assert read(write("hits", [*rows, *((*row[:2], row[11]) for row in HITS[6:])]))[1] == scores(HITS)


def test_the_highest_score_counts_in_any_order():
    rows = [*HITS, hit("a1", "b1", 50), hit("a1", "b1", "1.2e+03"), hit("a1", "b1", 60)]
    expected = scores(HITS) | {("a1", "b1"): 1200}
    assert (
        read(write("one", rows))[1]
        == read(write("two", rows[:5:-1]), write("three", rows[:6]))[1]
        == expected
    )


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [
        ([(*row, 9) for row in HITS], None, "but found 13; if the columns are your own choice, name them"),
        (
            [(*row[:5], 80, 0) for row in HITS],
            None,
            '--columns "qseqid sseqid qlen slen length bitscore evalue"',
        ),
        ([(*row[:8], *row[10:], 300, 400) for row in HITS], None, "has 12 columns, but not the usual ones"),
        (
            [["qseqid", "sseqid", "score"], ["a1", "b1", 5]],
            None,
            "line 1: the header has no column for the bit",
        ),
        ([(*row, 9, 9, 9) for row in HITS], None, "line 1: expected 12 tab-separated columns, but found 15"),
        (HITS, "qseqid subjct bitscore", "--columns has no column for the subject's ID"),
        (HITS, "qseqid sseqid bitscore", "line 1: expected 3 tab-separated columns, but found 12"),
        ([HEADER.split(), *HITS], "sseqid qseqid bitscore", "line 1: the header disagrees with --columns"),
        ([hit("a1", "gnl|BL_ORD_ID|468", 50)], None, "line 1: 'gnl|BL_ORD_ID|468' is a place in BLAST's"),
        (
            [*HITS, hit("a1", "BL_ORD_ID:468", 50)],
            None,
            "rebuild the database with `makeblastdb -parse_seqids`",
        ),
        (
            [["# file_a", "file_b"], ["a1", "b1", 0, 50, 0, 50]],
            None,
            "the aligner's own files from proteinortho_",
        ),
        ([[">a1"], ["MKV"]], None, "is FASTA, not hits"),
        ([["BLASTP 2.12.0+"]], None, "search again with -outfmt 6"),
        ([["a1", "b1"]], None, "line 1: is no table of hits"),
        ([["a1", "b1", "NA"], ["b1", "a1", 5]], "query target bits", "line 1: the bit score 'NA'"),
    ],
)
def test_columns_are_never_guessed(rows, columns, message):
    assert message in failure(read, write("hits", rows), columns=columns)


def test_commas_that_split_in_two_ways_are_refused():
    species = write("listed", [(name, "s") for name in ["a", "a,b", "b,c", "c"]])
    Path("hits").write_text("".join(",".join(map(str, hit(*it, 50))) + "\n" for it in ["ac", ("a,b", "c")]))
    assert "line 2: expected 12 comma-separated columns, but found 13; IDs" in failure(
        read, "hits", species=species
    )


def test_a_file_that_is_cut_short(caplog):
    content = write("hits", [*HITS, (*hit("a1", "b1", 0)[:10], 1e-90, 314)]).read_text()
    Path("hits").write_text(content[:-2])
    assert failure(read, "hits").startswith("hits, line 10: the file is cut short in this line's bit score;")
    Path("hits").write_text(content[:-1])
    assert read("hits")[1]["a1", "b1"] == 314
    assert "hits, line 10 has no line end" in caplog.text
    Path("hits").write_text("# BLASTP 2.12.0+\n" + content)
    assert failure(read, "hits").startswith("hits: lacks BLAST's closing line")
    Path("hits").write_text("# BLASTP 2.12.0+\n" + content + "# BLAST processed\n")
    assert read("hits")[1]["a1", "b1"] == 314


def document(rows):
    body = "".join(
        f"<Iteration><Iteration_query-ID>Query_1</Iteration_query-ID><Iteration_query-def>{row[0]} x &amp; y"
        f"</Iteration_query-def><Hit><Hit_id>{row[1]}</Hit_id><Hsp><Hsp_bit-score>{row[11]}</Hsp_bit-score>"
        "</Hsp></Hit></Iteration>\n"
        for row in rows
    )
    return (
        f'<?xml version="1.0"?>\n<!DOCTYPE BlastOutput SYSTEM "a.dtd">\n<BlastOutput>\n{body}</BlastOutput>\n'
    )


def test_xml_documents_that_were_joined():
    Path("hits").write_text(document(HITS[:4]) + document(HITS[4:]), encoding="utf-8-sig")
    assert read("hits")[1] == scores(HITS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</BlastOutput>\n", "", "line 13: the XML is cut short"),
        ("</Hit>", "</Hat>", "line 4: the XML is damaged: mismatched tag"),
        (">200<", ">many<", "line 4: the bit score 'many'"),
        ("<Hit_id>b1</Hit_id>", "", "line 6: a hit without Hit_id"),
        ("BlastOutput>", "BlastXML2>", "line 3: is XML with the root 'BlastXML2'"),
        ('"a.dtd"', '"a.dtd" [\n<!ENTITY b SYSTEM "species.tsv">]', "line 2: declares XML entities"),
        ("&amp;", "&b;", "line 4: the XML is damaged: undefined entity"),
    ],
)
def test_bad_xml(old, new, message):
    Path("hits").write_text(document(HITS).replace(old, new))
    assert failure(read, "hits").startswith(f"hits, {message}")


def test_a_folder_passes_over_what_is_no_hits_but_not_what_is_damaged(caplog):
    Path("all").mkdir()
    for name, rows in {"1.m8": HITS[:4], "2": HITS[4:], "3.tsv": [], "notes.txt": [["hello"]]}.items():
        write(f"all/{name}", rows)
    for name in ("a.dmnd", "a.faa.gz", "README", "run.log", ".hidden"):
        Path("all", name).write_bytes(b"\0")
    assert read("all")[1] == scores(HITS)
    assert "Passed over all/notes.txt" in caplog.text
    Path("all/4.tsv").write_bytes(bytes(100))
    assert failure(read, "all").startswith("all/4.tsv, line 1: a NUL byte")


def test_the_folder_of_revolutionhtl():
    Path("species.tsv").unlink()
    Path("all").mkdir()
    for a in "ab":
        for b in "ab":
            rows = [(*row[:2], 99, 99, 99, row[11], 0.0) for row in HITS if (row[0][0], row[1][0]) == (a, b)]
            write(f"all/{a}.1.vs.{b}.1.diamond.alignment_hits", rows)
    assert read("all") == ([("a1", "a.1"), ("a2", "a.1"), ("b1", "b.1")], scores(HITS))


@pytest.fixture
def working_directory():
    (folder := Path("Results/WorkingDirectory")).mkdir(parents=True)
    (folder / "SpeciesIDs.txt").write_text("0: E. coli.faa\n#1: gone.fa\n2: yeast.v2.fasta\n")
    (folder / "SequenceIDs.txt").write_text("0_0: WP_1.1 a: b\n0_1: gi|2|x\n1_0: g\n2_0: WP_1.1\n")
    (folder / "clusters_OrthoFinder_I1.5.txt").write_text("0 1 2 3\n")
    for a, b, score in [
        ("0_0", "2_0", " 137"),
        ("2_0", "0_0", "39.7"),
        ("0_1", "0_0", 50),
        ("1_0", "0_0", 50),
    ]:
        write(folder / f"Blast{a[0]}_{b[0]}.txt", [hit(a, b, score)])
    return folder


@pytest.mark.parametrize("given", ["p", "p/OrthoFinder", "p/OrthoFinder/Results_May01/Orthologues"])
def test_a_folder_near_orthofinders_hits_points_to_them(working_directory, given):
    Path("p/OrthoFinder/Results_Apr30/WorkingDirectory").mkdir(parents=True)
    (working_directory.parent.rename("p/OrthoFinder/Results_May01") / "Orthologues").mkdir()
    assert failure(read, given).endswith("type:\n  ufp load p/OrthoFinder/Results_May01")


def test_orthofinder_under_the_users_own_ids(working_directory):
    genes = [("WP_1.1", "E. coli"), ("gi|2|x", "E. coli"), ("WP_1.1", "yeast.v2")]
    assert read("Results")[0] == read(*working_directory.glob("Blast*"))[0] == genes
    (database := Database()).load(working_directory)
    query = "MATCH (a:Gene)-[r:BEST_MATCH]->(b:Gene) WHERE r.best_hit RETURN a.key, b.key, r.bitscore"
    assert sorted(database.query(query).rows) == [
        ("E. coli|WP_1.1", "yeast.v2|WP_1.1", 137),
        ("yeast.v2|WP_1.1", "E. coli|WP_1.1", 39.7),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0_0: a\n2_0: b\n", "Blast0_0.txt, line 1: '0_1' is not in SequenceIDs.txt"),
        ("0_0: a\n0_1\n", "SequenceIDs.txt, line 2: expected a number, a colon and a name"),
        ("0_0: a\n0_1: a\n", "SequenceIDs.txt, line 2: a second record named 'a' in E. coli"),
        ("7_0: a\n", "SequenceIDs.txt, line 1: species 7 is not in SpeciesIDs.txt"),
        ("", "SequenceIDs.txt: lists no genes"),
    ],
)
def test_a_bad_list_of_orthofinders(working_directory, content, message):
    (working_directory / "SequenceIDs.txt").write_text(content)
    assert f"{message}; " in failure(read, working_directory)


def test_diamonds_rows_for_queries_without_hits_are_no_hits():
    rows = all_hits(["a1", "b1"])
    path = write("hits.tsv", [("a2", "*", *[-1] * 10), *rows])
    assert read(path, species=species_table(["a1", "a2", "b1"]))[1] == scores(rows)


def test_blasts_delimiter_is_no_column():
    Path("hits.csv").write_text("a1;b1;50\nb1;a1;60\n")
    found = read("hits.csv", species=species_table(["a1", "b1"]), columns="10 delim=; qseqid sseqid bitscore")
    assert found[1] == {("a1", "b1"): 50, ("b1", "a1"): 60}


def test_orthofinder_with_added_species_also_after_a_move(working_directory):
    (added := Path("Results_2/WorkingDirectory")).mkdir(parents=True)
    (added / "SpeciesIDs.txt").write_text("0: E. coli.faa\n#1: gone.fa\n#2: yeast.v2.fasta\n3: new.fa\n")
    (added / "SequenceIDs.txt").write_text((working_directory / "SequenceIDs.txt").read_text() + "3_0: n\n")
    (added / "previous_wd.txt").write_text("/where/it/was/Results/WorkingDirectory/\n")
    write(added / "Blast0_3.txt", [hit("0_1", "3_0", 70)])
    write(added / "Blast3_0.txt", [hit("3_0", "0_1", 71)])
    assert read("Results_2")[1] == {("gi|2|x", "WP_1.1"): 50, ("gi|2|x", "n"): 70, ("n", "gi|2|x"): 71}

    (working_directory / "previous_wd.txt").write_text("Results_2/WorkingDirectory")
    assert "leads back to itself" in failure(read, "Results_2")
    working_directory.parent.rename("elsewhere")
    assert "has the earlier hits but is gone" in failure(read, "Results_2")
    (added / "Blast3_-1.txt.gz").touch()
    assert "is from OrthoFinder's --assign" in failure(read, "Results_2")


def test_isoforms_in_orthofinders_headers(working_directory):
    (working_directory / "SequenceIDs.txt").write_text("0_0: p1 pep gene:g\n0_1: p2 pep gene:g\n2_0: q\n")
    assert read("Results")[0] == [("g", "E. coli"), ("q", "yeast.v2")]


def test_lasts_table_whose_header_lacks_its_last_column():
    fields = "query id, subject id, % identity, alignment length, mismatches, gap opens, q. start, q. end, "
    fields += "s. start, s. end, evalue, bit score, query length, subject length"
    write(
        "hits", [["# LAST version 1447"], ["#"], [f"# Fields: {fields}"], *((*it, 9, 9, 777) for it in HITS)]
    )
    assert read("hits")[1] == scores(HITS)


def test_usearchs_whole_headers():
    write("hits", [(f"{a} a protein, putative [A b]", f"{b} 2;x", *rest) for a, b, *rest in HITS])
    assert read("hits")[1] == scores(HITS)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (
            "query name  accession",
            "{b}  -  {a}  -  1e-30  {score}  0.1  1e-9  55  0.1  1.0  1 0 0 1 1 1 1  a, b; c",
        ),
        ("tlen query name", "{b} - 99 {a} - 98 1e-30 {score} 0.1 1 2 1e-9 1e-9 55 0.1 1 9 1 9 1 9 0.9 -"),
    ],
)
def test_hmmers_tables(heading, row, caplog):
    lines = ["#    --- full sequence ----", f"# target name  accession  {heading}", "#------- ---"]
    lines += [row.format(a=it[0], b=it[1], score=it[-1]) for it in [*HITS, ("a1", "b1", -0.5)]]
    Path("hits").write_text("\n".join([*lines, "#", "# Program: phmmer", "# [ok]", ""]))
    assert read("hits")[1] == read("hits", columns="target a query b evalue bits")[1] == scores(HITS)
    assert not caplog.text
    Path("hits").write_text("\n".join([*lines, ""]))
    assert "lacks HMMER's closing line" in failure(read, "hits")
    Path("hits").write_text("\n".join([*lines, "b1 - a1 - 1e-30 5"]))
    assert failure(read, "hits").startswith(f"hits, line {len(lines) + 1}: expected HMMER's")
