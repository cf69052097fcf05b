"""Leave out each step of the method in turn, and print the gene F1 of `accuracy.py` for each data set.

    python benchmarks/ablation.py DATA…

To save time, small sets get no more samples than large ones. The probability's weights are not fitted again.
"""

from accuracy import run_ufp
from truth import parser_of_sets, with_hits

from orthodb_ufp.model import Model

TERMS = [
    "constant",
    "support",
    "rivals",
    "quartets",
    "quartets and support",
    "gap",
    "best hit",
    "age",
    "few sites and support",
    "few sites and identity",
]


def without_terms(*names: str) -> dict[str, tuple[float, ...]]:
    weights = zip(TERMS, Model().log_odds, strict=True)
    return {"log_odds": tuple(0.0 if term in names else weight for term, weight in weights)}


VARIANTS = {
    "nothing": {},
    "the clock in the trees' cost": {"clock_weight": 0.0},
    "telling shared domains": {"least_overlap": 0.0},
    "all samples but one": {"least_samples": 1, "most_samples": 1},
    "all terms of the probability but the support": without_terms(TERMS[0], *TERMS[2:]),
    "its quartets": without_terms("quartets", "quartets and support"),
    "its age": without_terms("age"),
    "a price for each branch's events": {"prior_count": 10**9},
    "weighing by misfit": {"misfit_exponent": 0.0},
}


def main() -> None:
    sets = with_hits(parser_of_sets(__doc__).parse_args().sets)
    print("without", *(data.name for data in sets), sep="\t")
    for variant, constants in VARIANTS.items():
        model = Model(most_effort=1, **constants)
        print(
            variant,
            *(f"{run_ufp(data, model=model)[0]['gene F1']:.3f}" for data in sets),
            sep="\t",
            flush=True,
        )


if __name__ == "__main__":
    main()
