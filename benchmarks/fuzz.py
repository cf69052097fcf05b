"""Fuzz the parsers with atheris, which `pip install atheris` provides. Only ufp's own errors may come out.

    python benchmarks/fuzz.py FOLDER [--seconds 600] [--jobs 1] [PARSER...]

FOLDER keeps each parser's corpus and log, and any input that broke it. Exits 1 if there is one.
"""

import argparse
import bz2
import gzip
import io
import logging
import lzma
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

ROW = "{}\t{}\t90.0\t100\t10\t0\t1\t100\t1\t100\t1e-30\t{}\n"
HITS = "".join(ROW.format(*row) for row in [("a1", "b,1", 50), ("b,1", "a1", 60.5), ("P1", "g", 70)])
SPECIES = "a1\ta\nb,1\tb\nsp|P1|X_A\ta\ng\ta\ng\tb\n"
XML = """<?xml version="1.0"?>
<!DOCTYPE BlastOutput PUBLIC "-//NCBI//NCBI BlastOutput/EN" "NCBI_BlastOutput.dtd">
<BlastOutput><Iteration><Iteration_query-ID>Query_1</Iteration_query-ID>
<Iteration_query-def>a1 x&amp;y</Iteration_query-def><Hit><Hit_id>gnl|BL_ORD_ID|1</Hit_id>
<Hit_def>b,1</Hit_def><Hsp><Hsp_bit-score>50.5</Hsp_bit-score><Hsp_query-from>2</Hsp_query-from>
<Hsp_query-to>9</Hsp_query-to><Hsp_identity>7</Hsp_identity><Hsp_align-len>8</Hsp_align-len></Hsp></Hit>
</Iteration></BlastOutput>
"""
ORTHOXML = """<?xml version="1.0"?>
<orthoXML><species name="a"><gene id="1" protId="a1" geneId="g"/><gene id="2"/></species>
<species name="b"><gene id="3" geneId="b1"/></species><groups><orthologGroup><geneRef id="3"/>
<paralogGroup><geneRef id="1"/><geneRef id="2"/></paralogGroup></orthologGroup></groups></orthoXML>
"""
FEATURE = "c\tx\t{}\t1\t9\t.\t-\t1\t{}\n"
GFF = FEATURE.format("gene", "ID=g;Name=a%2Cb") + FEATURE.format("CDS", "ID=a1;Parent=g,h;transl_table=4")
GENBANK = """LOCUS       c 9 bp DNA circular BCT 01-JAN-2000
VERSION     c.1
  ORGANISM  A b
FEATURES             Location/Qualifiers
     gene            <1..9
                     /locus_tag="g"
     CDS             complement(join(7..9,1..3))
                     /protein_id="a1"
                     /db_xref="GeneID:1"
                     /translation="MK"
ORIGIN
//
"""


def zipped(name: str, text: str) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def tarred(name: str, text: str) -> bytes:
    packed, member = io.BytesIO(), tarfile.TarInfo(name)
    member.size = len(text)
    with tarfile.open(fileobj=packed, mode="w") as archive:
        archive.addfile(member, io.BytesIO(text.encode()))
    return packed.getvalue()[: 4 * tarfile.BLOCKSIZE]  # without the padding


