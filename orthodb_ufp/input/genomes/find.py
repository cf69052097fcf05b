"""Group the files of a download into genomes, by their folders and names."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, takewhile
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.common.spelling import quote, quote_some
from orthodb_ufp.common.text.archives import archive_stem
from orthodb_ufp.common.text.reading import read_start
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.files import (
    FASTA_NAME,
    INDEX_NAME,
    SUFFIXES,
    Kind,
    files_below,
    kind_of,
    species_of,
)
from orthodb_ufp.input.genomes.formats.gff import has_sequences
from orthodb_ufp.input.genomes.naming import ACCESSION, accession_of, species_names, words_of

log = logging.getLogger(__name__)

MORE_ISOFORMS = re.compile(r"(?i)[._-](additional|varsplic|isoforms)\.")
SECOND_BEST = re.compile(
    r"(?i)[._-](hypotheticals|translated_cds|ab_?initio|primaryTranscriptOnly|hints_\w+|ORFs_AA|gnomon_protein)\."
    r"|_all_(proteins|genes)_|\.maker\.\w+\.(proteins|transcripts)\."
)
"""Such a file has a part of a proteome, or predictions that its tool did not keep."""
STAGES = ["predict_results", "update_results", "annotate_results"]
"""Of these folders side by side, the last has the final genes."""
WITH_FEATURES = (Kind.GFF3, Kind.GTF, Kind.FEATURE_TABLE, Kind.GENBANK, Kind.POSITIONS)
Kinds = Mapping[Path, Kind]


class Genome(NamedTuple):
    species: str
    proteins: list[Path]  # FASTA files of proteins or of coding sequences, or one annotation file
    annotations: list[Path]  # the most fitting first
    contigs: Sequence[Path] = ()  # those of that annotation file, if they are not in it
    coding: Path | None = None  # the coding sequences of its proteins


class Download(NamedTuple):
    genomes: list[Genome]
    loose: list[Path]  # annotation files whose names do not tell their genome
    kinds: Kinds


def find_genomes(root: Path) -> Download:
    """Find the genomes in a folder or a zip archive."""
    kinds = {path: kind_of(path) for path in last_stages(files_below(root))}
    proteins = protein_files(root, kinds)
    proteins |= {path: [path] for path in coding_files(root, kinds, list(proteins))}
    annotations = sorted((it for it in kinds if kinds[it] in WITH_FEATURES), key=kinds.__getitem__)
    is_inner = lies_below(root, list(proteins))
    outer = [it for it in annotations if not is_inner(it)]
    for path in outer:
        if kinds[path] == Kind.GENBANK and not owner_of(path, list(proteins), root, same_name=True):
            proteins[path] = [path]
    owner = {path: owner_of(path, list(proteins), root) for path in annotations}
    contigs = contigs_of([path for path in outer if not owner[path]], kinds, list(proteins), root)
    for path, first in contigs.owners.items():
        proteins[first], owner[path] = [first], first
    if set(proteins) <= set(owner.values()):  # or else a loose file may be of one of the others
        for path in outer:
            if not owner[path] and kinds[path] == Kind.GFF3 and has_sequences(path):
                proteins[path], owner[path] = [path], path
    used = set(chain(*contigs.files.values()))
    for path in [
        it for it in kinds if kinds[it] == Kind.NUCLEOTIDES and it.parent == root and it not in used
    ]:
        is_assembly = any(words_of(path)[:2] == words_of(first)[:2] for first in proteins)
        if FASTA_NAME.fullmatch(path.name) and not (is_assembly or owner_of(path, list(proteins), root)):
            proteins[path], kinds[path] = [path], Kind.PROTEINS  # which lists genes, and a search refuses
    for name in (str(it.relative_to(root)) for it in kinds if it.parent == root or it in proteins):
        if not name.isprintable():
            raise InputError(f"has a file whose name is not plain UTF-8 text: {quote(name)}; rename it", root)
    require_merged_runs(kinds, list(proteins))
    warn_of_the_rest(root, {path: kinds[path] for path in kinds if path not in used}, list(proteins))

    owned = {
        first: [it for it in annotations if owner[it] == first] for first in without_twins(list(proteins))
    }
    reports = [it for it in kinds if kinds[it] == Kind.ASSEMBLY_REPORT]
    names = species_names(list(owned), root, reports)
    coding = sorted((path for path in kinds if kinds[path] == Kind.CODING), key=coding_rank, reverse=True)
    coding_of = {owner_of(path, list(proteins), root): path for path in coding}
    genomes = [
        Genome(
            names[first],
            proteins[first],
            most_fitting(first, owned[first], kinds),
            contigs.files.get(first, ()),
            coding_of.get(first) if kinds[first] == Kind.PROTEINS else None,
        )
        for first in owned
    ]
    annotated = [first for first in owned if owned[first]]
    tables = [
        path
        for path in kinds
        if kinds[path] in (Kind.PLAIN_TABLE, Kind.GAF)
        and not (owner_of(path, list(proteins), root) in annotated and repeats_features(path))
    ]
    return Download(sorted(genomes), [*tables, *(it for it in annotations if not owner[it])], kinds)


def last_stages(files: list[Path]) -> list[Path]:
    """Leave out the files of a stage that a later one has replaced."""
    folders = {path.parent for path in files}

    def is_replaced(folder: Path) -> bool:
        later = STAGES[STAGES.index(folder.name) + 1 :] if folder.name in STAGES else []
        return any(folder.with_name(name) in folders for name in later)

    return [path for path in files if not is_replaced(path.parent)]


def require_merged_runs(kinds: Kinds, genomes: Sequence[Path]) -> None:
    """Refuse a run of MAKER whose genes still lie in a folder for each contig."""
    for path in kinds:
        is_index = path.name.endswith("_master_datastore_index.log")
        if is_index and not any(first.parent in path.parents[:2] for first in genomes):
            raise InputError("is of a run that was not merged; run fasta_merge and gff3_merge on it", path)


def repeats_features(path: Path) -> bool:
    """Tell whether a table has positions, as the copy has that a tool writes beside its annotation file."""
    return bool(re.search(r"(?im)^[^\n]*\bstart\b[^\n]*\b(stop|end)\b", read_start(path)[:5000]))


def coding_files(root: Path, kinds: Kinds, genomes: Sequence[Path]) -> list[Path]:
    """Find one file of coding sequences for each genome that has no proteins."""
    is_inner = lies_below(root, genomes)
    found: list[Path] = []
    for path in sorted((path for path in kinds if kinds[path] == Kind.CODING), key=coding_rank):
        is_same = any(path.parent == other.parent and words_of(path) == words_of(other) for other in found)
        if not (is_same or is_inner(path) or owner_of(path, genomes, root)):
            found.append(path)
    return found


def coding_rank(path: Path) -> tuple[bool, bool, Path]:
    """Rank the files that look like a genome's coding sequences, as transcripts can too."""
    return is_secondary(path), not re.search("(?i)cds|coding", path.name), path


