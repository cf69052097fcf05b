"""Point out what may mislead a curator about a pair."""

from collections.abc import Iterator

from orthodb_ufp.answers.proof.facts import PairFacts, Side
from orthodb_ufp.interfaces.service.rivals import Rival

SHORT = 0.6
"""A protein that has less than this share of the other's length may be a fragment."""


def protein_length(hit: Side | Rival) -> int | None:
    """Work out the length of a hit's query from its range and coverage."""
    if not (hit.query_start and hit.query_end and hit.coverage):
        return None
    return max(round((hit.query_end - hit.query_start + 1) / hit.coverage), hit.query_end, 1)


def cautions(facts: PairFacts) -> Iterator[str]:
    """Say if the probability and the verdict differ, if a gene is short, and if no hit joins them."""
    if facts.probability is not None and (facts.probability > 0.5) != (facts.computed == "ortholog"):
        yield (
            "The probability speaks against the verdict. The verdict follows one tree of the family, while "
            "the probability weighs all the sampled trees, the genes' distance and their order."
        )
    for side, other in ((facts.a, facts.b), (facts.b, facts.a)):
        if (own := protein_length(side)) and (full := protein_length(other)) and own < SHORT * full:
            yield (
                f"{side.gene.id} has {own:,} residues against {full:,}. If it is a fragment, it may seem "
                "more distant than it is."
            )
    matched = [it for it in (facts.a, facts.b) if it.best_match]
    if facts.basis == "estimated" and len(matched) == 2 and all(it.bitscore is None for it in matched):
        yield "The search has no hit between them. The tree joins them through other genes alone."
