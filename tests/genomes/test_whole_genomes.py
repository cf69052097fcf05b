"""Whole genomes as their makers hand them out give one protein for each gene, with its position."""

import logging
import random
import tarfile
from pathlib import Path

import polars as pl
import pytest
from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.Seq import reverse_complement
from downloads import RESIDUES, fasta, gff, protein, put
from inputs import failure

from orthodb_ufp import Database
from orthodb_ufp.common.progress import silent
from orthodb_ufp.input.genomes.find import find_genomes
from orthodb_ufp.input.genomes.unnamed_isoforms import MOST_CHANGED, are_isoforms
from orthodb_ufp.input.search.proteomes import read_proteomes

GENES = range(1, 9)


def read(files, root="in", annotations=None):
    """The proteins that a search would take, each with its gene, position and CDS."""
    put({f"in/{name}": text for name, text in files.items()})
    Path("scratch").mkdir(exist_ok=True)
    download = find_genomes(Path(root))
    proteomes, genes = read_proteomes(download, annotations, Path("scratch"), silent, keep_isoforms=False)
    proteins = pl.concat(it.read_with_cds().with_columns(species=pl.lit(it.species)) for it in proteomes)
    return proteins.join(genes, on=["species", "id"]).with_columns(gene=pl.coalesce("gene", "id"))


def whole(gene):
    return protein(gene, "x")


def short(gene):
    """An isoform that lacks an exon."""
    return whole(gene)[:60] + whole(gene)[90:]


def coding(residues, code=1):
    codons = {residue: codon for codon, residue in sorted(unambiguous_dna_by_id[code].forward_table.items())}
    codons["W"] = "TGA" if code == 4 else "TGG"
    return "".join(codons[residue] for residue in residues) + "TAA"


def proteins(header, sequence=whole):
    return fasta({header.format(n=n): sequence(n) for n in GENES})


def cds(header):
    return proteins(header, lambda n: coding(whole(n)))


def features(**attributes):
    """Rows of these types for each gene. Gene n starts at 1000 n + 1."""
    rows = [
        (kind, 1000 * n + 1, 1000 * n + 546, "+", text.format(n=n))
        for n in GENES
        for kind, text in attributes.items()
    ]
    return gff(*rows)


def contigs(code=1):
    return fasta({"c1": "N" * 1000 + "".join(coding(whole(n), code).ljust(1000, "A") for n in GENES)})


def models(transcript, gene="G{n}"):
    return features(gene=f"ID={gene}", mRNA=f"ID={transcript};Parent={gene}", CDS=f"Parent={transcript}")