class Contigs(NamedTuple):
    files: dict[Path, list[Path]]  # for each annotation file that stands for a genome
    owners: dict[Path, Path]  # that file, for itself and for any other of the same contigs


def contigs_of(annotations: Sequence[Path], kinds: Kinds, genomes: Sequence[Path], root: Path) -> Contigs:
    """Pair the GFF3 and GTF files that have no proteome with the DNA that is named most like them."""

    def likeness(annotation: Path, dna: Path) -> tuple[int, int]:
        words = words_of(annotation), words_of(dna)
        shared = len(list(takewhile(lambda pair: pair[0] == pair[1], zip(*words, strict=False))))
        is_beside = annotation.parent == dna.parent
        fits = (
            (is_beside and dna.parent != root)
            or shared >= 2
            or (shared == min(map(len, words)) and (shared or is_beside))
        )
        return (shared, len(set(annotation.parents) & set(dna.parents))) if fits else (-1, 0)

    features = sorted(
        (path for path in annotations if kinds[path] in (Kind.GFF3, Kind.GTF)),
        key=lambda path: (is_secondary(path), kinds[path], len(path.name)),
    )
    found = Contigs({}, {})
    for dna in sorted((path for path in kinds if kinds[path] == Kind.NUCLEOTIDES), key=contig_rank):
        fits = {path: likeness(path, dna) for path in features}
        best = [path for path in features if fits[path] == max(fits.values()) and fits[path][0] >= 0]
        if best and not owner_of(dna, genomes, root):
            first = found.owners.get(best[0], best[0])
            found.files.setdefault(first, []).append(dna)
            found.owners.update(dict.fromkeys(best, first))
    return found


def contig_rank(path: Path) -> tuple[bool, int, Path]:
    """Rank the files that may have a genome's contigs. Hard-masked ones and transcripts come last."""
    return (
        bool(re.search("(?i)[._](rm|hardmasked|rna|cdna|ncrna|transcripts?)[._]", f".{path.name}")),
        len(path.name),
        path,
    )


def protein_files(root: Path, kinds: Kinds) -> dict[Path, list[Path]]:
    """Find each genome's first FASTA file, and list it with any that have more of its isoforms."""
    files = outermost(root, [path for path in kinds if kinds[path] == Kind.PROTEINS])
    found: dict[Path, list[Path]] = {}
    first_of: dict[tuple[object, ...], Path] = {}
    for path in sorted(files, key=lambda it: (is_secondary(it), it.name.startswith("augustus"))):
        first = first_of.setdefault((path.parent, *words_of(path)), path)
        if first == path or not (is_secondary(path) or words_of(path) == ("braker",)):
            found[path] = [path]
        elif MORE_ISOFORMS.search(path.name):
            found[first].append(path)
        if first != path and species_of(first.name) == species_of(path.name):
            raise InputError(
                f"is a second file of {species_of(path.name)}, beside {first.name}; keep one", path
            )
    return found


