"""List the files of a download, and tell what kind each is."""

import os
import re
from enum import IntEnum, auto
from pathlib import Path

import polars as pl

from orthodb_ufp.common.limits import DEEPEST_FOLDER
from orthodb_ufp.common.text.archives import archive_members, is_archive
from orthodb_ufp.common.text.mappings import places_in
from orthodb_ufp.common.text.reading import START_CHARACTERS, read_start
from orthodb_ufp.common.text.tables import SAMPLE
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.formats.gaf import GAF_START
from orthodb_ufp.input.genomes.formats.positions import has_positions
from orthodb_ufp.input.genomes.formats.sequences import SEQUENCE, is_coding, is_nucleotides, tidied
from orthodb_ufp.input.genomes.formats.tables import PLAIN, is_plain_heading

SUFFIXES = ("fa", "faa", "fas", "fasta", "fsa", "aa", "pep")
COMPRESSED = r"(?:\.(?:gz|bgz|bz2|xz|zst))*"
FASTA_NAME = re.compile(rf"(?is)(.+)\.(?:{'|'.join(SUFFIXES)}){COMPRESSED}")
DNA_NAME = re.compile(r"(?is).+\.(fna|ffn|cds|codingseq)")
INDEX_NAME = re.compile(r"(?is).+\.(fai|gzi|dmnd|p(hr|in|sq|db|ot|tf|to|js|og|os))")
NO_GENOMES = re.compile(
    r"\..*|__MACOSX|OrthoFinder|WorkingDirectory|.+_misc|.+_datastore|mpi_blastdb|.+\.transdecoder_dir.*|GeneMark-.+|Gnomon_models|All_models.*"
)
"""It matches the folders that are never searched for genomes, such as those with a tool's work in hand."""

SEARCH_FOLDER = ".ufp-search"
"""A folder inside the output of `ufp search`, for the lock and the work in hand."""

ANNOTATIONS = "annotations.tsv"
"""The table in which `ufp search` leaves what the genomes say of their genes."""


class Kind(IntEnum):
    """These are the kinds of file. Of a genome's annotation files, the first kind here is read."""

    GFF3 = auto()
    GTF = auto()
    FEATURE_TABLE = auto()
    GENBANK = auto()
    POSITIONS = auto()
    PLAIN_TABLE = auto()
    GAF = auto()
    PROTEINS = auto()
    CODING = auto()
    NUCLEOTIDES = auto()
    ASSEMBLY_REPORT = auto()
    OTHER = auto()


NAMES = {
    Kind.GFF3: r".+\.gff3?",
    Kind.GTF: r".+\.gtf",
    Kind.FEATURE_TABLE: r".*feature_table\.(txt|tsv)",
    Kind.GENBANK: r".+\.(gb|gbk|gbf|gbff|genbank)",
    Kind.GAF: r".+\.gaf|gene_association\..+",
    Kind.PROTEINS: r".+\.(faa|aa|pep)",
    Kind.ASSEMBLY_REPORT: r"assembly_data_report\.jsonl",
}
GFF_ROW = r"^(?:[^\t\n]*\t){3}\d+\t\d+\t[^\t\n]*\t[-+.?]\t[012.]\t"


def kind_of(path: Path) -> Kind:
    """Tell a file's kind by its name, and by its start where the name leaves it open."""
    name = uncompressed_name(path)
    if re.fullmatch(r"(?is).+\.(bed|gff)", name) and has_positions(read_start(path)):
        return Kind.POSITIONS
    if kind := next((it for it, pattern in NAMES.items() if re.fullmatch(pattern, name, re.I | re.S)), None):
        return kind
    if FASTA_NAME.fullmatch(name) or DNA_NAME.fullmatch(name):
        start = read_start(path)
        records = pl.DataFrame({"sequence": re.split(r"(?m)^\s*[>;#].*", start)}).select(tidied(SEQUENCE))
        if not is_nucleotides(records):
            return Kind.PROTEINS if FASTA_NAME.fullmatch(name) else Kind.OTHER
        return (
            Kind.CODING
            if is_coding(records if len(start) < START_CHARACTERS else records[:-1])
            else Kind.NUCLEOTIDES
        )
    if re.fullmatch(r"(?is).+\.(tsv|csv|tab|txt)", name):
        headings = (re.split(r"[\t,;]", line)[:SAMPLE] for line in read_start(path).split("\n")[:10])
        if any(is_plain_heading(set(places_in(it, PLAIN))) for it in headings):
            return Kind.PLAIN_TABLE
    return Kind.OTHER


def kind_of_annotation(path: Path) -> Kind:
    """Tell the kind of a file that the user gave as an annotation, whatever its name."""
    if (kind := kind_of(path)) != Kind.OTHER:
        return kind
    patterns = {
        Kind.GENBANK: r"^LOCUS ",
        Kind.GAF: GAF_START,
        Kind.FEATURE_TABLE: "product_accession",
        Kind.GFF3: rf"##gff-version|{GFF_ROW}",
        Kind.PROTEINS: r"\A\s*>",
    }
    start = read_start(path)
    if has_positions(start):
        return Kind.POSITIONS
    return next((it for it, pattern in patterns.items() if re.search(pattern, start, re.M)), Kind.PLAIN_TABLE)


def uncompressed_name(path: Path) -> str:
    """Strip the suffixes of compression from a file's name."""
    return re.sub(f"(?i){COMPRESSED}$", "", path.name, count=1)


def species_of(name: str) -> str:
    """Strip the suffixes from a FASTA file's name."""
    return found[1] if (found := FASTA_NAME.fullmatch(name)) else name


def entries_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot be read as a folder: {error.strerror}; check the path", folder) from None


def files_in(folder: Path) -> list[Path]:
    """List a folder's files that are not hidden, in order. A broken link counts, so that reading it fails."""
    return [path for path in entries_in(folder) if not path.is_dir()]


def files_below(path: Path, above: tuple[Path, ...] = ()) -> list[Path]:
    """List the files in a folder or a zip archive, and in those within it, less hidden ones and outputs."""
    if is_archive(path):
        copies = [path.parent, path.with_suffix("")] if above else []  # where it would have been unpacked
        members = (it.relative_to(path) for it in archive_members(path))
        wanted = (it for it in members if not any(map(NO_GENOMES.fullmatch, it.parts)))
        return [path / it for it in wanted if not any(os.path.lexists(folder / it) for folder in copies)]
    if len(above) > DEEPEST_FOLDER:
        raise InputError(f"lies deeper than the limit of {DEEPEST_FOLDER} folders; move it up", path)
    found, above = [], (*above, path.resolve())
    for entry in entries_in(path):
        if entry.name == ANNOTATIONS and (path / SEARCH_FOLDER).exists():
            continue
        if not (entry.is_dir() or is_archive(entry)):
            found.append(entry)
        elif NO_GENOMES.fullmatch(entry.name) or entry.name == "lost+found":
            continue
        elif not os.access(entry, os.R_OK | os.X_OK * entry.is_dir()):
            raise InputError(
                "may hold a genome, but you may not read it; change that, or move it away", entry
            )
        elif not ((entry / SEARCH_FOLDER).exists() or entry.resolve() in above):
            found += files_below(entry, above)
    return found