SEEDS = {
    "text": [pack(b"a\tb\r\n") * 2 for pack in (gzip.compress, bz2.compress, lzma.compress)]
    + ["é\r".encode("utf-16"), b"\x28\xb5\x2f\xfd\x20\x01\x09\0\0a"],
    "hits": [
        HITS,
        HITS.replace("\t", ","),
        HITS.replace("\t", ";").replace(".", ",").rstrip(),
        'query,target,bits\na1,b,1,5\n# x\nbits\tquery\ttarget\n7\t"""q"""\tg\n-1\tg\t*\n',
        HITS.rstrip(),
        "# BLASTP 2\n# Fields: query id, subject id, bit score\na|1\tb|1\t5\nb|1\ta|1\t7\n",
        "query,target,bits,fident,nident,alnlen\na1,g,50,0.9,9,10\na1,g,50,,x,-1\n",
        "# target name accession query name\n#---\ng - a1 - 1e-9 50" + " 1" * 12 + " x y\n# [ok]\n",
        "6 std qlen\0" + HITS.replace("\n", "\t9\n"),
    ],
    "xml": [XML, XML * 2],
    "tables": [
        SPECIES,
        'title\n\n"Species";"Gene ID";note\n"a";"a1";\nb;b,1;x\n',
        "isoform,gene\nP1,a1\n",
        "source target\na1 b,1\n",
        "species\tpartner\na\tb\n",
    ],
    "fasta": [
        ">a1 x [A b]\nMKL\nV*\n;note\n>a2\nACGTACGTAC\n",
        ">a1 pep c:1:x:1:9:-1 gene:g description:d\nmk-l 10\n>a2 gene:g\nMK\n",
        ">sp|P1|X n OS=A b GN=g\nMK\n>sp|P1-2|X loc=c:join(1..2,4..5); parent=g,t;\nMK\n",
    ],
    "gff": [
        GFF + "##FASTA\n>c\nATGAAATAA\n",
        FEATURE.format("gene", "g") + FEATURE.format("CDS", 'gene_id "g"; transcript_id "a1";'),
    ],
    "genbank": [GENBANK],
    "gaf": [
        "!gaf-version: 2.2\nDB\ta1\tA\tNOT|enables\tGO:0000001\tPMID:1\tIDA\t\tF\tn\tb1|c\tprotein\ttaxon:1\n"
    ],
    "ontology": [
        "[Term]\nid: GO:0000001\nname: a\nnamespace: biological_process\n"
        "alt_id: GO:0000003\nis_a: GO:0000002 ! b\n"
    ],
    "names": ['gene,x\n"a1",1\nb|B1,2\n', "a1 p1 a:A1\n"],
    "proteins": [">a x\nMKV*\n>b\n" + "ATGAAACCCGGG" * 3 + "\n", "mk v 10\n"],
    "positions": ["track name=a\nc\t0\t9\ta1\t.\t-\n", "c1 a1 1 9\nc1 g 20 29\n"],
    "dna": [
        GFF + "\0>c x\nATGAAATAA\n",
        FEATURE.format("region", "Is_circular=true") + GFF + "\0>c\nATGAA\n",
        "\0>lcl|c_cds_a1 [frame=2] [transl_table=11] [location=1..9]\nGATGAAATTTCCCGGGAAATTTCCCGGGAAATAA\n",
    ],
    "genes": [
        "gene,protein,species,name,start,end,strand\ng,a1,a,n,1,9,-1\n",
        "# feature\tgenomic_accession\tstart\tend\tstrand\t"
        "product_accession\tname\tsymbol\tGeneID\tlocus_tag\tfeature_interval_length\n"
        "CDS\tc\t1\t9\t+\ta1\td\tn\t1\tg\t9\n",
    ],
    "report": ['{"accession": "GCF_000000001.1", "organism": {"organismName": "A b"}}\n'],
    "zip": [zipped("x/a.faa", ">a1\nMKL\n")],
    "tar": [pack(tarred("x/a.faa", ">a1\nMKL\n")) for pack in (bytes, gzip.compress)],
    "decisions": ['title\ngene_a;gene_b;decision;note\na1;b1;paralog;"a ""b""\nc"\n'],
    "orthofinder": ["0: a.fa\n1: b.faa\n#2: c.fa\n\x000_0: a1 x\n0_1: a1 y\n1_0: b1\n2_0: c1\n"],
    "newick": [
        "[&R] (('a':0.1,b:1e-3)95:2,'c''s':.5)root;\n",
        "(a,(b):0);",
        "#NEXUS\nbegin trees;translate 1 a,2 'b';tree t=[&U](1,2);",
    ],
    "gene-trees": ["((a1:0.1,'b,1':2e-05)S:0.2,P1:0.3)D;", "(a1,'b,1',P1)S;"],
    "calls": [
        "a1\tb1\tone_to_one\nsp|P1|X\t\tparalog\nDB:a1.2\tb1\n",
        'title\n"Gene1ID","Gene1SpeciesName","Gene2ID"\n"a1","a",b1\n',
        "Orthogroup\tSpecies\ta\tOrthologs\nOG0\tb\ta1, a2\tb1, b2\n",
        "Gene stable ID\tB gene stable ID\tB homology type\tC gene stable ID\na1\tb1\tortholog_one2one\t\n",
        "# file_a\tfile_b\n# a\tb\tevalue_ab\n# a.faa\tb.faa\n# 1\t2\t3\na1\tb1\t1\n",
        "A|DB=1|UniProtKB=a1\tB|DB=2|UniProtKB=b1\tLDO\n",
    ],
    "calls-json": [
        '{"metaData": {"a": [1.5]}, "data": [{"gene1": "a1", "gene1Species": 1, "gene2": "b\\u0031"}, {}]}',
        '{"subject": "a1", "predicate": "biolink:orthologous_to", "object": "b1"}\n[{"subject": null}]',
    ],
    "orthoxml": [ORTHOXML],
    "config": [
        "store: ~/s\ntolerance: 0.9\nthreads: 2\nneo4j:\n  password: &p 'x'\n  username: *p\n",
        "links:\n  '*': https://a.example/{id}?{name}\n",
    ],
    "tokens": [f"hash\tcurator\n{'0a' * 32}\tfirst curator\n"],
    "cypher": [
        "CYPHER 25 a=b LET use = 1 RETURN use",
        "// $n  integer = 1\nMATCH (g) /* c */ RETURN count(DISTINCT `g`), 'x' LIMIT $n;\0n=3",
    ],
}


