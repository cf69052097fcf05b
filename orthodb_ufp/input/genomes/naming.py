"""Name each genome's species, from what its files say and how they are called."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from orthodb_ufp.common.spelling import normalised_name
from orthodb_ufp.common.text.archives import archive_stem
from orthodb_ufp.common.text.reading import read_start, read_text_chunks
from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.files import uncompressed_name

ACCESSION = re.compile(r"GC[AF]_\d{9}(?:\.\d+)?|UP\d{9}")
CONVENTIONS = [
    r"([^.]+)\..+\.pep\.(?:all|abinitio)",  # Ensembl
    r"([A-Za-z\d_]+?)_\d+_.+\.protein(?:_primaryTranscriptOnly)?",  # Phytozome
    r"([a-z\d_]+)\.PRJ.+\.protein",  # WormBase
    r"([a-z]{4})-all-translation-.+",  # FlyBase
    r"(.+?)_(?:GeneCatalog|FilteredModels\d*|all_proteins)_.+",  # JGI's MycoCosm
    r"\w+-\d+_(.+?)(?:_Annotated[A-Za-z]+)",  # VEuPathDB
    r"([A-Z][a-z]+_[a-z]\w+)\..+\.(?:cds\.all|\d+)",  # Ensembl's coding sequences, and its GFF3 or GTF
    r"([A-Za-z\d_]+?)_\d+_.+\.cds(?:_primaryTranscriptOnly)?",
    r"(.+)[._](?i:cds)",
]
ORGANISMS = [r"\n  ORGANISM +(.+)", r" OS=(.+?) [A-Z]{2}=", r">\S+ (?!MULTISPECIES).* \[([^\[\]=\n]+)\]\s*\n"]
ROLE = re.compile(
    "abinitio|additional|all|annotations?|cdna|cds|dna|exons|feature|genes?|genome|genomic|hypotheticals|"
    "isoforms|pep|primarytranscriptonly|proteins?|proteome|table|transcripts?|translated|translation|varsplic|"
    "from|mrna|rna"
)
"""Such a word in a file's name says what it holds, and not of which genome."""

TOOLS_PART = re.compile(
    r"\.maker\..*|(\.fa|\.fasta)?\.transdecoder\b.*|_(GeneCatalog|FilteredModels\d*|all_proteins|all_genes)_.*"
    r"|_Annotated[A-Za-z]+$|_ORFs_AA$|_gnomon_protein$|\.aa$"
)
"""Such an end of a file's name says how it was made, and not of which genome."""
GENERIC = re.compile(r"|braker|prokka( \d+)?|assembly|contigs|scaffolds|sequences?|out|output")
LONGEST_FOUND = 80
"""Two names of this length still fit in the name of a file."""


def stem_of(path: Path) -> str:
    """Strip the suffixes of format and compression from a file's name."""
    return Path(uncompressed_name(path)).stem


@lru_cache(1 << 16)
def words_of(path: Path) -> tuple[str, ...]:
    """List the words in a file's name that may tell its genome from others."""
    return words_in(re.sub(r"^augustus\.(hints|ab_initio)\w*", "braker", TOOLS_PART.sub("", stem_of(path))))


def words_in(name: str) -> tuple[str, ...]:
    """List the words in any name that may tell a genome from others."""
    return tuple(it for it in re.split(r"[\s._-]+", name.casefold()) if it and not ROLE.fullmatch(it))


def accession_of(path: Path) -> str:
    """Return the accession that a file or its folder is named after, or empty text."""
    found = ACCESSION.match(path.name) or ACCESSION.match(path.parent.name)
    return found[0] if found else ""


def species_names(genomes: Sequence[Path], root: Path, reports: Sequence[Path]) -> dict[Path, str]:
    """Give each genome, by its first file, the shortest of its possible names that no other has."""
    organisms = {
        accession: name for path in reports for accession, name in read_assembly_report(path).items()
    }
    held = Counter(folder for path in genomes for folder in path.parents)
    choices = {path: possible_names(path, root, held, organisms) for path in genomes}
    while True:
        uses = Counter(normalised_name(names[0]) for names in choices.values())
        shared = [names for names in choices.values() if uses[normalised_name(names[0])] > 1 and names[1:]]
        if not shared:
            break
        for names in shared:
            del names[0]
    first_of: dict[str, Path] = {}
    for path, (name, *_) in choices.items():
        if first_of.setdefault(name, path) != path:
            raise InputError(f"is a second file of {name}, beside {first_of[name]}; keep one", path)
    return {path: name for name, path in first_of.items()}


def possible_names(path: Path, root: Path, held: Counter[Path], organisms: dict[str, str]) -> list[str]:
    """List a genome's possible names, the best first. `held` counts the genomes in each folder."""
    stem, accession = stem_of(path), accession_of(path)
    own = [archive_stem(it.name) for it in path.parents if held[it] == 1 and root in it.parents][-1:]
    if ACCESSION.match(path.name) or (accession and GENERIC.fullmatch(" ".join(words_of(path)))):
        organism = organisms.get(accession) or organism_in(path)
        names = [as_name(organism), as_name(organism) + "_" + accession] if organism else [accession]
    elif GENERIC.fullmatch(" ".join(words_of(path))):
        names = own or [as_name(organism_in(path)) or stem]
    else:
        names = [*(found[1] for it in CONVENTIONS if (found := re.fullmatch(it, stem))), stem, *own]
    return [*names, "_".join([*path.parent.relative_to(root).parts, stem])]


def as_name(organism: str) -> str:
    """Spell an organism's name so that it can stand in the name of a file, and in a tree."""
    return re.sub(r"[^A-Za-z0-9.-]+", "_", organism)[:LONGEST_FOUND].strip("._-")


def organism_in(path: Path) -> str:
    """Return the organism that most of a file's first records name, or empty text."""
    start = read_start(path)
    found = Counter(name for pattern in ORGANISMS for name in re.findall(pattern, start))
    return found.most_common(1)[0][0] if found else ""


def read_assembly_report(path: Path) -> dict[str, str]:
    """Read the organism of each accession in the report that comes with a download from NCBI Datasets."""
    organisms = {}
    for first, text in read_text_chunks(path):
        for number, line in enumerate(text.split("\n"), first):
            try:
                record = json.loads(line.strip() or "{}")
                organism = record.get("organism", record)
                name = organism.get("organismName") or organism.get("organism_name")
                if name and as_name(name):
                    organisms[record.get("accession")] = name
            except (AttributeError, RecursionError, TypeError, ValueError):
                raise InputError(
                    "is not NCBI's report, a JSON object a line; download it again", path, number
                ) from None
    return organisms
