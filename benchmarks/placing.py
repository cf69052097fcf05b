"""Leave a species out of a store and place it, and compare that with adding it. Also time some questions.

    python benchmarks/placing.py DATA SPECIES…

`placed` is the share of the placed pairs that the run with the species has too, and `found` the share of that
run's pairs that are placed. Each is also averaged over the genes. `others` compares the two runs on the pairs
of the other species, which shows how far any method that keeps the old trees can agree.
"""

import argparse
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

from orthodb_ufp import Database
from orthodb_ufp.input.genomes.formats.fasta import read_fasta

UFP = Path(sys.executable).with_name("ufp")


def seconds(*arguments: object, output: Path | None = None) -> float:
    start = time.perf_counter()
    done = subprocess.run([UFP, *map(str, arguments)], capture_output=True, check=True)
    if output:
        output.write_bytes(done.stdout)
    return time.perf_counter() - start


def read(path: Path) -> pl.DataFrame:
    return pl.read_csv(path, separator="\t", quote_char=None, infer_schema=False)


def pairs_of(project: Path) -> pl.DataFrame:
    pairs = read(project / "orthologs_named.tsv")
    return pl.concat(
        pairs.select(
            query=f"gene_{a}", species=f"species_{a}", ortholog=f"gene_{b}", ortholog_species=f"species_{b}"
        )
        for a, b in ("ab", "ba")
    )


def shares(these: pl.DataFrame, those: pl.DataFrame) -> list[float]:
    """The share of these pairs that are among those: of all, and on average for a gene."""
    columns = ["query", "ortholog", "ortholog_species"]
    marked = these.join(those.select(*columns, is_shared=True), columns, "left").fill_null(False)
    return [
        marked["is_shared"].mean(),
        marked.group_by("query").agg(pl.col("is_shared").mean())["is_shared"].mean(),
    ]


def compare(data: Path, species: str, folder: Path) -> None:
    genomes, project = folder / "genomes", folder / "project"
    [proteome] = (data / "proteomes").glob(f"{species}.*")
    shutil.copytree(data / "proteomes", genomes, ignore=shutil.ignore_patterns(proteome.name))
    run = ["run", genomes, "-o", project, "--annotations", data / "genes.tsv.gz"]
    seconds(*run)
    before = pairs_of(project)
    placing = seconds("place", proteome, "--store", project, output=folder / "placed.tsv")
    draw = random.Random(0)
    shuffled = {
        id: "".join(draw.sample(text, len(text)))
        for id, text in read_fasta(proteome)["id", "sequence"].rows()
    }
    with Database(project) as database:
        by_chance = pl.DataFrame(database.place(shuffled)).drop_nulls("ortholog")["query"].n_unique()
    genomes.chmod(0o755)
    shutil.copy(proteome, genomes)
    adding = seconds(*run)
    after, placed = pairs_of(project), read(folder / "placed.tsv").drop_nulls("ortholog")
    own, others = after.filter(species=species), after.filter(pl.col("species") != species)
    figures = [*shares(placed, own), *shares(own, placed), shares(before, others)[0]]
    times = f"{placing:.1f} s of {adding:.1f} s"
    print(species, *(f"{share:.3f}" for share in figures), times, f"{by_chance} of {len(shuffled)}", sep="\t")


def time_questions(data: Path, species: str, folder: Path) -> None:
    genes = read(data / "genes.tsv.gz")
    names = genes["name"].drop_nulls() if "name" in genes else genes["gene"]
    Path(folder, "names.txt").write_text("\n".join(names.sample(1000, seed=0)))
    [proteome] = (data / "proteomes").glob(f"{species}.*")
    questions = {
        "status": ["status"],
        "one name": ["orthologs", names[0]],
        "1,000 names": ["orthologs", "--genes", folder / "names.txt"],
        "one protein": ["place", read_fasta(proteome)["sequence"][0]],
    }
    for name, command in questions.items():
        print(
            name, f"{min(seconds(*command, '--store', folder / 'project') for _ in range(3)):.2f} s", sep="\t"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("species", nargs="+")
    options = parser.parse_args()
    print("species", "placed", "a gene", "found", "a gene", "others", "time", "shuffled", sep="\t")
    for species in options.species:
        with tempfile.TemporaryDirectory() as folder:
            compare(options.data, species, Path(folder))
            if species == options.species[-1]:
                time_questions(options.data, species, Path(folder))


if __name__ == "__main__":
    main()
