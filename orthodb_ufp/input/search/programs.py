"""Run DIAMOND, BLAST+ or MMseqs2, so that the hit of two sequences depends on nothing but those two."""

import re
import shutil
import tempfile
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import NamedTuple

import polars as pl

from orthodb_ufp.errors import UfpError
from orthodb_ufp.input.search.alignments import ALIGNMENTS, DATABASE_SIZE, SENSITIVITIES

LOOSE_EVALUE = 1.0
"""A program reports its hits up to this E-value in the `DATABASE_SIZE`, and ufp chooses among them."""

DECOY = "WCHYFPMW" * 3
"""This target always has a seed, which short or masked ones may all lack. Its hits are left out."""


class Program(NamedTuple):
    """A program's commands are split at spaces, and no text of a user's ever goes into them."""

    version: str
    commands: list[str]
    modes: list[str]  # its flags for each of the `SENSITIVITIES`
    passes: list[str]  # the sensitivities that it runs with unless the user chooses one
    debian: str
    conda: str
    spacer: str = ""  # a record that stands before and after each sequence
    oldest: tuple[int, ...] = ()  # the first version that has these flags
    needs_seed: bool = False  # it fails if no target has one


PROGRAMS = {
    "diamond": Program(
        "diamond version",
        [
            "diamond blastp --query queries.faa --db targets.faa --out hits {mode} --evalue {evalue} "
            "--dbsize {size} -k0 --no-ranking --masking 0 --algo 0 -c1 -b {billions} "
            "--threads {threads} --quiet",
        ],
        modes=[f"--{name}" * (name != "default") for name in SENSITIVITIES],
        passes=["default", "sensitive"],
        debian="diamond-aligner",
        conda="diamond",
        oldest=(2, 0, 12),
        spacer=f">x\n{'X' * 32}\n",  # it judges a seed by the letters around it, also past a sequence's end
    ),
    "blast": Program(
        "blastp -version",
        [
            "makeblastdb -in targets.faa -out targets -dbtype prot",
            "blastp -query queries.faa -db targets -out hits -outfmt 6 {mode} -evalue {evalue} "
            "-dbsize {size} -max_target_seqs 1000000 -max_hsps 1 -num_threads {threads}",
        ],
        modes=["-task blastp-fast", *(f"-threshold {it}" for it in (14, 12, 11, 11, 10, 9))],
        passes=["sensitive"],
        debian="ncbi-blast+",
        conda="blast",
    ),
    "mmseqs": Program(
        "mmseqs version",
        [
            "mmseqs createdb queries.faa queries --dbtype 1 -v 1",
            "mmseqs createdb targets.faa targets --dbtype 1 -v 1",
            "mmseqs prefilter queries targets seeds {mode} -k 6 --mask 0 --max-seqs 100000 "
            "--threads {threads} -v 1",
            "mmseqs align queries targets seeds aligned -a -e {scaled_evalue} --threads {threads} -v 1",
            "mmseqs convertalis queries targets aligned hits --threads {threads} -v 1 --format-output "
            "query,target,pident,alnlen,mismatch,gapopen,qstart,qend,tstart,tend,evalue,bits",
        ],
        modes=[f"-s {it}" for it in (1, 3, 4.5, 5.7, 6.5, 7.5, 8.5)],
        passes=["default", "more-sensitive"],
        debian="mmseqs2",
        conda="mmseqs2",
        needs_seed=True,
    ),
}