def parse(parser: str, data: bytes) -> None:
    """Give `data` to a parser, through files in the working folder. A NUL parts its two inputs."""
    import polars as pl

    from orthodb_ufp.answers.audit.matching import GeneFinder
    from orthodb_ufp.common.config import Config, read_config
    from orthodb_ufp.common.work.workers import Workers
    from orthodb_ufp.errors import UfpError
    from orthodb_ufp.input.calls import read_calls
    from orthodb_ufp.input.genomes.find import find_genomes, require_genomes
    from orthodb_ufp.input.hits import read
    from orthodb_ufp.input.hits.read import read_arcs
    from orthodb_ufp.steps.curation.table import read_requests
    from orthodb_ufp.steps.groups.trees import parse_trees

    def read_hits(paths, config):
        return read.read_hits(paths, config, Workers())

    from orthodb_ufp.answers.query.guard import read_only_text
    from orthodb_ufp.answers.query.library import Query
    from orthodb_ufp.answers.query.parameters import bind, parse_assignments
    from orthodb_ufp.common.schemas import GENES, conform, genes_of_keys
    from orthodb_ufp.common.text.reading import read_text_chunks, read_whole
    from orthodb_ufp.input.gene_names import read_names
    from orthodb_ufp.input.genomes.formats.gaf import read_gaf
    from orthodb_ufp.input.hits.formats.search_folder import read_whole_pairs
    from orthodb_ufp.input.hits.formats.species_tree import read_species_tree
    from orthodb_ufp.input.new_proteins import read_new_proteins
    from orthodb_ufp.input.ontology import Ontology
    from orthodb_ufp.input.search.proteomes import read_proteomes
    from orthodb_ufp.interfaces.service.tokens import read_tokens
    from orthodb_ufp.storage.cypher_syntax import inline_parameters, projections, without_version
    from orthodb_ufp.storage.lookup import Directory

    def file(name: str, content: str | bytes) -> Path:
        (path := Path(name)).parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def config(**values: object) -> Config:
        return Config(**{"species": file("listed.tsv", SPECIES), "allow_incomplete": True} | values)

    def genomes(root: Path) -> None:
        require_genomes(download := find_genomes(root), root)
        read_proteomes(download, None, Path(), lambda *_: None, keep_isoforms=False)

    def annotated() -> None:
        read_hits([file("hits", HITS)], config(annotations=path))

    def some_genes() -> pl.DataFrame:
        return conform(genes_of_keys(pl.Series(["a|a1", "a|sp|P1|X", "b|b1"])), GENES)

    def gene_finder(ids: Path | None = None) -> GeneFinder:
        return GeneFinder(some_genes(), ids)

    def ortholog_calls() -> None:
        for rows in read_calls(path):
            gene_finder().match(rows.drop_nulls(["gene_a", "gene_b"]))

    def stored_tree() -> None:
        genes = genes_of_keys(pl.Series(["a|P1", "a|a1", "b|b,1"])).with_columns(family=pl.lit("F"))
        trees = parse_trees(pl.Series([data.decode(errors="replace")]), pl.Series(["F"]), genes)
        assert trees.size[trees.parent < 0].tolist() in ([], [3])

    def cypher(query: Query) -> None:
        list(
            projections(
                inline_parameters(without_version(read_only_text(query)), dict.fromkeys(query.declared))
            )
        )
        bind(query, parse_assignments(query, second.decode(errors="replace").split("\0") if second else []))

    first, parted, second = data.partition(b"\0")
    columns, rows = (first.decode(errors="replace"), second) if parted else (None, first)
    path = file("input", data)
    calls = {
        "text": [lambda: read_whole(path)],
        "hits": [
            lambda: read_hits([file("input", rows)], config(columns=columns)),
            lambda: read_hits([path], config(columns=columns, species=None)),
            lambda: read_hits([file("small/1", rows), file("small/2", rows)], config(columns=columns)),
        ],
        "xml": [lambda: read_hits([path], config())],
        "tables": [
            lambda: read_hits([file("hits", HITS)], config(species=path)),
            lambda: read_hits([file("hits", HITS)], config(isoforms=path)),
            lambda: read_arcs(path, config()),
            lambda: read_whole_pairs(path),
        ],
        "fasta": [lambda: genomes(file("fasta/GCF_000000001.1.fa", data).parent), annotated],
        "gff": [lambda: genomes(file("gff/a.gff", data).parent), annotated],
        "genbank": [lambda: genomes(file("genbank/sequence.gb", data).parent), annotated],
        "genes": [annotated],
        "gaf": [lambda: read_gaf(path), annotated],
        "ontology": [lambda: (ontology := Ontology(path)).with_ancestors(ontology.terms[["go"]])],
        "names": [lambda: read_names(read_text_chunks(path), path, Directory(some_genes()).matches)],
        "proteins": [lambda: read_new_proteins(read_text_chunks(path), path)],
        "positions": [
            lambda: genomes(file("bed/a.faa", ">a1\nMK\n") and file("bed/a.bed", data).parent),
            annotated,
        ],
        "dna": [
            lambda: genomes(file("dna/a.gff3", first) and file("dna/a.fna", second).parent),
            lambda: genomes(file("cds/a.cds", second).parent),
        ],
        "report": [
            lambda: genomes(
                file("report/GCF_000000001.1.faa", ">a\nMK\n")
                and file("report/assembly_data_report.jsonl", data).parent
            )
        ],
        "zip": [lambda: genomes(file("a.zip", data))],
        "tar": [lambda: genomes(file("a.tar", data))],
        "decisions": [lambda: read_requests(path)],
        "orthofinder": [
            lambda: read_hits(
                [file("added/previous_wd.txt", data) and file("added/SequenceIDs.txt", "").parent], config()
            ),
            lambda: read_hits(
                [
                    file("work/SpeciesIDs.txt", first).parent,
                    file("work/SequenceIDs.txt", second).parent,
                    file("work/Blast0_1.txt", ROW.format("0_0", "1_0", 50)),
                ],
                config(species=None),
            ),
        ],
        "newick": [lambda: read_species_tree(path, ["a", "b"])],
        "gene-trees": [stored_tree],
        "calls": [ortholog_calls, lambda: gene_finder(path)],
        "calls-json": [ortholog_calls],
        "orthoxml": [ortholog_calls],
        "config": [lambda: read_config(path)],
        "tokens": [lambda: read_tokens(path)],
        "cypher": [lambda: cypher(Query(first.decode(errors="replace")))],
    }
    for call in calls[parser]:
        with suppress(UfpError):
            call()


