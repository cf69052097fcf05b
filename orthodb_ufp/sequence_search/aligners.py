"""Define how each aligner is run."""

import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from orthodb_ufp.errors import InputError, UfpError


class Aligner(NamedTuple):
    """An aligner's commands are split at spaces, and their fields are only ever numbers."""

    database: str
    search: str
    debian: str
    conda: str

    def run(self, command: str, folder: Path, **numbers: int) -> None:
        """Run one of the commands in `folder`, and pass its last message on if it fails."""
        words = command.format(**numbers).split()
        done = subprocess.run(words, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise UfpError(
                f"{words[0]} failed with status {done.returncode}: {said or 'no message'}; "
                "the same command goes on from there"
            )


ALIGNERS = {
    "diamond": Aligner(
        "diamond makedb --in {subject}.faa --db {subject} --threads {threads} --quiet",
        "diamond blastp --query {query}.faa --db {subject} --out hits --sensitive --evalue 1e-5 -k0 "
        "--threads {threads} --quiet",
        debian="diamond-aligner",
        conda="diamond",
    ),
    "blast": Aligner(
        "makeblastdb -in {subject}.faa -out {subject} -dbtype prot",
        "blastp -query {query}.faa -db {subject} -out hits -outfmt 6 -evalue 1e-5 -max_target_seqs 100000 "
        "-num_threads {threads}",
        debian="ncbi-blast+",
        conda="blast",
    ),
}


def find_aligner(name: str) -> Aligner:
    """Return the aligner of this name, or say how to install it."""
    if name not in ALIGNERS:
        raise InputError(f"unknown aligner {name!r}; choose from {', '.join(ALIGNERS)}")
    aligner = ALIGNERS[name]
    for program in (aligner.database.split()[0], aligner.search.split()[0]):
        if not shutil.which(program):
            raise UfpError(
                f"{program} is not on the PATH; install it with `sudo apt-get install {aligner.debian}` or "
                f"`conda install -c conda-forge -c bioconda {aligner.conda}`, or choose another --aligner"
            )
    return aligner