OTHERS = proteins("other{n}", lambda n: protein(n, "predicted"))
BAKTA_TABLE = (
    "#Sequence Id\tType\tStart\tStop\tStrand\tLocus Tag\tGene\tProduct\nc1\toriC\t1\t9\t?\t\t\torigin\n"
)
FOLDERS = {
    "NCBI": {
        "GCF_000000001.1_A_protein.faa.gz": proteins("XP_{n}.1 kinase {n} [Aus bus]"),
        "GCF_000000001.1_A_translated_cds.faa.gz": OTHERS,
        "GCF_000000001.1_A_cds_from_genomic.fna.gz": cds("lcl|c1_cds_XP_{n}.1_{n}"),
        "GCF_000000001.1_A_genomic.fna.gz": contigs(),
        "GCF_000000001.1_A_genomic.gff.gz": features(CDS="locus_tag=G{n};protein_id=XP_{n}.1"),
        "Gnomon_models/GCF_000000001.1_A_gnomon_protein.faa.gz": OTHERS,
    },
    "Ensembl": {
        "pep/Aus_bus.A1.pep.all.fa": proteins("P{n}.1 pep chromosome:A1:c1:{n}001:{n}546:1 gene:G{n}"),
        "pep/Aus_bus.A1.pep.abinitio.fa": OTHERS,
        "cds/Aus_bus.A1.cds.all.fa": cds("T{n}.1 cds"),
        "dna/Aus_bus.A1.dna.toplevel.fa": contigs(),
        "gff3/Aus_bus.A1.113.gff3": features(CDS="ID=CDS:P{n};Parent=gene:G{n};protein_id=P{n}"),
        "gff3/Aus_bus.A1.113.abinitio.gff3": models("other{n}", "X{n}"),
    },
    "Phytozome": {
        "Abus_1_v1.protein.fa": proteins("G{n}_P001 pacid=7{n} transcript=G{n}_T001 locus=G{n}"),
        "Abus_1_v1.cds.fa": cds("G{n}_T001"),
        "Abus_1_v1.gene.gff3": features(
            gene="ID=G{n}.v1;Name=G{n}",
            mRNA="ID=G{n}_T001.v1;Name=G{n}_T001;pacid=7{n};Parent=G{n}.v1",
            CDS="Parent=G{n}_T001.v1;pacid=7{n}",
        ),
    },
    "MycoCosm's GFF2": {
        "Ausbu1_GeneCatalog_proteins_20200101.aa.fasta": proteins("jgi|Ausbu1|1{n}|e_gw1.{n}"),
        "Ausbu1_all_proteins_20200101.aa.fasta": OTHERS,
        "Ausbu1_GeneCatalog_genes_20200101.gff": features(CDS='name "e_gw1.{n}"; proteinId 1{n}'),
    },
    "MycoCosm's GFF3, whose transcripts' numbers overlap the proteins'": {
        "Ausbu1_GeneCatalog_proteins_20200101.aa.fasta": proteins("jgi|Ausbu1|1{n}|e_gw1.{n}"),
        "Ausbu1_GeneCatalog_20200101.gff3": gff(
            *(
                ("mRNA", 1000 * n + 1, 1000 * n + 546, "+", f"ID=m{n};proteinId=1{n};transcriptId={12 + n}")
                for n in GENES
            )
        ),
    },
    "VEuPathDB": {
        "fasta/data/ToxoDB-66_Abus_AnnotatedProteins.fasta": proteins("G{n}-T1-p1 | transcript=G{n}-T1"),
        "fasta/data/ToxoDB-66_Abus_AnnotatedCDSs.fasta": cds("G{n}-T1"),
        "fasta/data/ToxoDB-66_Abus_Genome.fasta": contigs(),
        "gff/data/ToxoDB-66_Abus.gff": features(
            protein_coding_gene="ID=G{n}",
            mRNA="ID=G{n}-T1;Parent=G{n}",
            CDS="Parent=G{n}-T1;protein_source_id=G{n}-T1-p1",
        ),
    },
    "Bakta": {
        "assembly.faa": proteins("G{n} kinase"),
        "assembly.hypotheticals.faa": fasta({"G1": whole(1)}),
        "assembly.fna": contigs(),
        "assembly.ffn": cds("G{n}"),
        "assembly.gff3": features(CDS="ID=G{n};locus_tag=G{n}") + "##FASTA\n" + contigs(),
        "assembly.tsv": BAKTA_TABLE,
    },
    "Prokka": {
        "PROKKA_01022020.faa": proteins("G{n} kinase"),
        "PROKKA_01022020.fsa": contigs(),
        "PROKKA_01022020.ffn": cds("G{n}"),
        "PROKKA_01022020.gff": features(CDS="ID=G{n};locus_tag=G{n}") + "##FASTA\n" + contigs(),
        "PROKKA_01022020.tsv": "locus_tag\tftype\tlength_bp\tgene\tproduct\nG1\tCDS\t546\t\tkinase\n",
    },
    "Prodigal": {
        "bin.faa": proteins("c1_{n} # {n}001 # {n}546 # 1 # ID=1_{n};partial=00"),
        "bin.gff": features(CDS="ID=1_{n};partial=00"),
    },
    "Prodigal's proteins alone": {"bin.faa": proteins("c1_{n} # {n}001 # {n}546 # 1 # ID=1_{n};partial=00")},
    "BRAKER": {
        "augustus.hints.aa": proteins("g{n}.t1") + proteins("g{n}.t2", short),
        "augustus.hints.codingseq": cds("c1.g{n}.t1"),
        "augustus.hints.gtf": features(CDS='transcript_id "g{n}.t1"; gene_id "g{n}";')
        + features(CDS='transcript_id "g{n}.t2"; gene_id "g{n}";'),
        "augustus.ab_initio.aa": OTHERS,
        "augustus.ab_initio.gtf": features(CDS='transcript_id "other{n}"; gene_id "g{n}";'),
        "GeneMark-ETP/proteins.fa": OTHERS,
    },
    "MAKER": {
        "run.all.maker.proteins.fasta": proteins("maker-c1-gene-0.{n}-mRNA-1 protein AED:0.1"),
        "run.all.maker.snap_masked.proteins.fasta": OTHERS,
        "run.all.gff": models("maker-c1-gene-0.{n}-mRNA-1", "maker-c1-gene-0.{n}"),
        "run_master_datastore_index.log": "",
        "run_datastore/00/c1/c1.maker.proteins.fasta": OTHERS,
    },
    "funannotate": {
        "predict_results/Aus_bus.proteins.fa": OTHERS,
        "predict_misc/proteins.combined.fa": OTHERS,
        "annotate_results/Aus_bus.proteins.fa": proteins("FUN_{n}-T1 FUN_{n}"),
        "annotate_results/Aus_bus.cds-transcripts.fa": cds("FUN_{n}-T1 FUN_{n}"),
        "annotate_results/Aus_bus.scaffolds.fa": contigs(),
        "annotate_results/Aus_bus.gff3": models("FUN_{n}-T1", "FUN_{n}"),
    },
    "Helixer": {"genome.fa": contigs(), "helixer.gff3": models("bus_c1_{n}.1", "bus_c1_{n}")},
    "a genome with its GTF": {
        "bus.fa": contigs(),
        "bus.gtf": features(CDS='gene_id "g{n}"; transcript_id "t{n}";'),
    },
    "BED": {
        "bus.faa": proteins("G{n}"),
        "bus.bed": "".join(f"c1\t{n}000\t{n}546\tG{n}\n" for n in GENES),
    },
    "MCScanX": {
        "bus.faa": proteins("G{n}"),
        "bus.gff": "".join(f"c1\tG{n}\t{n}001\t{n}546\n" for n in GENES),
    },
}