def seeds(parser: str) -> list[bytes]:
    return [seed.encode() if isinstance(seed, str) else seed for seed in SEEDS[parser]]


def fuzz(parser: str, folder: Path, seconds: int) -> None:
    """Runs in a process of its own, which libFuzzer ends."""
    import atheris

    (corpus := folder / parser).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(parser)):
        (corpus / f"seed-{number}").write_bytes(seed)
    logging.disable()
    with atheris.instrument_imports(include=["orthodb_ufp", "yaml"]):
        parse(parser, b"")
    limits = [f"-max_total_time={seconds}", "-timeout=20", "-max_len=2048", "-print_final_stats=1"]
    atheris.Setup(
        ["fuzz", str(corpus), f"-artifact_prefix={corpus}-", *limits], lambda data: parse(parser, data)
    )
    atheris.Fuzz()


def run(parser: str, folder: Path, seconds: int) -> bool:
    command = [sys.executable, Path(__file__).resolve(), folder, parser, f"--seconds={seconds}", "--inner"]
    with tempfile.TemporaryDirectory() as scratch, (log := folder / f"{parser}.log").open("w") as output:
        # Numba cannot compile what atheris has instrumented.
        environment = os.environ | {"POLARS_MAX_THREADS": "1", "NUMBA_DISABLE_JIT": "1"}
        status = subprocess.run(
            command, stdout=output, stderr=output, cwd=scratch, env=environment
        ).returncode
    inputs = re.findall(r"executed_units: (\d+)", log.read_text(errors="replace")) or [0]
    print(f"{parser}: {int(inputs[0]):,} inputs, {f'FAILED, see {log}' if status else 'no find'}", flush=True)
    return status == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=lambda name: Path(name).resolve())
    parser.add_argument("parsers", nargs="*", default=list(SEEDS), help=", ".join(SEEDS))
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--inner", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_intermixed_args()
    if options.inner:
        fuzz(*options.parsers, options.folder, options.seconds)
    options.folder.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(lambda name: run(name, options.folder, options.seconds), options.parsers))
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
