"""Translate coding sequences, by the genetic code that a file names or else by the one that fits them."""

import logging
from functools import cache
from itertools import product
from pathlib import Path

import polars as pl

from orthodb_ufp.errors import InputError
from orthodb_ufp.input.genomes.formats.fasta import RECORDS, read_fasta
from orthodb_ufp.input.genomes.formats.sequences import SEQUENCE, tidied

log = logging.getLogger(__name__)

CDS = pl.col("cds")
STANDARD_CODE = 1
OTHER_CODES = {4: "TGA is tryptophan", 6: "TAA and TAG are glutamine", 15: "TAG is glutamine"}
"""These are NCBI's numbers of the codes that inner stops can tell from the standard one."""
MANY_BROKEN = 0.25
"""If so large a share of some genes has an inner stop, another code is tried. It must mend nine in ten."""
OTHER_STARTS = "^(?:[CGT]TG|AT[ACT])"
IS_BROKEN = SEQUENCE.str.contains(r"\*.")


def translate_file(path: Path) -> pl.DataFrame:
    """Read a FASTA file of coding sequences as `RECORDS`, each with its `cds`."""
    header = pl.col("header").fill_null("")
    genes = read_fasta(path).with_columns(
        cds=tidied(SEQUENCE),
        contig=pl.lit(None, pl.String),
        code=header.str.extract(r"transl_table=(\d{1,2})\b").cast(pl.Int64),
        phase=header.str.extract(r"\[frame=([123])\]").cast(pl.Int64).fill_null(1) - 1,
        is_partial=header.str.contains(r"partial=(?:1|5')"),
        has_selenium=header.str.contains("aa:Sec"),
    )
    return translated(genes, path)


def translated(genes: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Give each gene its protein's `sequence`, and cut its `cds` to whole codons.

    A gene has a `contig`, a `code` and a `phase`, and says whether it `is_partial` and `has_selenium`.
    """
    genes = genes.with_columns(CDS.str.to_uppercase().str.replace_all("U", "T").str.slice(pl.col("phase")))
    genes = genes.with_columns(CDS.str.head(CDS.str.len_chars() // 3 * 3))
    genes = with_fitting_code(in_codes(genes, path), path)
    broken = genes.filter(IS_BROKEN)
    if len(broken) > max(len(genes) / 2, 5):
        raise InputError(
            f"{len(broken):,} of its {len(genes):,} coding sequences have a stop inside, in any code; "
            "give the genome that it was made for, or the proteins",
            path,
            broken["line"][0],
        )
    is_whole = ~pl.col("is_partial") & (pl.col("phase") == 0)
    has_other_start = is_whole & CDS.str.contains(OTHER_STARTS) & starts_like_bacteria()
    genes = genes.with_columns(
        sequence=pl.when(has_other_start).then("M" + SEQUENCE.str.slice(1)).otherwise(SEQUENCE)
    )
    with_selenium = SEQUENCE.str.strip_chars_end("*").str.replace_all("*", "U", literal=True)
    genes = genes.with_columns(sequence=pl.when("has_selenium").then(with_selenium).otherwise(SEQUENCE))
    return genes[*RECORDS, "cds"].sort("line")


def starts_like_bacteria() -> pl.Expr:
    """Tell whether other codons than ATG start genes. Elsewhere, a gene that has one is only cut short."""
    is_usual, is_other = CDS.str.starts_with("ATG"), CDS.str.contains("^[GT]TG")
    return pl.col("code").is_in([4, 11]).fill_null(False) | (
        ((is_usual | is_other).mean() >= 0.9) & (is_other.mean() >= 0.02)
    )


def in_codes(genes: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Translate each gene by its `code`, or by the standard one."""
    parts = [genes.clear().with_columns(sequence=CDS)]
    for (code,), rows in genes.group_by("code", maintain_order=True):
        try:
            codons = codon_table(code or STANDARD_CODE)
        except KeyError:
            raise InputError(
                f"names the genetic code {code}, which NCBI has not", path, rows["line"][0]
            ) from None
        parts.append(rows.with_columns(sequence=CDS.str.replace_all("[^ACGT]", "N").str.replace_many(codons)))
    return pl.concat(parts)


@cache
def codon_table(code: int) -> dict[str, str]:
    """Map each codon to its residue under one of NCBI's genetic codes, and to X where an N leaves it open."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    table = unambiguous_dna_by_id[code]
    residues = {}
    for codon in map("".join, product("ACGTN", repeat=3)):
        meant = product(*("ACGT" if base == "N" else base for base in codon))
        found = {table.forward_table.get("".join(bases), "*") for bases in meant}
        residues[codon] = found.pop() if len(found) == 1 else "X"
    return residues


def with_fitting_code(genes: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Translate anew the genes that name no code, if another does away with their stops.

    That is tried for the whole genome, and then for each contig, as organelles have codes of their own.
    """
    for part, least in ((pl.lit(True), 3), (pl.col("contig"), 5)):
        is_unnamed = pl.col("code").is_null()
        broken = (IS_BROKEN & is_unnamed).sum().over(part)
        is_suspect = is_unnamed & (broken >= least) & (broken >= MANY_BROKEN * pl.len().over(part))
        for code, meaning in OTHER_CODES.items():
            suspects = genes.filter(is_suspect).with_columns(stops=IS_BROKEN.sum().over(part))
            if suspects.is_empty():
                break
            tried = in_codes(suspects.with_columns(code=pl.lit(code, pl.Int64)), path)
            mended = tried.filter(10 * IS_BROKEN.sum().over(part) <= pl.col("stops")).drop("stops")
            if len(mended):
                message = "%s: translated %s genes by the genetic code %s, in which %s."
                log.info(message, path, f"{len(mended):,}", code, meaning)
                genes = pl.concat([genes.join(mended, on="id", how="anti"), mended])
    return genes


def with_coding_sequences(records: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Give each protein as its `cds` one of a file's that codes for it, whatever its ID."""
    residues = tidied(SEQUENCE).str.slice(1).alias("residues")  # as the first can differ
    coding = translate_file(path).select(residues, "cds", same="id")
    found = records.select("id", residues).join(coding, on="residues", maintain_order="left_right")
    best = found.sort(pl.col("id") != pl.col("same"), maintain_order=True).unique("id", keep="first")
    return records.drop("cds").join(best["id", "cds"], on="id", how="left", maintain_order="left")
