"""Leave out each step of the method in turn, and print the F1 of `accuracy.py` for each data set.

    python benchmarks/ablation.py DATA…

To save time, small sets get no more samples than large ones. The probability's weights are not fitted again.
"""

from accuracy import run_ufp
from truth import parser_of_sets, with_hits

from orthodb_ufp.model import Model

VARIANTS = {
    "nothing": {},
    "the clock in the trees' cost": {"clock_weight": 0.0},
    "each gene's own rate": {"rate_exponent": 0.0},
    "overruling for divergence": {"least_divergence": 10**9},
    "telling shared domains": {"least_overlap": 0.0},
    "parting at weak links": dict.fromkeys(
        ["smallest_part", "smallest_domain_part", "crowded_copies"], 10**6
    ),
    "all samples but one": {"least_samples": 1, "most_samples": 1},
    "all terms of the probability but the support": {
        "log_odds": (0.0, 1.0, *[0.0] * 5),
        "log_odds_by_misfit": (0.0,) * 7,
        "old_age_weight": 0.0,
    },
    "the u-fp pairs in the consensus": {"ufp_weight": 0.0},
    "a price for each branch's events": {"prior_lineages": 10**9},
    "weighing by misfit": {"misfit_exponent": 0.0},
    "imputing distances from the tree": {"imputation_rounds": 0},
}


def main() -> None:
    sets = with_hits(parser_of_sets(__doc__).parse_args().sets)
    print("without", *(data.name for data in sets), sep="\t")
    for variant, constants in VARIANTS.items():
        model = Model(most_effort=1, **constants)
        print(variant, *(f"{run_ufp(data, model=model)[0]['F1']:.3f}" for data in sets), sep="\t", flush=True)


if __name__ == "__main__":
    main()
