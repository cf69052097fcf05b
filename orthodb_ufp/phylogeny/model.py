"""Hold the constants of the method, each with its meaning."""

from typing import NamedTuple

Weights = tuple[float, float, float, float, float, float, float]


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

    least_overlap: float = 0.5
    """A hit that aligns less of the shorter gene is taken for a shared domain."""

    smallest_part: int = 20
    """A superfamily is parted only where each side has this many genes."""

    parting_divergence: float = 1.5
    """It is parted at a link that is this many times as old as the root of the species tree."""

    large_family: int = 500
    """A family of more genes is parted at younger duplications too."""

    largest_family: int = 2000
    """No tree is inferred for more genes at once, as that takes cubic time."""

    # Rates and the clock

    least_distance: float = 0.04
    """This is added to distances before they are compared, as the ratio of two short ones is chance."""

    rate_quantile: float = 0.25
    """A gene's rate is this quantile of its top hits' distances, each over that of typical orthologs."""

    rate_exponent: float = 0.85
    """It is raised to this power, as a gene with only distant hits may have lost its orthologs."""

    faster_share: float = 0.4
    """Two clades part at the slower one's rate, plus this share of the difference."""

    clock_slack: float = 0.2
    """A node costs nothing for its age while the logarithm of its divergence is below this."""

    clock_weight: float = 3.0
    """A node whose logarithm is z above that costs this many times z (1 + z)."""

    # Starting trees and the species tree

    imputation_rounds: int = 2
    """Missing distances are read off the starting tree this many times, and the tree is built again."""

    full_branch_bits: float = 10.0
    """For the species tree, a branch of this many bits counts as 1 - 1/e. A shorter one may be chance."""

    root_errors: float = 3.0
    """Roots of the species tree whose costs differ by fewer standard errors are taken to be tied."""

    # The cost of a gene tree

    duplication_cost: float = 4.0
    """A duplication costs this on a branch where a tenth of the lineages have one."""

    loss_cost: float = 2.3
    """A loss costs this on a branch where a tenth of the lineages are lost."""

    prior_lineages: int = 20
    """Each branch's shares are averaged with a tenth, which counts as much as this many lineages."""

    score_error: float = 4.0
    """Any score may be off by this many bits, so one substitution does not decide between near copies."""

    likelihood_scale: float = 0.9
    """The likelihood has this weight for each bit of the family's self-score, where the misfit is 1."""

    misfit_exponent: float = 2.5
    """That weight falls with this power of the family's misfit."""

    prior_branches: int = 20
    """A family's misfit is averaged with the typical one, which counts as much as this many branches."""

    least_misfit: float = 0.3
    """The typical misfit is taken to be at least this, in bits for each inner branch."""

    # Sampling

    spr_radius: int = 6
    """A clade passes at most this many branches in one SPR move."""

    spr_margin: float = 9.0
    """It passes no branch on which its likelihood costs this much more than on the likeliest."""

    least_samples: int = 4
    """Trees are sampled so many at a time."""

    most_samples: int = 40
    """No family gets more."""

    unsettled_share: float = 0.01
    """Sampling ends sooner if no more than this share of the orthologs is likely to change."""

    small_load: int = 40_000
    """A load with a half or a third as many genes gets twice or three times the samples, and so on."""

    most_effort: int = 8
    """It gets at most so many times."""

    sampling_temperature: float = 1.7
    """Above 1, samples stray further than the cost says that they should, to allow for the model's faults."""

    restart_every: int = 3
    """One sample in so many begins at the starting tree. The others go on from the last sample."""

    restart_temperature: float = 8.0
    """Each sample's search draws its first root at this temperature."""

    weight_spread: float = 1.0
    """The samples vary the logarithm of the likelihood's weight by up to this much."""

    # The log odds of orthology

    log_odds: Weights = (2.33, 1.0, 2.65, -10.02, 2.16, -3.07, -1.84)
    """These weigh the terms of `pair_probabilities`, where the family's misfit is 1."""

    log_odds_by_misfit: Weights = (0.92, 0.29, -7.63, -3.09, -0.23, 0.81, -0.23)
    """Each weight grows by this much with the logarithm of the family's misfit."""

    old_age: float = 4.0
    """Too few known pairs are so many times as old as their species for the weights to be fitted there."""

    old_age_weight: float = 6.0
    """Each unit by which the logarithm of a pair's divergence is higher still takes this off its log odds."""

    parted_probability: float = 0.01
    """Genes on two sides of a superfamily's old duplication are orthologs with this probability."""

    crowded_probability: float = 0.2
    """They are with this one if the superfamily was parted there for its size alone."""

    # The consensus

    least_probability: float = 0.5
    """The tree gains by making a pair orthologs if their probability is higher."""

    least_ufp_support: float = 0.4
    """It gains by making a pair u-fp if a larger share of the samples do."""

    ufp_weight: float = 1.2
    """Such a pair counts as this many orthologs."""

    clade_reward: float = 0.02
    """It gains this for a clade that all samples have, which decides where the pairs do not."""

    least_divergence: float = 1.1
    """Only a node that is this many times as old as its species' split can be marked as a duplication."""

    # Gene order

    least_conservation: float = 0.05
    """Gene order counts between two species if this share of their orthologs is conserved, beyond chance."""

    full_conservation: float = 0.6
    """Where that share is smaller than this, what speaks against a pair counts for less in proportion."""

    false_conservation: float = 0.01
    """This share of the paralogs is taken to look conserved too, beyond chance."""

    doubled_share: float = 0.25
    """A genome is doubled if more of another's genes have two homes in it, of those that have one."""

    paralog_weight: float = 1.8
    """Each paralog among the neighbours takes this off the log odds of a pair that is placed elsewhere."""

    old_place_weight: float = 6.5
    """Such a pair loses up to this much more if both places are older than its species' split."""

    least_contradiction: float = 1.0
    """A pair that loses so much in all is `contradicted`."""

    near_relative: float = 0.5
    """A gene without evidence of its own takes that of a relative at this share of the pair's distance."""

    inertia: float = 0.05
    """A pair of which gene order says nothing is worth at least this much with the verdict that it has."""

    # Transfer

    transfer_divergence: float = 0.5
    """A transfer is plain if its node is at most this many times as old."""

    common_transfer: float = 0.002
    """If a larger share of all lineages have a plain transfer, any node may be a transfer."""

    transfer_cost: float = 6.0
    """A transfer costs this."""

    transfer_probability: float = 0.25
    """A pair whose rejection a transfer would undo has at least this probability."""


DEFAULT_MODEL = Model()