def is_secondary(path: Path) -> bool:
    return bool(MORE_ISOFORMS.search(path.name) or SECOND_BEST.search(path.name))


def outermost(root: Path, files: Sequence[Path]) -> list[Path]:
    """Leave out the proteomes in a folder below others, which are a tool's own or older copies."""
    is_below = lies_below(root, files)
    if inner := [str(it.relative_to(root)) for it in files if is_below(it)]:
        log.warning("%s: passed over, as they lie below other proteomes: %s", root, quote_some(inner))
    return [it for it in files if not is_below(it)]


def lies_below(root: Path, proteomes: Sequence[Path]) -> Callable[[Path], bool]:
    """Make a test for the files below a folder with proteomes. A download there is wanted all the same."""
    has_one = sum(it.parent == root for it in proteomes) < 2
    full = {it.parent for it in proteomes} - ({root} if has_one else set())

    def is_below(path: Path) -> bool:
        is_download = any(
            it == "ncbi_dataset" or archive_stem(it) != it for it in path.relative_to(root).parts
        )
        return not is_download and not full.isdisjoint(path.parents[1:])

    return is_below


def owner_of(path: Path, genomes: Sequence[Path], root: Path, *, same_name: bool = False) -> Path | None:
    """Find the one genome whose name a file's name starts with, or whose folder it is in."""
    words, fits = words_of(path), {}
    for first in genomes:
        own, is_beside = words_of(first), first.parent == path.parent
        if (words if same_name else words[: len(own)]) == own and (own or is_beside):
            fits[first] = (len(own), len(set(first.parents) & set(path.parents)))
    beside = [] if same_name or path.parent == root else [it for it in genomes if it.parent == path.parent]
    best = [it for it in fits if fits[it] == max(fits.values())] or beside
    return best[0] if len(best) == 1 else None


def most_fitting(first: Path, annotations: Sequence[Path], kinds: Kinds) -> list[Path]:
    """Keep a genome's annotation files of the best kind, and put those that are named most like it first."""
    if first in annotations:
        return [first]
    annotations = [path for path in annotations if is_secondary(first) or not is_secondary(path)]
    best = [it for it in annotations if kinds[it] == kinds[annotations[0]]]
    return sorted(best, key=lambda it: (it.name.split(".")[0] != first.name.split(".")[0], len(it.name)))


def without_twins(genomes: Sequence[Path]) -> list[Path]:
    """Leave out GenBank's copy of an assembly where RefSeq's is there too, as NCBI Datasets gives both."""
    refseq = {accession_of(it)[4:13] for it in genomes if accession_of(it).startswith("GCF")}
    twins = [it for it in genomes if accession_of(it).startswith("GCA") and accession_of(it)[4:13] in refseq]
    if twins:
        names = quote_some(map(accession_of, twins))
        log.warning("Passed over assemblies that are there from RefSeq too: %s", names)
    return [it for it in genomes if it not in twins]


def warn_of_the_rest(root: Path, kinds: Kinds, genomes: Sequence[Path]) -> None:
    """Name the files and assemblies that a user may have meant as genomes."""
    others = [
        it
        for it in kinds
        if kinds[it] in (Kind.OTHER, Kind.NUCLEOTIDES) and not INDEX_NAME.fullmatch(it.name)
    ]
    strays = [it.name for it in others if it.parent == root and not owner_of(it, genomes, root)]
    if strays and any(it.parent == root for it in genomes):
        log.warning(
            "%s: passed over, as not named like FASTA files of proteins: %s", root, quote_some(strays)
        )
    folders = {it.parent for it in kinds if kinds[it] == Kind.NUCLEOTIDES or ACCESSION.match(it.parent.name)}
    lacking = sorted(folders - {folder for first in genomes for folder in first.parents})
    lacking = [
        it for it in lacking if not any(owner_of(file, genomes, root) for file in kinds if file.parent == it)
    ]
    if lacking and genomes:
        names = quote_some(str(it.relative_to(root)) for it in lacking)
        log.warning("%s: passed over, as they hold no proteins: %s", root, names)


def require_genomes(download: Download, root: Path) -> None:
    """Refuse a download without proteins."""
    if not download.genomes:
        advice = "; from NCBI Datasets, download with --include protein,gff3"
        raise InputError(
            "holds no FASTA file of proteins or coding sequences "
            f"(.{', .'.join(SUFFIXES)}; compressed or not), "
            "no genome with its GFF3 or GTF file, and no GenBank file"
            + advice
            * (Kind.ASSEMBLY_REPORT in download.kinds.values()),
            root,
        )
