"""Define `ufp export`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from orthodb_ufp.errors import InputError
from orthodb_ufp.interfaces.cli import terminal
from orthodb_ufp.interfaces.cli.context import open_database
from orthodb_ufp.interfaces.cli.options import Config, Level, Memory, Scratch, Store, Threads

app = typer.Typer()

ExportFormat = Literal[
    "pairs", "orthologs", "edges", "parquet", "xlsx", "orthoxml", "nhx", "graphml", "chado",
    "species-tree", "kgx", "neo4j-import",
    "orthogroups", "gene-counts", "single-copy", "duplications", "gene-trees", "orthofinder",
    "transfers", "ohnologs", "gene-models", "gene-counts-rest", "sequences", "supermatrix", "presence",
    "roary", "blocks", "anchors", "functions", "gaf", "gff3", "enrichment", "supplement",
]  # fmt: skip


@app.command(epilog="Example: ufp export --format pairs -o orthologs.tsv")
def export(
    format: Annotated[
        ExportFormat,
        Option(
            metavar="NAME",
            help="pairs (two IDs a line), orthologs (with species and names), edges (every pair with its "
            "verdict), parquet, xlsx, orthoxml, nhx, graphml, "
            "chado, species-tree, kgx or neo4j-import. For the groups: orthogroups, gene-counts "
            "(for CAFE), single-copy, duplications, gene-trees or orthofinder. From the load: "
            "transfers, ohnologs or gene-models. For a paper: sequences, supermatrix, presence, roary, "
            "gene-counts-rest, blocks, anchors, functions, gaf, gff3, enrichment or supplement.",
        ),
    ],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A folder for a format of several files. [default: standard output]",
        ),
    ] = None,
    species: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Only pairs with a gene of this species; if repeated, only pairs among them."
        ),
    ] = None,
    family: Annotated[
        list[str] | None,
        Option(metavar="ID|GENE", help="Only this family, or that of this gene; may be repeated."),
    ] = None,
    min_probability: Annotated[
        float | None, Option(metavar="P", help="Only the pairs that are at least so likely to be orthologs.")
    ] = None,
    curie_prefix: Annotated[
        list[str] | None,
        Option(metavar="[SPECIES=]PREFIX", help="In kgx, the prefix of IDs that have none; may be repeated."),
    ] = None,
    level: Level = None,
    min_share: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            help="The share of the species that a single-copy group must have. [default: 1]",
        ),
    ] = None,
    proteomes: Annotated[
        Path | None,
        Option(
            metavar="FOLDER",
            help="In single-copy, also write a FASTA file for each group, from these genomes.",
        ),
    ] = None,
    bare_ids: Annotated[
        bool,
        Option(
            "--bare-ids",
            help="In pairs and orthoxml, write sp|P12345|KIN_HUMAN as P12345, for the Quest for Orthologs.",
        ),
    ] = False,
    group: Annotated[
        list[str] | None,
        Option(metavar="ID|GENE", help="Only this group, or that of this gene; may be repeated."),
    ] = None,
    strict: Annotated[
        bool,
        Option("--strict", help="In a single-copy group, let no gene stand for its species' own copies."),
    ] = False,
    cds: Annotated[bool, Option("--cds", help="Coding sequences in place of proteins.")] = False,
    aligned: Annotated[bool, Option("--aligned", help="Align the sequences; with --cds, by codon.")] = False,
    from_species: Annotated[
        list[str] | None,
        Option("--from", metavar="SPECIES", help="Carry functions over from this species; may be repeated."),
    ] = None,
    gff: Annotated[Path | None, Option(metavar="FILE", help="In gff3, the file to add them to.")] = None,
    taxon: Annotated[int | None, Option(metavar="NUMBER", help="In gaf, the species' ID at NCBI.")] = None,
    ontology: Annotated[
        Path | None, Option(metavar="FILE", help="In gaf and enrichment, the Gene Ontology's go-basic.obo.")
    ] = None,
    branch: Annotated[
        str | None, Option(metavar="NODE", help="In enrichment, test only this branch.")
    ] = None,
    threads: Threads = None,
    memory: Memory = None,
    scratch: Scratch = None,
    store: Store = None,
    config: Config = None,
) -> None:
    """Write the verdicts or the groups for other programs. Curators' decisions override them."""
    with (
        open_database(store, config, threads=threads, memory=memory, scratch=scratch) as opened,
        terminal.allowing_closed_pipe(),
    ):
        if output is None and format in ("parquet", "xlsx", "supplement") and sys.stdout.isatty():
            raise InputError(f"{format} is no text; name a file with -o")
        target = output if output and str(output) != "-" else sys.stdout.buffer
        opened.export(
            format,
            target,
            species=species or (),
            family=family or (),
            min_probability=min_probability,
            curie_prefix=curie_prefix or (),
            level=level,
            min_share=min_share,
            proteomes=proteomes,
            bare_ids=bare_ids,
            group=group or (),
            strict=strict,
            cds=cds,
            aligned=aligned,
            from_species=from_species or (),
            gff=gff,
            taxon=taxon,
            ontology=ontology,
            branch=branch,
        )
