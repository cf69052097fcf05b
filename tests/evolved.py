"""Small genomes whose genes evolved along known trees, with coding sequences, positions, names and GO terms.

The gene of family 7 in `ash` is `ash7`. Where a duplication made copies, they are `ash7a` and `ash7b`.
"""

import io
import math
import random
from pathlib import Path

from Bio import Phylo
from Bio.Data.CodonTable import standard_dna_table

SPECIES_TREE = "(((ash:.06,new:.06):.06,birch:.12):.12,(cedar:.12,fir:.12):.12)"
SPECIES = ["ash", "birch", "cedar", "fir"]
"""The species `new` is kept out of the genomes."""

FAMILIES = 40
OLD, IN_TWO, IN_ASH, LOST, PRIVATE = 0, 1, 2, 3, 4
"""These were copied before the root, before ash and birch, and in ash; lost in fir; only in ash."""

RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
CODONS = {
    residue: sorted(codon for codon, own in standard_dna_table.forward_table.items() if own == residue)
    for residue in RESIDUES
}


def tree_of(family):
    def copy(suffix, text=SPECIES_TREE):
        for species in [*SPECIES, "new"]:
            text = text.replace(f"{species}:", f"{species}{family}{suffix}:")
        return text

    near = "((ash:.06,new:.06):.06,birch:.12)"
    return {
        OLD: f"({copy('a')}:.25,{copy('b')}:.25)",
        IN_TWO: f"(({copy('a', near)}:.09,{copy('b', near)}:.09):.03,{copy('', '(cedar:.12,fir:.12)')}:.12)",
        IN_ASH: copy("").replace(f"ash{family}:.06", f"(ash{family}a:.02,ash{family}b:.02):.04"),
        LOST: copy("").replace(f"(cedar{family}:.12,fir{family}:.12):.12", f"cedar{family}:.24"),
        PRIVATE: f"(ash{family}:.1)",
    }.get(family, copy(""))


def evolve(clade, protein, rng):
    change = 1 - math.exp(-(clade.branch_length or 0))
    protein = [rng.choice(RESIDUES) if rng.random() < change else residue for residue in protein]
    if rng.random() < 2 * change:
        cut = rng.randrange(len(protein) - 5)
        del protein[cut : cut + 3]
    if clade.is_terminal():
        yield clade.name, "M" + "".join(protein)
    for child in clade:
        yield from evolve(child, protein, rng)


def proteins():
    rng, found = random.Random(5), {}
    for family in range(FAMILIES):
        root = Phylo.read(io.StringIO(tree_of(family)), "newick").root
        found |= evolve(root, rng.choices(RESIDUES, k=260), rng)
    return found


def species_of(gene):
    return gene.rstrip("ab").rstrip("0123456789")


def name_of(gene):
    """Ash has names in capitals, and birch has the same ones in lower case."""
    name = "KIN" + gene.removeprefix(species_of(gene)).upper()
    return {"ash": name, "birch": name.lower()}.get(species_of(gene), "")


def write_genomes(folder):
    rng, genomes = random.Random(6), Path(folder, "genomes")
    genomes.mkdir()
    rows = ["gene\tspecies\tname\tdescription\tcontig\tstart\tend\tstrand\tgo"]
    for species in [*SPECIES, "new"]:
        own = {gene: protein for gene, protein in proteins().items() if species_of(gene) == species}
        if species == "new":
            Path(folder, "new.faa").write_text("".join(f">{gene}\n{text}\n" for gene, text in own.items()))
            continue
        coding = {
            gene: "".join(rng.choice(CODONS[residue]) for residue in text) for gene, text in own.items()
        }
        (genomes / f"{species}.fna").write_text(
            "".join(f">{gene}\n{cds}TAA\n" for gene, cds in coding.items())
        )
        for place, gene in enumerate(own):
            is_ash = species == "ash"
            details = [
                name_of(gene),
                f"kinase {place}" * is_ash,
                "chr1",
                1000 * place + 1,
                1000 * place + 800,
                "+",
            ]
            rows.append("\t".join(map(str, [gene, species, *details, f"GO:{place % 5:07}" * is_ash])))
    (genomes / "genes.tsv").write_text("\n".join(rows) + "\n")


def gff3_of(species):
    """Genes with a transcript and a CDS each, at the places that `genes.tsv` has for them."""
    lines = ["##gff-version 3"]
    for place, gene in enumerate(name for name in proteins() if species_of(name) == species):
        features = [
            ("gene", f"ID={gene}"),
            ("mRNA", f"ID={gene}.t1;Parent={gene}"),
            ("CDS", f"ID={gene}.cds;Parent={gene}.t1;protein_id={gene}"),
        ]
        span = f"{1000 * place + 1}\t{1000 * place + 800}"
        lines += [f"chr1\tmade\t{kind}\t{span}\t.\t+\t0\t{attributes}" for kind, attributes in features]
    return "\n".join(lines) + "\n"


ONTOLOGY = """format-version: 1.2

[Term]
id: GO:0000000
name: growing
namespace: biological_process

[Term]
id: GO:0000001
name: growing tall
namespace: biological_process
def: "A kind of growing. is_a: GO:0000002 is no tag here." []
is_a: GO:0000000 ! growing

[Term]
id: GO:0000012
name: binding
namespace: molecular_function
alt_id: GO:0000002

[Term]
id: GO:0000003
name: a complex
namespace: cellular_component
is_a: GO:0032991 ! protein-containing complex

[Term]
id: GO:0032991
name: protein-containing complex
namespace: cellular_component

[Term]
id: GO:0000004
name: obsolete wilting
namespace: biological_process
is_obsolete: true

[Typedef]
id: part_of
name: part of
"""
