"""Define the options that several commands take."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

Store = Annotated[
    str | None,
    Option(
        metavar="FOLDER|URI",
        help="A results folder, a store's folder, or a Neo4j URI such as bolt://localhost. "
        "[default: the one project here, or else ufp-store]",
    ),
]
Config = Annotated[Path | None, Option(metavar="FILE", help="Settings. [default: config.yaml, if it exists]")]
SpeciesTree = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="A tree in Newick or NEXUS. It guides load, and `reconcilable` families must fit it.",
    ),
]
Outgroup = Annotated[
    list[str] | None,
    Option(metavar="SPECIES", help="Root the species tree on this species; if repeated, on their clade."),
]
Annotations = Annotated[
    Path | None,
    Option(
        metavar="FILE|FOLDER",
        help="Genes' names, positions, GO terms and isoforms: GFF3, GTF, GenBank, GAF, or a table.",
    ),
]
NoGeneOrder = Annotated[bool, Option("--no-gene-order", help="Do not take the genes' positions as evidence.")]
KeepIsoforms = Annotated[bool, Option("--keep-isoforms", help="Count each protein as a gene of its own.")]
SkipUnmatched = Annotated[
    bool, Option("--skip-unmatched", help="Go on without the IDs that fit no attached node, or several.")
]
Aligner = Annotated[
    Literal["ufp", "diamond", "blast", "mmseqs"], Option(help="ufp's own, DIAMOND, BLAST+ or MMseqs2.")
]
Sensitivity = Annotated[
    str | None,
    Option(
        metavar="MODE",
        help="One pass in this mode: fast, default, mid-sensitive, sensitive, more-sensitive, "
        "very-sensitive or ultra-sensitive. [default: a fast pass, then a sensitive one where it is needed]",
    ),
]
FullSearch = Annotated[
    bool, Option("--full-search", help="Search every pair of species, also if there are more than 24.")
]
Level = Annotated[
    str | None,
    Option(
        metavar="NODE",
        help="The groups at this node of the species tree, such as N3 or human,mouse. [default: root]",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
GeneName = Annotated[
    str, Argument(help="A gene's ID, alias or name. Where that is ambiguous, write species:name.")
]
Threads = Annotated[int | None, Option(metavar="N", help="How many threads to use. [default: all cores]")]
Memory = Annotated[
    str | None,
    Option(
        metavar="SIZE",
        help="For the aligner, or for hits and arcs, such as 4GB. The rest waits on disk. "
        "[default: 500MB a thread]",
    ),
]
Scratch = Annotated[
    Path | None,
    Option(
        metavar="FOLDER",
        help="Where that is. [default: the system's temporary folder, or with --scheduler this one]",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS|FILE", help="Run on this Dask cluster, whose workers see the same files."),
]
ForceLoad = Annotated[
    bool,
    Option(
        "--force",
        help="Replace other species than the input's, and drop edits of arcs: those on genes that have "
        "changed, or all if the input is the same.",
    ),
]
DryRun = Annotated[bool, Option("--dry-run", help="Report what would change, and write nothing.")]
GroupChangesFile = Annotated[
    Path | None,
    Option(
        "--group-changes", metavar="FILE", help="Save the groups that split, merge, appear or go, as a table."
    ),
]
ChangesFile = Annotated[
    Path | None, Option("--changes", metavar="FILE", help="Save the verdicts that change, as a table.")
]
