"""Score ufp's orthologs, plain reciprocal best hits and peers' pairs against the truth of data sets.

    python benchmarks/accuracy.py DATA… [--moved N] [--peer NAME=FILE]… [--method best-hit] [--plot FILE]

In a peer's FILE, `{}` stands for the name of the folder; a set for which there is no file is left out.

right, caught    of the reciprocal best hits that are rejected, the share that are false; and the reverse
high …           the same for all the pairs that ufp rejects with high confidence
u-fp right       of the pairs that it flags u-fp, the share that are false
calibration      by how much the probability misses the share of true pairs in its tenth, for the mean pair
sure …           the precision and recall of the pairs with a probability of 0.9 or more
moved F1         the mean on N copies of the hits, whose scores are moved by up to half a bit
same …           their mean Jaccard index with the original, for the orthologs and for the u-fp pairs
"""

from pathlib import Path

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from truth import PAIR, Truth, annotated, edges_of, parser_of_sets, read_pairs, with_hits

Scores = dict[str, float]

FEWEST_IN_PLOT = 20
"""A tenth with fewer pairs is not drawn."""


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else float("nan")


def score_calls(truth: Truth, called: pl.DataFrame) -> Scores:
    found, count = (known := truth.judge(called))["is_true"].sum(), len(known)
    rejected = truth.best_hits.join(called, on=PAIR, how="anti")
    return {
        "precision": ratio(found, count),
        "recall": ratio(found, len(truth.orthologs)),
        "F1": ratio(2 * found, count + len(truth.orthologs)),
        **score_rejections(truth, rejected),
    }


def score_rejections(truth: Truth, rejected: pl.DataFrame, kind: str = "") -> Scores:
    false = (known := truth.judge(rejected)).filter(is_true=False)
    false_hits = truth.judge(truth.best_hits).filter(is_true=False)
    return {
        f"{kind}right": ratio(len(false), len(known)),
        f"{kind}caught": ratio(false["is_best_hit"].sum(), len(false_hits)),
    }


def by_tenth(known: pl.DataFrame) -> pl.DataFrame:
    tenth = (10 * pl.col("probability")).floor().clip(0, 9).alias("tenth")
    tenths = known.drop_nulls("probability").group_by(tenth)
    return tenths.agg(pl.len(), pl.col("probability", "is_true").mean()).sort("tenth")


def score_edges(truth: Truth, edges: pl.DataFrame) -> Scores:
    tenths, sure = by_tenth(known := truth.judge(edges)), known.filter(pl.col("probability") >= 0.9)
    error = (tenths["probability"] - tenths["is_true"]).abs()
    return {
        **score_calls(truth, edges.filter(verdict="ortholog")),
        **score_rejections(truth, edges.filter(confidence="high"), "high "),
        "u-fp right": score_rejections(truth, edges.filter(verdict="ufp"))["right"],
        "calibration": ratio((error * tenths["len"]).sum(), tenths["len"].sum()),
        "sure precision": ratio(sure["is_true"].sum(), len(sure)),
        "sure recall": ratio(sure["is_true"].sum(), len(truth.orthologs)),
    }


def jaccard(verdict: str, first: pl.DataFrame, second: pl.DataFrame) -> float:
    both = pl.concat(edges.filter(verdict=verdict)[PAIR] for edges in (first, second))
    return ratio(len(both) - both.n_unique(), both.n_unique())


def score_stability(truth: Truth, edges: pl.DataFrame, copies: list[pl.DataFrame]) -> Scores:
    return {
        "moved F1": np.mean([score_calls(truth, copy.filter(verdict="ortholog"))["F1"] for copy in copies]),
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
    print(data.name, method, *(f"{value:.3f}" for value in scores.values()), sep="\t", flush=True)


def main() -> None:
    parser = parser_of_sets(__doc__)
    parser.add_argument("--moved", type=int, default=0, metavar="N")
    parser.add_argument("--peer", action="append", default=[], metavar="NAME=FILE")
    parser.add_argument("--method", default="tree")
    parser.add_argument("--true-species-tree", action="store_true", help="give ufp truth/species_tree.nwk")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the calibration")
    options, curves = parser.parse_args(), {}
    for data in with_hits(options.sets):
        tree = data / "truth/species_tree.nwk" if options.true_species_tree else None
        scores, curves[data.name] = run_ufp(data, options.moved, method=options.method, species_tree=tree)
        if len(curves) == 1:
            print("data", "method", *scores, sep="\t")
        show(data, "ufp", scores)
        others = [peer.replace("{}", data.name).partition("=")[::2] for peer in options.peer]
        for name, file in [("reciprocal best hits", data / "truth/reciprocal_best_hits.tsv.gz"), *others]:
            if Path(file).exists():
                show(data, name, score_calls(Truth(data), read_pairs(Path(file))))
            else:
                print(data.name, name, f"no file {file}", sep="\t")
    if options.plot:
        plot(curves, options.plot)


if __name__ == "__main__":
    main()
