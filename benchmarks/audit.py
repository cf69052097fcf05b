"""Audit other methods' ortholog calls, and score the audits against the truth of data sets.

    python benchmarks/audit.py DATA… [--searches FOLDER] [--speed] [--runs N]

The calls are a set's reciprocal best hits, and its `orthofinder_pairs.tsv.gz` if it has one.

right, caught   of the refuted calls, the share that are false; and of the false ones, the share refuted
doubtful        the share of all calls that are, and the share of those that are false
F1              of the calls as they are, and without the refuted ones

With --speed, ufp's own orthologs are audited from a file, beside the load that made the store, and then ten
million calls among other species follow them. Exits 1 if the first takes longer than the load.
"""

import statistics
import sys
import tempfile
from pathlib import Path

import polars as pl
from accuracy import ratio, score_calls, show
from main_job import check, export, measure
from truth import PAIR, Truth, annotated, in_order, parser_of_sets, with_hits

CALLS = {
    "reciprocal best hits": "truth/reciprocal_best_hits.tsv.gz",
    "OrthoFinder": "orthofinder_pairs.tsv.gz",
}
FOREIGN = 10_000_000


def score_audits(truth: Truth, audits: pl.DataFrame) -> dict[str, float]:
    known = truth.judge(audits)
    false, refuted, doubtful = (
        known.filter(is_true=False),
        pl.col("audit") == "refuted",
        pl.col("audit") == "doubtful",
    )
    return {
        "refuted": len(known.filter(refuted)),
        "right": ratio(len(false.filter(refuted)), len(known.filter(refuted))),
        "caught": ratio(len(false.filter(refuted)), len(false)),
        "doubtful": ratio(len(known.filter(doubtful)), len(known)),
        "doubtful false": ratio(len(false.filter(doubtful)), len(known.filter(doubtful))),
        "F1 before": score_calls(truth, audits[PAIR])["F1"],
        "F1 after": score_calls(truth, audits.remove(refuted)[PAIR])["F1"],
    }


def accuracy(data: Path, searches: Path | None, *, header: bool) -> None:
    with annotated(data, searches=searches) as database:
        for name, file in CALLS.items():
            if (data / file).exists():
                audits = in_order(pl.from_arrow(database.audit(data / file).to_arrow())).unique(PAIR)
                scores = score_audits(Truth(data), audits)
                if header:
                    print("data", "calls", *scores, sep="\t")
                header = False
                show(data, name, scores)


def speed(data: Path, runs: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        calls, loads, audits = Path(folder, "calls.tsv"), [], []
        audit = "audit", calls, "-o", Path(folder, "audit.tsv"), "--missing", Path(folder, "missing.tsv")
        for run in range(runs):
            store = Path(folder, f"store-{run}")
            loads.append(measure("load", data / "hits.tsv.gz", "--store", store)[0])
            measure("annotate", "--store", store)
            calls.write_bytes(pairs := export("pairs", store))
            audits.append(measure(*audit, "--store", store))
        count = pairs.count(b"\n")
        load, (seconds, peak) = statistics.median(loads), map(statistics.median, zip(*audits, strict=True))
        print(f"{data.name}: load {load:.1f} s; audit of {count:,} calls {seconds:.1f} s, peak {peak:.2f} GB")
        with calls.open("a") as file:
            file.writelines(f"ENSAAAG{it:011}.1\tENSBBBG{it:011}.1\n" for it in range(FOREIGN))
        print(
            "  with {:,} among other species: {:.1f} s, peak {:.2f} GB".format(
                FOREIGN, *measure(*audit, "--store", store)
            )
        )
    return check(
        f"the audit takes {seconds / load:.2f} of the load's time, and no more than all", seconds <= load
    )


def main() -> None:
    parser = parser_of_sets(__doc__)
    parser.add_argument("--searches", type=Path, metavar="FOLDER")
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    if options.speed:
        sys.exit(not all([speed(data, options.runs) for data in with_hits(options.sets)]))  # noqa: C419
    for number, data in enumerate(with_hits(options.sets, options.searches)):
        accuracy(data, options.searches, header=not number)


if __name__ == "__main__":
    main()
