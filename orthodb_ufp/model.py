"""Hold the constants of the method, each with its meaning."""

from typing import Annotated, NamedTuple

from pydantic import Field

LARGEST = 10**9
Count = Annotated[int, Field(ge=1, le=LARGEST)]
CountOrNone = Annotated[int, Field(ge=0, le=LARGEST)]
Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Weight = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Weights = tuple[Weight, Weight, Weight, Weight, Weight, Weight, Weight]


class Model(NamedTuple):
    """A model holds the constants that decide which families, gene trees and groups ufp infers.

    Give one to `Database` or to `infer_gene_tree`, or set its values under `model:` in the file of settings.
    A store records the model of its last load. `docs/method.md` has the formulas.

    Example:
        >>> Model(loss_cost=1.0).duplication_cost
        4.0
    """

    # Distances and families

    self_score_factor: Positive = 1.2
    """A gene with no hit to itself is taken to have a self-score of this many times its best hit."""

    chance_score: Positive = 35.0
    """Unrelated proteins reach about this many bits, so no missing hit is taken to be weaker."""

    sure_score: Amount = 65.0
    """A hit of fewer bits is weak. It joins no two clusters that share their species."""

    least_overlap: Share = 0.5
    """A hit that aligns less of the shorter gene is taken for a shared domain."""

    parting_divergence: Amount = 1.5
    """A link is old if, for its genes' rates, it is this many times as old as the species tree's root."""
    smallest_part: Count = 20
    """Two clusters that share their species stay apart at an old link if each has this many genes."""
    smallest_domain_part: Count = 2
    """They stay apart at a shared domain if each has this many."""
    crowded_copies: Count = 20
    """A family is crowded if it has more genes than this for each species of the load."""
    deep_share: Share = 0.9
    """Two species part at the root if they are at least this share as far apart as each is from any."""
    largest_family: Count = 2000
    """No tree is inferred for more leaves at once, as that takes cubic time."""
    room_per_species: Amount = 4.0
    """That limit is at least this many leaves for each species."""
    most_young_copies: Count = 50
    """More copies than this, which all arose in one species, are one leaf of their tree."""

    # Rates and the clock

    least_distance: Positive = 0.04
    """This is added to distances before they are compared, as the ratio of two short ones is chance."""

    rate_quantile: Share = 0.25
    """A gene's rate is this quantile of its top hits' distances, each over that of typical orthologs."""

    rate_exponent: Amount = 0.85
    """It is raised to this power, as a gene with only distant hits may have lost its orthologs."""

    faster_share: Share = 0.4
    """Two clades part at the slower one's rate, plus this share of the difference."""

    clock_slack: Amount = 0.2
    """A node costs nothing for its age while the logarithm of its divergence is below this."""

    clock_weight: Amount = 3.0
    """A node whose logarithm is z above that costs this many times z (1 + z)."""

    # Starting trees and the species tree

    imputation_rounds: CountOrNone = 2
    """Missing distances are read off the starting tree this many times, and the tree is built again."""

    full_branch_bits: Positive = 10.0
    """For the species tree, a branch of this many bits counts as 1 - 1/e. A shorter one may be chance."""

    root_errors: Amount = 3.0
    """Roots of the species tree whose costs differ by fewer standard errors are taken to be tied."""
    wrong_root_errors: Amount = 1.5
    """The hits contradict a given root if it costs so many standard errors more than the likeliest."""

    # The cost of a gene tree

    duplication_cost: Amount = 4.0
    """A duplication costs this on a branch where a tenth of the lineages have one."""

    loss_cost: Amount = 2.3
    """A loss costs this on a branch where a tenth of the lineages are lost."""

    prior_lineages: Count = 20
    """Each branch's shares are averaged with a tenth, which counts as much as this many lineages."""

    score_error: Positive = 4.0
    """Any score may be off by this many bits, so one substitution does not decide between near copies."""

    likelihood_scale: Positive = 0.9
    """The likelihood has this weight for each bit of the family's self-score, where the misfit is 1."""

    misfit_exponent: Amount = 2.5
    """That weight falls with this power of the family's misfit."""

    prior_branches: Count = 20
    """A family's misfit is averaged with the typical one, which counts as much as this many branches."""

    least_misfit: Positive = 0.3
    """The typical misfit is taken to be at least this, in bits for each inner branch."""

    # Sampling

    spr_radius: Count = 6
    """A clade passes at most this many branches in one SPR move."""

    spr_margin: Amount = 9.0
    """It passes no branch on which its likelihood costs this much more than on the likeliest."""

    copy_reach: Count = 2
    """A random move passes over a clade if its ancestor so many nodes up has no gene with a second copy."""

    least_samples: Count = 4
    """Trees are sampled so many at a time."""

    most_samples: Count = 40
    """No family gets more."""

    unsettled_share: Share = 0.01
    """Sampling ends sooner if no more than this share of the orthologs is likely to change."""

    small_load: CountOrNone = 40_000
    """A load with a half or a third as many genes gets twice or three times the samples, and so on."""

    most_effort: Count = 8
    """It gets at most so many times."""

    sampling_temperature: Amount = 1.7
    """Above 1, samples stray further than the cost says that they should, to allow for the model's faults."""

    restart_every: Count = 3
    """One sample in so many begins at the starting tree. The others go on from the last sample."""

    restart_temperature: Amount = 8.0
    """Each sample's search draws its first root at this temperature."""

    weight_spread: Amount = 1.0
    """The samples vary the logarithm of the likelihood's weight by up to this much."""

    # The log odds of orthology

    log_odds: Weights = (2.33, 1.0, 2.65, -10.02, 2.16, -3.07, -1.84)
    """These weigh the terms of `pair_probabilities`, where the family's misfit is 1."""

    log_odds_by_misfit: Weights = (0.92, 0.29, -7.63, -3.09, -0.23, 0.81, -0.23)
    """Each weight grows by this much with the logarithm of the family's misfit."""

    old_age: Positive = 4.0
    """Too few known pairs are so many times as old as their species for the weights to be fitted there."""

    old_age_weight: Amount = 6.0
    """Each unit by which the logarithm of a pair's divergence is higher still takes this off its log odds."""

    support_margin: Positive = 0.03
    """Support is moved this far from 0 and 1, so that its log odds are finite."""
    widest_gap: Amount = 0.1
    """A gene is plainly nearer than another by this distance, so more counts for no more."""
    furthest_distance: Amount = 1.0
    """For their age, distant genes are likelier orthologs than near ones, but only up to this distance."""
    prior_species: Count = 3
    """The mean over third species includes this many that show nothing, so one alone counts for little."""
    parted_probability: Share = 0.01
    """A weak, old or domain hit between two families is one of orthologs with this probability."""
    crowded_probability: Share = 0.2
    """Any other has this one, as its families were parted for their size alone."""

    # The consensus

    least_probability: Share = 0.5
    """The tree gains by making a pair orthologs if their probability is higher."""

    least_ufp_support: Share = 0.4
    """It gains by making a pair u-fp if a larger share of the samples do."""

    ufp_weight: Amount = 1.2
    """Such a pair counts as this many orthologs."""

    clade_reward: Amount = 0.02
    """It gains this for a clade that all samples have, which decides where the pairs do not."""

    least_divergence: Amount = 1.1
    """Only a node that is this many times as old as its species' split can be marked as a duplication."""

    # Gene order
    fewest_links: Count = 2
    """Two loci are linked by so many orthologous neighbours."""
    furthest_link: Count = 5
    """One of those must be within so many steps of both."""
    most_copies: Annotated[int, Field(ge=1, le=1000)] = 4
    """A neighbour whose family has more loci in the other genome would find a paralog anywhere."""
    fewest_flanking: Count = 2
    """A home flanks a locus if it has so many neighbours on each side. After a break, it has one side."""
    prior_pairs: Count = 20
    """Each share of conserved pairs is taken as if so many more pairs had shown nothing."""
    conservation_errors: Amount = 3.0
    """Orthologs must be conserved more often than decoys by so many standard errors."""
    fewest_attesting: Count = 6
    """So many orthologous neighbours show that a gene's place is as old as two species' ancestor."""
    fewest_paralogs: Count = 3
    """So many paralogous neighbours show that two regions are copies."""
    most_paralogs: Annotated[int, Field(ge=1, le=100)] = 4
    """More than these add nothing."""

    least_conservation: Share = 0.05
    """Gene order counts between two species if this share of their orthologs is conserved, beyond chance."""

    full_conservation: Positive = 0.6
    """Where that share is smaller than this, what speaks against a pair counts for less in proportion."""

    false_conservation: Positive = 0.01
    """This share of the paralogs is taken to look conserved too, beyond chance."""

    doubled_share: Share = 0.25
    """A genome is doubled if more of another's genes have two homes in it, of those that have one."""

    paralog_weight: Amount = 1.8
    """Each paralog among the neighbours takes this off the log odds of a pair that is placed elsewhere."""

    old_place_weight: Amount = 6.5
    """Such a pair loses up to this much more if both places are older than its species' split."""

    least_contradiction: Amount = 1.0
    """A pair that loses so much in all is `contradicted`."""

    near_relative: Amount = 0.5
    """A gene without evidence of its own takes that of a relative at this share of the pair's distance."""

    inertia: Amount = 0.05
    """A pair of which gene order says nothing is worth at least this much with the verdict that it has."""

    # Transfer

    transfer_divergence: Amount = 0.5
    """A transfer is plain if its node is at most this many times as old."""

    common_transfer: Share = 0.002
    """If a larger share of all lineages have a plain transfer, any node may be a transfer."""

    transfer_cost: Amount = 6.0
    """A transfer costs this."""

    transfer_probability: Share = 0.25
    """A pair whose rejection a transfer would undo has at least this probability."""

    # The ages of the groups
    age_slack: Amount = 1.2
    """A duplication is older than a node of the species tree if it seems over so many times as old."""
    least_height: Amount = 0.02
    """This is added to two heights before they are compared, as short ones are mostly noise."""
    prior_height: Positive = 0.1
    """A clade's rate counts this much of a typical gene's branches, besides its own speciations."""


DEFAULT_MODEL = Model()