class External(NamedTuple):
    """This aligner is a program with the settings of one search."""

    program: Program
    passes: list[str]
    description: str
    threads: int
    is_program: bool = True

    @property
    def settings(self) -> object:
        """List what else decides its hits."""
        return self.program.commands, LOOSE_EVALUE, DATABASE_SIZE

    def run(self, queries: pl.Series, targets: pl.Series, sensitivity: str, scratch: Path) -> pl.DataFrame:
        """Run the program in a folder of its own, unless this machine has another version of it."""
        if (own := describe(self.program, self.passes)) != self.description:
            raise UfpError(f"a worker has {own}, but this is {self.description}; install the same on all")
        letters = [int(it.str.len_bytes().sum()) for it in (queries, targets)]
        fields = {
            "mode": self.program.modes[SENSITIVITIES.index(sensitivity)],
            "threads": self.threads,
            "evalue": LOOSE_EVALUE,
            "scaled_evalue": LOOSE_EVALUE * letters[1] / DATABASE_SIZE,
            "size": DATABASE_SIZE,
            "billions": (max(letters) + 100 * (len(queries) + len(targets))) / 1e9 + 0.01,  # for one block
        }
        decoys = pl.Series([DECOY] * self.program.needs_seed, dtype=pl.String)
        with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as name:
            folder = Path(name)
            write_fasta(queries, self.program.spacer, folder / "queries.faa")
            write_fasta(pl.concat([targets, decoys]), self.program.spacer, folder / "targets.faa")
            for command in self.program.commands:
                call(command.format(**fields), folder)
            return read_alignments(folder / "hits").filter(pl.col("target") < len(targets))


def find_program(program: Program, passes: list[str], threads: int) -> External:
    """Return a program as an aligner, or say how to install it."""
    advice = (
        f"with `sudo apt-get install {program.debian}` or "
        f"`conda install -c conda-forge -c bioconda {program.conda}`, or choose another --aligner"
    )
    for needed in (command.split()[0] for command in program.commands):
        if not shutil.which(needed):
            raise UfpError(f"{needed} is not on the PATH; install it {advice}")
    description = describe(program, passes)
    version = re.search(r"\d+(\.\d+)+", description)
    if version and tuple(map(int, version[0].split("."))) < program.oldest:
        oldest = ".".join(map(str, program.oldest))
        raise UfpError(f"{description.partition(',')[0]} is too old; install {oldest} or later {advice}")
    return External(program, passes, description, threads)


def describe(program: Program, passes: list[str]) -> str:
    """Name a program, with the version that this machine has, and with its passes."""
    version = re.sub(r"^\w+(?::| version) ", "", call(program.version).strip().partition("\n")[0])
    [name] = (name for name, it in PROGRAMS.items() if it == program)
    return " ".join(re.findall(r"[!-~]+", f"{name} {version[:100]}, {' then '.join(passes)}"))


def call(command: str, folder: Path | None = None) -> str:
    """Run a command and return its output, or pass its last message on if it fails."""
    words = command.split()
    try:
        process = Popen(words, cwd=folder, stdin=DEVNULL, stdout=PIPE, stderr=PIPE, errors="replace")
    except OSError as error:
        raise UfpError(f"cannot start {words[0]}: {error.strerror}; install it again") from None
    with process:
        try:
            output, messages = process.communicate()
        finally:  # `subprocess.run` would not wait for its end after a signal
            process.kill()
            process.wait()
    if process.returncode:
        said = (messages.strip() or output.strip()).rpartition("\n")[2]
        raise UfpError(
            f"{words[0]} failed with status {process.returncode}: {said or 'no message'}; "
            "the same command goes on from there"
        )
    return output


def write_fasta(sequences: pl.Series, spacer: str, path: Path) -> None:
    """Write sequences under their numbers, which no aligner can change as it might an ID."""
    proteins = sequences.str.replace("^[ACGTN]+$", "${0}X")  # or DIAMOND would refuse them as DNA
    records = (f">p{number}\n{protein}\n{spacer}" for number, protein in enumerate(proteins))
    with path.open("w", encoding="ascii") as file:
        file.write(spacer)
        file.writelines(records)


def read_alignments(path: Path) -> pl.DataFrame:
    ends = pl.col("query", "target").str.strip_prefix("p").cast(pl.UInt32)
    *first, last = ALIGNMENTS.items()
    schema = dict([*first, ("evalue", pl.String()), last]) | dict.fromkeys(["query", "target"], pl.String())
    with path.open("rb") as file:
        if not file.seek(0, 2):
            return ALIGNMENTS.to_frame()
        file.seek(-1, 2)
        if file.read() != b"\n":
            raise UfpError("the aligner's output is cut short; is the disk full?")
    try:
        rows = pl.scan_csv(path, has_header=False, separator="\t", schema=schema, glob=False)
        return rows.with_columns(ends).drop("evalue").collect(engine="streaming")
    except pl.exceptions.PolarsError:
        raise UfpError("the aligner's output is no table of hits; install another version of it") from None