@pytest.mark.parametrize("maker", FOLDERS)
def test_a_tools_whole_folder_is_one_genome(maker):
    files = {f"bus/{name}": text for name, text in FOLDERS[maker].items()}
    found = read(files | {"cus/cus.faa": proteins("cus{n}")}).filter(pl.col("species") != "cus").sort("start")
    assert found["species"].n_unique() == 1
    assert found["sequence", "contig", "start"].rows() == [(whole(n), "c1", 1000 * n + 1) for n in GENES]
    if any("cds" in name.lower() or name.endswith((".ffn", ".codingseq")) for name in files):
        assert [bases[:543] for bases in found["cds"]] == [coding(whole(n))[:543] for n in GENES]


def test_proteins_keep_their_ids_where_a_file_only_names_their_models():
    found = read(FOLDERS["MycoCosm's GFF2"])
    assert found["species", "gene"].row(0) == ("Ausbu1", "jgi|Ausbu1|11|e_gw1.1")


def test_a_tar_archive_reads_as_its_folder():
    unpacked = read({f"bus/{name}": text for name, text in FOLDERS["Bakta"].items()})
    with tarfile.open("genomes.tar.gz", "w:gz") as archive:
        archive.add("in/bus", "bus")
    assert read({}, "genomes.tar.gz").equals(unpacked)


def test_a_run_of_maker_that_was_not_merged_is_refused():
    files = {name: text for name, text in FOLDERS["MAKER"].items() if "datastore" in name}
    assert "run fasta_merge and gff3_merge" in failure(read, files)


def test_one_table_of_positions_serves_several_genomes():
    put({"all.gff": "".join(f"{name}1\t{name}G{n}\t{n}001\t{n}546\n" for name in "ab" for n in GENES)})
    found = read({"a.faa": proteins("aG{n}"), "b.faa": proteins("bG{n}")}, annotations=Path("all.gff"))
    assert found.sort("id")["contig", "start"].rows() == [
        (f"{s}1", n * 1000 + 1) for s in "ab" for n in GENES
    ]


