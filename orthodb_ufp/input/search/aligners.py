"""Run an aligner, so that the hit of two sequences depends on nothing but those two."""

import re
import shutil
import tempfile
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import NamedTuple

import polars as pl

from orthodb_ufp.common.config import Config
from orthodb_ufp.common.work.workers import THREAD_BYTES
from orthodb_ufp.errors import InputError, UfpError

EVALUE = 1e-5
DATABASE_SIZE = 10_000_000
"""E-values are those of a search against so many residues, however many there are."""

LETTER_BYTES = 20
"""About what an aligner needs for each residue of its queries and targets."""

DECOY = pl.DataFrame({"number": [2**32 - 1], "sequence": ["WCHYFPMW" * 3]}).cast({"number": pl.UInt32})
"""This target always has a seed, which short or masked ones may all lack. Its hits are left out."""

ALIGNMENTS = pl.Schema(
    {
        "query": pl.UInt32(),
        "target": pl.UInt32(),
        "pident": pl.Float32(),
        **dict.fromkeys(["length", "mismatch", "gapopen", "qstart", "qend", "sstart", "send"], pl.UInt32()),
        "evalue": pl.Float64(),
        "bitscore": pl.Float32(),
    }
)
SENSITIVITIES = [
    "fast", "default", "mid-sensitive", "sensitive", "more-sensitive", "very-sensitive", "ultra-sensitive"
]  # fmt: skip


class Program(NamedTuple):
    """A program's commands are split at spaces, and no text of a user's ever goes into them."""

    version: str
    commands: list[str]
    modes: list[str]  # its flags for each of the `SENSITIVITIES`
    passes: list[str]  # the sensitivities that it runs with unless the user chooses one
    debian: str
    conda: str
    spacer: str = ""  # a record that stands before and after each sequence
    has_own_evalues: bool = True  # for the `DATABASE_SIZE`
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
            "mmseqs align queries targets seeds aligned -a -e {loose_evalue} --threads {threads} -v 1",
            "mmseqs convertalis queries targets aligned hits --threads {threads} -v 1 --format-output "
            "query,target,pident,alnlen,mismatch,gapopen,qstart,qend,tstart,tend,evalue,bits",
        ],
        modes=[f"-s {it}" for it in (1, 3, 4.5, 5.7, 6.5, 7.5, 8.5)],
        passes=["default", "more-sensitive"],
        debian="mmseqs2",
        conda="mmseqs2",
        has_own_evalues=False,
        needs_seed=True,
    ),
}


class Aligner(NamedTuple):
    """An aligner is a program with the settings of one search."""

    program: Program
    passes: list[str]
    description: str  # for the store
    threads: int
    memory: int

    @property
    def most_letters(self) -> int:
        """Count the residues that one run may have in its queries and targets together."""
        return self.memory // LETTER_BYTES

    def run(
        self, queries: pl.DataFrame, targets: pl.DataFrame, sensitivity: str, scratch: Path
    ) -> pl.DataFrame:
        """Run the program once, in a folder of its own."""
        letters = [letters_in(queries), letters_in(targets)]
        fields = {
            "mode": self.program.modes[SENSITIVITIES.index(sensitivity)],
            "threads": self.threads,
            "evalue": EVALUE,
            "loose_evalue": 100 * EVALUE * max(1, letters[1] / DATABASE_SIZE),
            "size": DATABASE_SIZE,
            "billions": (max(self.most_letters // 2, *letters) + 100 * (len(queries) + len(targets))) / 1e9,
        }
        if self.program.needs_seed:
            targets = pl.concat([targets[DECOY.columns], DECOY], how="vertical_relaxed")
        with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as name:
            folder = Path(name)
            write_fasta(queries, self.program.spacer, folder / "queries.faa")
            write_fasta(targets, self.program.spacer, folder / "targets.faa")
            for command in self.program.commands:
                call(command.format(**fields), folder)
            hits = read_alignments(folder / "hits")
        if self.program.needs_seed:
            hits = hits.filter(pl.col("target") != DECOY["number"].item())
        return hits if self.program.has_own_evalues else with_evalues(hits, queries)


def find_aligner(name: str, sensitivity: str | None, config: Config) -> Aligner:
    """Return the aligner of this name, or say how to install it."""
    if name not in PROGRAMS:
        raise InputError(f"unknown aligner {name!r}; choose from {', '.join(PROGRAMS)}")
    if sensitivity not in [None, *SENSITIVITIES]:
        raise InputError(f"unknown sensitivity {sensitivity!r}; choose from {', '.join(SENSITIVITIES)}")
    program = PROGRAMS[name]
    for needed in (command.split()[0] for command in program.commands):
        if not shutil.which(needed):
            raise UfpError(
                f"{needed} is not on the PATH; install it with `sudo apt-get install {program.debian}` or "
                f"`conda install -c conda-forge -c bioconda {program.conda}`, or choose another --aligner"
            )
    passes = [sensitivity] if sensitivity else program.passes
    memory = config.memory or THREAD_BYTES * (1 if config.scheduler else config.threads)
    return Aligner(program, passes, describe(program, passes), config.threads, memory)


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


def letters_in(sequences: pl.DataFrame) -> int:
    """Count the residues of some sequences."""
    return int(sequences["sequence"].str.len_bytes().sum())


def write_fasta(sequences: pl.DataFrame, spacer: str, path: Path) -> None:
    """Write sequences under their numbers, which no aligner can change as it might an ID."""
    protein = pl.col("sequence").str.replace("^[ACGTN]+$", "${0}X")  # or DIAMOND would refuse it as DNA
    records = sequences.select(pl.format(">p{}\n{}\n", "number", protein) + spacer).to_series()
    with path.open("w", encoding="ascii") as file:
        file.write(spacer)
        file.writelines(records)


def read_alignments(path: Path) -> pl.DataFrame:
    ends = pl.col("query", "target").str.strip_prefix("p").cast(pl.UInt32)
    schema = ALIGNMENTS | dict.fromkeys(["query", "target"], pl.String())
    with path.open("rb") as file:
        if not file.seek(0, 2):
            return ALIGNMENTS.to_frame()
        file.seek(-1, 2)
        if file.read() != b"\n":
            raise UfpError("the aligner's output is cut short; is the disk full?")
    try:
        rows = pl.scan_csv(path, has_header=False, separator="\t", schema=schema, glob=False)
        return rows.with_columns(ends).collect(engine="streaming")
    except pl.exceptions.PolarsError:
        raise UfpError("the aligner's output is no table of hits; install another version of it") from None


def with_evalues(hits: pl.DataFrame, queries: pl.DataFrame) -> pl.DataFrame:
    """Keep the hits that are significant in the `DATABASE_SIZE`, by Karlin and Altschul's formula."""
    length = pl.col("query").replace_strict(queries["number"], queries["sequence"].str.len_bytes())
    evalue = 0.5 ** pl.col("bitscore").cast(pl.Float64) * length * DATABASE_SIZE
    return hits.with_columns(evalue=evalue.round_sig_figs(3)).filter(pl.col("evalue") <= EVALUE)
