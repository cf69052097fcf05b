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
Weights = tuple[Weight, Weight, Weight, Weight, Weight, Weight, Weight, Weight, Weight, Weight]


class Model(NamedTuple):
    """A model holds the constants that decide which families, gene trees and groups ufp infers.

    Give one to `Database` or to `infer_gene_tree`, or set its values under `model:` in the file of settings.
    A store records the model of its last load. `docs/method.md` explains the steps.

    Example:
        >>> Model(loss_cost=1.0).duplication_cost
        3.0
    """

    # Distances and families

    self_score_factor: Positive = 1.2
    """A gene with no hit to itself is taken to have a self-score of this many times its best hit."""

    chance_score: Positive = 35.0
    """Unrelated proteins reach about this many bits, so no top hit and no missing hit is weaker."""

    sure_score: Amount = 50.0
    """A hit of fewer bits is weak, and a poor link between two clusters."""

    least_overlap: Share = 0.5
    """A hit that aligns less of the shorter gene is taken for a shared domain."""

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

    part_cover: Share = 0.6
    """A gene can be a part of another if their hit aligns this share of it."""

    part_score: Share = 0.5
    """That hit must also reach this share of the part's best score in any other species."""

    # Rates and the clock

    least_distance: Positive = 0.05
    """This is added to distances before they are compared, as the ratio of two short ones is chance."""

    rate_quantile: Share = 0.25
    """A gene's rate is this quantile of its top hits' distances, each over that of typical orthologs."""

    clock_weight: Amount = 3.0
    """A node whose divergence has the logarithm z > 0 costs this many times z (1 + z)."""

    # Starting trees and the species tree

    full_branch_bits: Positive = 10.0
    """For the species tree, a branch of this many bits counts as 1 - 1/e. A shorter one may be chance."""

    standard_errors: Amount = 3.0
    """A count, such as that of conserved pairs, differs from chance only by so many standard errors."""

    systematic_share: Share = 0.2
    """This share of what the families say of a branch or a root may be an error that they have in common."""

    tilt_error: Positive = 0.06
    """Unequal rates can tilt the species tree by about this much, even under its true root."""

    sure_support: Share = 0.95
    """A branch or a root with less support is weak."""

    # The cost of a gene tree

    duplication_cost: Amount = 3.0
    """A duplication costs this on a branch where a tenth of the lineages have one."""

    loss_cost: Amount = 2.3
    """A loss costs this on a branch where a tenth of the lineages are lost."""

    prior_count: Count = 20
    """A rate of events, a misfit or a share of conserved pairs has a prior worth so many observations."""

    score_error: Positive = 6.0
    """Any score may be off by this many bits, so one substitution does not decide between near copies."""

    likelihood_scale: Positive = 1.3
    """The likelihood has this weight for each bit of the family's self-score, where the misfit is 1."""

    misfit_exponent: Amount = 1.5
    """That weight falls with this power of the family's misfit."""

    least_misfit: Positive = 0.3
    """The typical misfit is taken to be at least this, in bits for each inner branch."""

    # Sampling

    spr_radius: Count = 6
    """A clade passes at most this many branches in one SPR move."""

    spr_margin: Amount = 9.0
    """It passes no branch on which its likelihood costs this much more than on the likeliest."""

    least_samples: Count = 4
    """Trees are sampled so many at a time."""

    most_samples: Count = 48
    """No family gets more."""

    unsettled_share: Share = 0.01
    """Sampling ends sooner if no more than this share of the orthologs is likely to change."""

    small_load: CountOrNone = 40_000
    """A load with a half or a third as many genes gets twice or three times the samples, and so on."""

    most_effort: Count = 5
    """It gets at most so many times."""

    sampling_temperature: Amount = 2.3
    """Samples stray further than the cost says, to allow for the model's faults, unless the misfit is low."""

    weight_spread: Amount = 1.0
    """The samples vary the logarithm of the likelihood's weight by up to this much."""

    # The probability of orthology

    log_odds: Weights = (2.0, 0.66, -2.34, -4.04, 0.9, -0.91, 3.98, -0.082, -0.4, -3.0)
    """These weigh the terms of `pair_probabilities`."""

    support_margin: Positive = 0.03
    """Support is moved this far from 0 and 1, so that its log odds are finite."""

    plain_gap: Positive = 0.2
    """A gene is plainly nearer than another by this share of their distance."""

    few_bits: Positive = 12.0
    """Few sites differ between two genes whose distance is about this many bits, or less."""

    # Gene order

    fewest_links: Count = 2
    """Two loci are linked by so many orthologous neighbours."""

    furthest_link: Count = 5
    """One of those must be within so many steps of both."""

    most_copies: Annotated[int, Field(ge=1, le=1000)] = 4
    """A neighbour whose family has more loci in the other genome would find a paralog anywhere."""

    fewest_attesting: Count = 6
    """So many orthologous neighbours show that a gene's place is as old as two species' ancestor."""

    false_conservation: Positive = 0.001
    """This share of the paralogs is taken to look conserved too, beyond chance."""

    doubled_share: Share = 0.25
    """A genome is doubled if more of another's genes have two homes in it, of those that have one."""

    paralog_weight: Amount = 1.8
    """Each paralog among the neighbours takes this off the log odds of a pair that is placed elsewhere."""

    old_place_weight: Amount = 6.5
    """Such a pair loses up to this much more if both places are older than its species' split."""

    near_relative: Amount = 0.5
    """A gene without evidence of its own takes that of a relative at this share of the pair's distance."""

    # Transfer

    transfer_divergence: Amount = 0.5
    """A transfer is plain if its node is at most this many times as old."""

    common_transfer: Annotated[float, Field(gt=0, le=1)] = 0.008
    """Transfers are common if a lineage has more plain ones than this, in a distance of 1."""

    transfer_cost: Amount = 9.5
    """A transfer costs this where that rate is just reached, and less where it is higher."""

    even_divergence: Positive = 0.9
    """A transfer in a sampled tree counts as a half if its node is this many times as old as its species."""

    divergence_exponent: Amount = 8.0
    """Its odds fall with this power of that divergence."""

    xenolog_share: Share = 0.85
    """This share of the pairs at a transfer are xenologs. For the others, the donor's own gene is gone."""

    recombining_distance: Positive = 0.2
    """Where orthologs are so near, half of the transfers replace a gene by its own allele, which is no
    xenolog."""

    # Hybrids and doubled genomes

    parent_lead: Share = 0.1
    """A parent's gene shares a branch with one of the copies, of at least this share of their distance."""

    hybrid_share: Share = 0.1
    """A hybrid has two copies, with a parent's gene between them, in at least this share of its families."""

    resorting_cost: Amount = 4.0
    """It costs this to take a hybrid's gene for one of another subgenome."""

    doubled_cover: Share = 0.15
    """Gene order shows a whole-genome duplication if the blocks of a branch cover this share of the
    genomes."""

    peak_share: Share = 0.03
    """Ages show one if their peak has a duplication for this share of the genes, above its background."""

    peak_height: Amount = 1.75
    """The peak must also be this many times as high as that background."""

    # The ages of the groups

    age_slack: Amount = 1.2
    """A duplication is older than a node of the species tree if it seems over so many times as old."""

    prior_height: Positive = 0.1
    """A clade's rate counts this much of a typical gene's branches, besides its own speciations."""

    # Placing new proteins

    placement_error: Positive = 0.1
    """A new protein's distance to a stored one errs by this share, and by more if the protein is short."""

    placement_conflict: Amount = 7.0
    """It costs this to attach a new protein where no speciation would suit its species."""

    placement_odds: tuple[Weight, Weight, Weight, Weight, Weight] = (1.42, 0.58, -2.18, -0.74, -1.18)
    """These weigh 1, the log odds by the trees, the lag, the copies and the distance of a placed ortholog."""


DEFAULT_MODEL = Model()
