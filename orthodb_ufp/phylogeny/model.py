"""Hold the constants of the method, each with its meaning."""

from typing import NamedTuple


class Model(NamedTuple):
    """A model holds every constant that decides which gene trees ufp infers.

    `ufp load` uses the defaults below, so edit those to try a value on a whole load. To try it on one family,
    give `infer_gene_tree` a model such as `Model(loss_cost=1.0)`. Compiled code takes the values as
    arguments, so a new value of the same type needs no new compilation. `docs/method.md` has the formulas.
    """

    # Distances and families

    self_score_factor: float = 1.2
    """A gene with no hit to itself is taken to have a self-score of this many times its best hit."""

    chance_score: float = 35.0
    """Unrelated proteins reach about this many bits, so no missing hit is taken to be weaker."""

    largest_family: int = 2000
    """No family has more genes. A tree takes cubic time, and one shared domain can chain a proteome."""

    # Starting trees and the species tree

    imputation_rounds: int = 2
    """Missing distances are read off the starting tree this many times, and the tree is built again."""

    full_branch_bits: float = 10.0
    """For the species tree, a branch of this many bits counts as 1 - 1/e. A shorter one may be chance."""

    # The cost of a gene tree

    duplication_cost: float = 4.5
    """Each duplication adds this to the cost."""

    loss_cost: float = 2.5
    """Each loss adds this to the cost."""

    score_error: float = 4.0
    """Any score may be off by this many bits, so one substitution does not decide between near copies."""

    likelihood_scale: float = 0.9
    """The likelihood has this weight for each bit of the family's self-score, where the misfit is 1."""

    misfit_exponent: float = 1.5
    """That weight falls with this power of the family's misfit."""

    prior_branches: int = 20
    """A family's misfit is averaged with the typical one, which counts as much as this many branches."""

    least_misfit: float = 0.3
    """The typical misfit is taken to be at least this, in bits for each inner branch."""

    # The tree search

    spr_radius: int = 4
    """A clade passes at most this many branches in one SPR move."""

    most_rounds: int = 4
    """Hill climbing ends after this many rounds of SPR moves."""

    least_gain: float = 1.0
    """It ends sooner if a round lowers the cost by less than this. A restart must gain a tenth of it."""

    samples: int = 10
    """This many trees are sampled around the best one, to give each pair its support."""

    sampling_temperature: float = 2.5
    """Above 1, samples stray further than the cost says that they should, to allow for the model's faults."""

    restart_every: int = 2
    """After every so many samples, the search starts again if the last one disagrees with the best tree."""

    restart_temperature: float = 6.0
    """A restart draws its first root at this temperature."""


DEFAULT_MODEL = Model()
