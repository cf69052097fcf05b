"""Input files for tests. As in `naive`, a gene's species is the letters that its name starts with."""

import csv
import gzip
import io
import math
import random
import subprocess
import sys
from itertools import product
from pathlib import Path

import naive
import pytest
from Bio import Phylo

from orthodb_ufp import InputError
from orthodb_ufp.common.config import Config
from orthodb_ufp.common.work.workers import Workers
from orthodb_ufp.input.hits.read import read_hits

REPOSITORY = Path(__file__).parents[1]
BUNDLED = REPOSITORY / "examples" / "data"
EXAMPLE = REPOSITORY / "tests" / "small"
"""The first twelve families of the bundled example, which are all that most tests need."""

UFP = Path(sys.executable).with_name("ufp")

GOOD_QUARTET = naive.bmg((("z1", "x1"), ("y1", "z2")))
HOURGLASS = naive.bmg(("x3", ("x4", "y4"), "y3"))
TRIO = naive.bmg(("x5", "y5", "z5"))


def write(name, rows):
    path = Path(name)
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


def species_table(genes):
    return write("species.tsv", [(gene, naive.species(gene)) for gene in sorted(genes)])


def hit(query, subject, score):
    return query, subject, 90.0, 100, 10, 0, 1, 100, 1, 100, 1e-30, score


def hits_along(newick):
    """All hits among the leaves of a tree, with scores that decay with the path between them."""
    tree = Phylo.read(io.StringIO(newick), "newick")
    pairs = product(tree.get_terminals(), repeat=2)
    return [hit(a.name, b.name, round(1000 * math.exp(-tree.distance(a, b)))) for a, b in pairs]


def load_arcs(database, arcs, lone=(), **options):
    species = species_table({gene for arc in arcs for gene in arc} | set(lone))
    return database.load(arcs=write("arcs.tsv", sorted(arcs)), species=species, **options)


def load_example(database, **options):
    return database.load(EXAMPLE / "hits.tsv", species=EXAMPLE / "species.tsv", **options)


def load_hits(database, hits, **options):
    database.load(write("hits.tsv", hits), species=species_table({row[0] for row in hits}), **options)
    database.annotate()
    return database


def annotated(database, arcs, **options):
    load_arcs(database, arcs, **options)
    database.annotate()
    return database


def ask(database, query, **parameters):
    """A query's rows, as dicts."""
    columns, rows = database.query(query, parameters)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def exported(database, format="edges", **options):
    output = io.BytesIO()
    database.export(format, output, **options)
    return output.getvalue()


def table_of(database, format, **options):
    """An export's rows, as dicts."""
    lines = exported(database, format, **options).decode().split("\n")
    return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def edges(database):
    """The rows of the `edges` export, by pair."""
    return {(row["gene_a"], row["gene_b"]): row for row in table_of(database, "edges")}


def with_verdict(verdict, database):
    return {pair for pair, row in edges(database).items() if row["verdict"] == verdict}


def all_hits(genes):
    """Each gene against each, with a score of its own for each pair."""
    return [hit(a, b, 100 + i + 100 * (a == b)) for i, (a, b) in enumerate(product(genes, repeat=2))]


def scores(rows):
    return {(row[0], row[1]): float(row[-1]) for row in rows}


def read(*paths, **settings):
    """The genes, and the score of each pair of IDs, as a load reads them."""
    genes, hits, *_ = read_hits([Path(path) for path in paths], Config(**settings), Workers())
    return genes["id", "species"].rows(), {
        (genes["id"][a], genes["id"][b]): score for a, b, score, *_ in hits.whole.rows()
    }


def failure(function, *arguments, **options):
    with pytest.raises(InputError) as raised:
        function(*arguments, **options)
    return str(raised.value)


def proteomes(folder="proteomes", **files):
    """An underscore in a file's name stands for a dot."""
    Path(folder).mkdir(exist_ok=True)
    for name, content in files.items():
        data = content.encode()
        Path(folder, name.replace("_", ".")).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    return Path(folder)


def related_proteins(names, seed):
    """FASTA records of one family."""
    rng, residues = random.Random(seed), "ACDEFGHIKLMNPQRSTVWY"
    ancestor = rng.choices(residues, k=150)
    variants = (
        "".join(it if rng.random() < 0.85 else rng.choice(residues) for it in ancestor) for _ in names
    )
    return [f">{name} a protein\nM{sequence}\n" for name, sequence in zip(names, variants, strict=True)]


def ufp(*arguments, status=0, **options):
    done = subprocess.run([UFP, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    return done
