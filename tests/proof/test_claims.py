import random
from collections import Counter

import motifs
import naive
from graphs import bushy_tree, damage, proofs, random_tree

from orthodb_ufp.answers.proof.claims import find_flaw


def test_a_witness_has_no_flaw_exactly_when_the_naive_checker_accepts_it():
    rng, outcomes = random.Random(5), Counter()
    for i in range(200):
        tree = bushy_tree(rng, 7) if i % 2 else random_tree(rng)
        genes, arcs = naive.leaves(tree), naive.bmg(tree)
        species = {gene: naive.species(gene) for gene in genes}
        for pair, (reason, witness) in proofs(genes, arcs)[0].items():
            changed, place = damage(rng, sorted(set(witness)), arcs, 1), rng.randrange(len(witness))
            swapped = [*witness[:place], rng.choice(genes), *witness[place + 1 :]]
            for its_arcs, its_witness in [(arcs, witness), (changed, witness), (arcs, swapped)]:
                holds = motifs.proves(its_arcs, pair, reason, its_witness)
                assert (find_flaw(pair, reason, its_witness, species, its_arcs) is None) == holds
                outcomes[reason, holds] += 1
    assert len(outcomes) == 6
