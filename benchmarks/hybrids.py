"""Make hybrids out of pairs of a set's species, and see what they do to the verdicts among the others.

    python benchmarks/hybrids.py DATA… [--hybrids N]

A hybrid has the genes of two random species, so the others are its parents' relatives, near or distant. Of
each two orthologs in it, one is lost with the chance `lost`. The F1 is that of each gene's orthologs in the
other species: without the hybrid, with it, and with it but taken for one lineage. `found` lists the species
that ufp takes for hybrids.
"""

import random
import tempfile
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

import polars as pl
from truth import PAIR, Truth, edges_of, parser_of_sets, read_rows, with_hits

from orthodb_ufp import Database
from orthodb_ufp.model import DEFAULT_MODEL, Model

HYBRID = "hybrid"


def run(hits: pl.DataFrame, species: Mapping[str, str], model: Model) -> tuple[pl.DataFrame, list[str]]:
    """Load the hits among the genes that have a species, and return their orthologs and the hybrids."""
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder, "store"), model=model) as database:
        kept = hits.filter(pl.nth(0).is_in(list(species)), pl.nth(1).is_in(list(species)))
        kept.write_csv(Path(folder, "hits.tsv"), separator="\t", include_header=False)
        Path(folder, "species.tsv").write_text("".join(f"{gene}\t{it}\n" for gene, it in species.items()))
        database.load(Path(folder, "hits.tsv"), species=Path(folder, "species.tsv"))
        status = database.annotate()
        return edges_of(database).filter(verdict="ortholog")[PAIR], list(status.hybrids)


def among(genes: Mapping[str, str], pairs: pl.DataFrame) -> pl.DataFrame:
    return pairs.filter(pl.all_horizontal(pl.col(PAIR).is_in(list(genes))))


def main() -> None:
    parser = parser_of_sets(__doc__)
    parser.add_argument("--hybrids", type=int, default=3, metavar="N")
    options = parser.parse_args()
    print("data", "parents", "lost", "F1 without", "with", "as one lineage", "found", sep="\t")
    for data in with_hits(options.sets):
        hits, species = read_rows(data / "hits.tsv.gz"), dict(read_rows(data / "species.tsv").rows())
        draw = random.Random(data.name)
        for parents in draw.sample(list(combinations(sorted({*species.values()}), 2)), options.hybrids):
            others, truth = {gene: it for gene, it in species.items() if it not in parents}, Truth(data)
            own = {gene: HYBRID for gene in species if gene not in others}
            twins, truth.orthologs = among(own, truth.orthologs).sort(PAIR), among(others, truth.orthologs)
            without = truth.gene_f1(truth.judge(run(hits, others, DEFAULT_MODEL)[0]))
            for lost in (0.0, 0.5, 0.75):
                gone = {draw.choice(pair) for pair in twins.rows() if draw.random() < lost}
                genes = others | {gene: HYBRID for gene in own if gene not in gone}
                results = [run(hits, genes, model) for model in (DEFAULT_MODEL, Model(hybrid_share=1.0))]
                scores = [without, *(truth.gene_f1(truth.judge(among(others, it))) for it, _ in results)]
                cells = [data.name, "+".join(parents), lost, *(f"{it:.4f}" for it in scores), *results[0][1]]
                print(*cells, sep="\t", flush=True)


if __name__ == "__main__":
    main()
