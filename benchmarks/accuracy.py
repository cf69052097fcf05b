"""Fit the probability's weights, and score each data set with weights that were fitted without it.

    python benchmarks/accuracy.py DATA… [--searches FOLDER] [--moved N] [--peer NAME=FILE]… [--plot FILE]
                                  [--as-is] [--orthofinder PROGRAM]

Sets named test-* are in no fit. With --as-is nothing is fitted, and ufp's own weights are scored. A set with
`genes.tsv.gz` has a second row, with its positions. In a peer's FILE, `{}` stands for the name of the set.
With --orthofinder, that program runs on each set's `hits.tsv.gz` and `proteomes/`.

gene F1          the F1 of each gene's own orthologs, as a mean over the genes
ignored          the same if every rejected pair is called orthologs
right, caught    of the reciprocal best hits that are rejected, the share that are false; and the reverse
rejected …       of all pairs that ufp rejects: their number, the share that are false, and the share expected
high …, u-fp …   the number and the false share of those with high confidence, and of those flagged u-fp
calibration      by how much a probability below 0.9 misses the share of true pairs in its tenth, on average
against          the share of all verdicts that are on the wrong side of a half; far: those past 0.2 or 0.8
moved F1         the mean gene F1 on N copies of the hits, whose scores are moved by up to half a bit
same …           their mean Jaccard index with the original, for the orthologs and for the u-fp pairs
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from calibration import fit, known_pairs
from main_job import orthofinder_analysis
from matplotlib.figure import Figure
from speed_inputs import for_orthofinder
from truth import PAIR, Truth, annotated, edges_of, in_order, parser_of_sets, read_pairs, read_rows, with_hits

from orthodb_ufp.model import DEFAULT_MODEL, Model

Scores = dict[str, float]

FEWEST_IN_PLOT = 20
"""A tenth with fewer pairs is not drawn."""


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else float("nan")


def score_calls(truth: Truth, called: pl.DataFrame) -> Scores:
    found, count = (known := truth.judge(called))["is_true"].sum(), len(known)
    rejected = truth.judge(truth.best_hits.join(called, on=PAIR, how="anti"))
    false = rejected.filter(is_true=False)
    return {
        "precision": ratio(found, count),
        "recall": ratio(found, len(truth.orthologs)),
        "F1": ratio(2 * found, count + len(truth.orthologs)),
        "gene F1": truth.gene_f1(known),
        "right": ratio(len(false), len(rejected)),
        "caught": ratio(len(false), len(truth.judge(truth.best_hits).filter(is_true=False))),
    }


def score_rejections(kind: str, known: pl.DataFrame) -> Scores:
    return {kind: len(known), f"{kind} right": ratio(len(known.filter(is_true=False)), len(known))}


def by_tenth(known: pl.DataFrame) -> pl.DataFrame:
    tenth = (10 * pl.col("probability")).floor().clip(0, 9).alias("tenth")
    tenths = known.drop_nulls("probability").group_by(tenth)
    return tenths.agg(pl.len(), pl.col("probability", "is_true").mean()).sort("tenth")


def score_edges(truth: Truth, edges: pl.DataFrame) -> Scores:
    known, is_rejected = truth.judge(edges), pl.col("verdict") != "ortholog"
    tenths, rejected = by_tenth(known.filter(pl.col("probability") < 0.9)), known.filter(is_rejected)
    error = (tenths["probability"] - tenths["is_true"]).abs()
    against = edges.select(
        (pl.col("probability") - 0.5) * pl.when(is_rejected).then(1).otherwise(-1)
    ).to_series()
    return {
        **score_calls(truth, edges.filter(verdict="ortholog")),
        "ignored": truth.gene_f1(known),
        **score_rejections("rejected", rejected),
        "expected": ratio((1 - rejected["probability"]).sum(), rejected["probability"].count()),
        **score_rejections("high", rejected.filter(confidence="high")),
        **score_rejections("u-fp", rejected.filter(verdict="ufp")),
        "calibration": ratio((error * tenths["len"]).sum(), tenths["len"].sum()),
        "against": ratio((against > 0).sum(), len(edges)),
        "far": (against > 0.3).sum(),
    }


def jaccard(verdict: str, first: pl.DataFrame, second: pl.DataFrame) -> float:
    both = pl.concat(edges.filter(verdict=verdict)[PAIR] for edges in (first, second))
    return ratio(len(both) - both.n_unique(), both.n_unique())


def score_stability(truth: Truth, edges: pl.DataFrame, copies: list[pl.DataFrame]) -> Scores:
    return {
        "moved F1": np.mean(
            [score_calls(truth, copy.filter(verdict="ortholog"))["gene F1"] for copy in copies]
        ),
        "same orthologs": np.mean([jaccard("ortholog", edges, copy) for copy in copies]),
        "same u-fp": np.mean([jaccard("ufp", edges, copy) for copy in copies]),
    }


def run_ufp(data: Path, moved: int = 0, **options: object) -> tuple[Scores, pl.DataFrame]:
    """Return ufp's scores on a set, and its pairs `by_tenth` of their probability."""
    truth, runs = Truth(data), []
    for seed in range(1 + moved):
        with annotated(data, seed, **options) as database:
            runs.append(edges_of(database))
    stability = score_stability(truth, runs[0], runs[1:]) if moved else {}
    return score_edges(truth, runs[0]) | stability, by_tenth(truth.judge(runs[0]))