@pytest.mark.parametrize("name", ["bus.gff3", "models.gff3"])
def test_an_annotation_that_fits_nothing_stops_the_run_and_shows_both_ids(name):
    message = failure(read, {"bus.faa": proteins("XP_{n}"), name: models("rna{n}")})
    assert message.startswith(f"in/{name}: fits")
    assert "'XP_1'" in message
    assert "'rna1'" in message


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("XP_1{n}.1 kinase {n} isoform X1 [Aus bus]", "XP_2{n}.1 kinase {n} isoform X2 [Aus bus]"),
        ("TRINITY_DN{n}_c0_g1_i1.p1", "TRINITY_DN{n}_c0_g1_i2.p1"),
        ("g{n}.t1", "g{n}.t2"),
        ("FUN_{n}-T1", "FUN_{n}-T2"),
        ("Ms{n}-RA", "Ms{n}-RB"),
        ("tr|A1{n}|A1{n}_AUS kinase OS=Aus bus GN=abc{n}", "tr|A2{n}|A2{n}_AUS kinase OS=Aus bus GN=abc{n}"),
    ],
)
class TestWithoutAnnotations:
    def test_isoforms_are_joined_and_counted(self, first, second, caplog):
        caplog.set_level(logging.INFO)
        found = read({"bus.faa": proteins(second, short) + proteins(first)})
        assert sorted(found["sequence"]) == sorted(map(whole, GENES))
        assert "16 proteins are 8 genes" in caplog.text

    def test_young_paralogs_stay_apart(self, first, second):
        def paralog(gene):
            residues = list(whole(gene))
            for place in (30, 75, 120, 160):
                residues[place] = "A" if residues[place] != "A" else "C"
            return "".join(residues)

        assert len(read({"bus.faa": proteins(first) + proteins(second, paralog)})) == 16

    def test_unrelated_proteins_stay_apart(self, first, second):
        assert len(read({"bus.faa": proteins(first) + proteins(second, lambda n: whole(-n))})) == 16


def test_transdecoders_folder_has_a_gene_for_each_orf_which_joins_no_isoforms():
    first, second = "DN{n}_c0_g1_i1.p1", "DN{n}_c0_g1_i2.p1"
    files = {
        "T.fasta.transdecoder.pep": proteins(first) + proteins(second, short),
        "T.fasta.transdecoder.gff3": "".join(models(it, "DN{n}_c0_g1~~" + it) for it in (first, second)),
        "T.fasta.transdecoder_dir/longest_orfs.pep": OTHERS,
    }
    assert sorted(read(files)["sequence"]) == sorted(map(whole, GENES))


def test_identical_copies_with_one_description_stay_apart():
    assert len(read({"bus.faa": proteins("WP_1{n} histone {n}") + proteins("WP_2{n} histone {n}")})) == 16


def test_a_description_from_a_table_joins_no_genes():
    table = "gene\tdescription\n" + "".join(f"{copy}{n}\tkinase {n}\n" for copy in "AB" for n in GENES)
    assert len(read({"bus.faa": proteins("A{n}") + proteins("B{n}", short), "bus.tsv": table})) == 16


def test_one_conserved_motif_makes_no_isoforms():
    rng = random.Random(0)
    motif, *rest = ("".join(rng.choices(RESIDUES, k=length)) for length in (22, 150, 150, 150, 150))
    assert not are_isoforms(motif.join(rest[:2]), motif.join(rest[2:]), MOST_CHANGED["description"])


@pytest.mark.parametrize("seed", range(30))
def test_any_choice_of_exons_is_an_isoform_and_scattered_changes_are_not(seed):
    rng = random.Random(seed)
    exons = ["".join(rng.choices(RESIDUES, k=rng.randint(30, 80))) for _ in range(8)]
    first, second = ("".join(exons[:1] + [it for it in exons[1:] if rng.random() < 0.7]) for _ in "ab")
    assert are_isoforms(first, second, MOST_CHANGED["description"])
    changed = "".join("X" if place % 40 == 20 else residue for place, residue in enumerate(first))
    assert not are_isoforms(first, changed, MOST_CHANGED["stem"])


@pytest.mark.parametrize(
    "contig", ["CHR_HSCHR6_MHC_COX_CTG1", "HG76_PATCH", "ALT_CTG10_1_5", "chr6_GL1v2_alt"]
)
def test_alleles_on_alternative_haplotypes_are_left_out_with_a_note(contig, caplog):
    caplog.set_level(logging.INFO)
    more = {
        f"allele pep chromosome:A1:{contig}:1:546:1 gene:A": whole(1),
        "unplaced pep scaffold:A1:KI270711.1:1:546:1 gene:U": whole(9),
    }
    found = read({"bus.faa": proteins("P{n} pep chromosome:A1:6:{n}001:{n}546:1 gene:G{n}") + fasta(more)})
    assert set(found["id"]) == {"unplaced", *(f"P{n}" for n in GENES)}
    assert f"such as 'allele' on {contig}: 1 in 'bus'" in caplog.text


def test_coding_sequences_are_translated_among_proteomes():
    found = read({"a.faa": proteins("a{n}"), "b.cds.fa": cds("b{n}"), "c.ffn": cds("c{n}")})
    assert found.sort("id")["species", "sequence"].rows() == [(s, whole(n)) for s in "abc" for n in GENES]


def test_a_genetic_code_that_no_file_names_is_found_by_its_stops(caplog):
    caplog.set_level(logging.INFO)
    found = read({"bus.gff": features(CDS="ID=G{n}") + "##FASTA\n" + contigs(code=4)})
    assert found.sort("id")["sequence"].to_list() == [whole(n) for n in GENES]
    assert "by the genetic code 4" in caplog.text


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("pieces", [[(547, 1092)], [(547, 746), (1, 346)]], ids=["one row", "two rows"])
def test_a_gene_across_the_origin_of_a_circle(pieces, strand):
    bases = coding(whole(1)) if strand == "+" else reverse_complement(coding(whole(1)))
    circle = bases[200:] + "C" * 200 + bases[:200]
    rows = [
        ("region", 1, 746, "+", "ID=c1;Is_circular=true"),
        *(("CDS", *it, strand, "ID=a") for it in pieces),
    ]
    assert read({"bus.gff": gff(*rows) + f"##FASTA\n>c1\n{circle}\n"})["sequence"].to_list() == [whole(1)]


@pytest.mark.parametrize("phase", [1, 2])
@pytest.mark.parametrize("strand", "+-")
def test_a_gene_that_is_cut_short_starts_at_its_phase(strand, phase):
    spliced = "G" * phase + coding(whole(1)[1:])
    bases = spliced[:100] + "GT" + "C" * 46 + "AG" + spliced[100:]
    pieces = [(1, 100, phase), (151, len(bases), (phase - 100) % 3)]
    if strand == "-":
        pieces = [(len(bases) + 1 - end, len(bases) + 1 - start, at) for start, end, at in pieces]
        bases = reverse_complement(bases)
    rows = "".join(f"c1\tx\tCDS\t{start}\t{end}\t.\t{strand}\t{at}\tParent=t\n" for start, end, at in pieces)
    assert read({"bus.gff3": rows, "bus.fa": f">c1\n{bases}{'TAAC' * 99}\n"})["sequence"].to_list() == [
        whole(1)[1:]
    ]


@pytest.mark.parametrize(
    ("genome", "cause"),
    [
        (contigs().replace("c1", "chr1"), "bus.gff3, line 3: bus.fa lacks the contig 'c1'"),
        (contigs()[:5000] + "\n", "bus.gff3, line 15: lies past the end of the contig 'c1'"),
        (contigs().replace("N", "NN", 1), "have a stop inside, in any code"),
    ],
    ids=["other names", "shorter", "shifted"],
)
def test_the_genome_of_another_release_is_refused(genome, cause):
    assert cause in failure(read, {"bus.fa": genome, "bus.gff3": models("t{n}")})


def test_the_store_keeps_the_coding_sequences():
    put({f"in/{name}.cds.fa": cds(name + "{n}") for name in "ab"})
    Database("store").run("in", sensitivity="fast")
    [table] = Path("store").rglob("sequences.*")
    assert pl.read_parquet(table).sort("key")["cds"].to_list() == [coding(whole(n)) for n in GENES] * 2