def plot(curves: dict[str, pl.DataFrame], path: Path) -> None:
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="#bbbbbb", linestyle="dashed")
    for name, tenths in curves.items():
        _, count, x, y = tenths.filter(pl.col("len") >= FEWEST_IN_PLOT).get_columns()
        [line] = axes.plot(x, y, label=name, linewidth=1)
        axes.scatter(x, y, 8 + 500 * count / count.sum(), color=line.get_color(), alpha=0.6, linewidths=0)
    axes.set(xlabel="probability", ylabel="share that are true orthologs", aspect="equal")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def show(data: Path, method: str, scores: Scores) -> None:
    cells = (value if isinstance(value, int) else f"{value:.4f}" for value in scores.values())
    print(data.name, method, *cells, sep="\t", flush=True)


def models_without(sets: list[Path], searches: Path | None) -> dict[Path, Model]:
    """Print the weights that fit all sets, and give each set a model that was fitted to the others."""
    known = {it: known_pairs(it, searches, DEFAULT_MODEL) for it in sets if not it.name.startswith("test-")}
    if len(known) < 2:
        raise SystemExit("a fit needs two sets that are not named test-*; or give --as-is")
    print("log_odds:", list(fit(list(known.values()))))
    return {data: Model(log_odds=fit([known[it] for it in known if it != data])) for data in sets}


def orthofinder_pairs(program: Path, data: Path) -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        folder = for_orthofinder(data, Path(scratch, "input"))
        orthofinder_analysis(program, folder)
        tables = [read_rows(it, header=True) for it in folder.glob("OrthoFinder/*/Orthologues/*.tsv")]
    pairs = pl.concat(it.select(gene_a=pl.nth(2), gene_b=pl.nth(3)) for it in tables)
    pairs = pairs.select(pl.all().str.split(", "))
    return in_order(
        pairs.explode("gene_a", empty_as_null=False).explode("gene_b", empty_as_null=False)
    ).unique()


def variants(data: Path) -> dict[str, dict[str, object]]:
    """List the options of a set's loads: without positions, and with those that it has."""
    genes, found = data / "genes.tsv.gz", {"ufp": {"gene_order": False}}
    if genes.exists() and "contig" in read_rows(genes, header=True).columns:
        found["ufp with positions"] = {"annotations": genes}
    return found


def main() -> None:
    parser = parser_of_sets(__doc__)
    parser.add_argument("--searches", type=Path, metavar="FOLDER")
    parser.add_argument("--as-is", action="store_true")
    parser.add_argument("--moved", type=int, default=0, metavar="N")
    parser.add_argument("--peer", action="append", default=[], metavar="NAME=FILE")
    parser.add_argument("--orthofinder", type=Path, metavar="PROGRAM")
    parser.add_argument("--method", default="tree")
    parser.add_argument("--true-species-tree", action="store_true", help="give ufp truth/species_tree.nwk")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the calibration of the real sets")
    options, curves, has_header = parser.parse_args(), {}, False
    sets = with_hits(options.sets, options.searches)
    models = dict.fromkeys(sets, DEFAULT_MODEL) if options.as_is else models_without(sets, options.searches)
    for data, model in models.items():
        truth, tree = Truth(data), data / "truth/species_tree.nwk" if options.true_species_tree else None
        shared = {
            "model": model,
            "searches": options.searches,
            "method": options.method,
            "species_tree": tree,
        }
        for name, variant in variants(data).items():
            scores, tenths = run_ufp(data, options.moved, **shared, **variant)
            if truth.is_partial:
                curves[data.name] = tenths
            if not has_header:
                print("data", "method", *scores, sep="\t")
            has_header = True
            show(data, name, scores)
        others = [peer.replace("{}", data.name).partition("=")[::2] for peer in options.peer]
        for name, file in [("reciprocal best hits", data / "truth/reciprocal_best_hits.tsv.gz"), *others]:
            if Path(file).exists():
                show(data, name, score_calls(truth, read_pairs(Path(file))))
        if options.orthofinder:
            show(data, "OrthoFinder", score_calls(truth, orthofinder_pairs(options.orthofinder, data)))
    if options.plot:
        plot(curves, options.plot)


if __name__ == "__main__":
    main()
