"""Put an explanation in plain words, which claim no more than is proved."""

from collections import Counter
from collections.abc import Callable, Sequence

from orthodb_ufp.answers.proof.claims import fits_reason
from orthodb_ufp.answers.proof.facts import Family, Gene, Names, PairFacts, Place, Side, regions_of
from orthodb_ufp.common.schemas import SURE_BELOW
from orthodb_ufp.steps.curation.overrides import DECIDED_AS, Decision

LISTED = 5

VERDICTS = {
    "ortholog": (
        "Each is a best match of the other, and the best matches cannot refute that they are orthologs. "
        "That is no proof: a duplication goes unseen if every gene that would witness it was lost."
    ),
    "ufp": (
        "Each is a best match of the other, but no gene tree with these best matches lets them be orthologs."
    ),
    "overruled": "A top hit joins them, but they are not each other's best match, which orthologs are.",
    "repaired": (
        "Each is stored as a best match of the other, but the family's arcs fit no gene tree, and its "
        "repair takes this pair apart."
    ),
    "divergence": (
        "Each is a best match of the other, but they parted before their species did, so at a duplication "
        "whose other copies are lost or missing."
    ),
    "gene_order": (
        "Each is a best match of the other, but they lie at two different places of their ancestor's genome. "
        "So they parted at a duplication whose other copies are lost or missing."
    ),
    "transfer": (
        "Each is a best match of the other, but they are xenologs: they parted long after their species did, "
        "when one lineage took the gene from the other."
    ),
    "one-way": "Only one is a best match of the other. Orthologs are best matches both ways.",
    "unrelated": (
        "Neither is a best match of the other, so ufp does not call them orthologs. They may still be "
        "homologs."
    ),
    "paralog": (
        "They are homologs, but neither is a best match of the other. So they are paralogs, which parted at "
        "a duplication."
    ),
    "same species": "They are homologs in one species, so they are paralogs, which parted at a duplication.",
    "unknown": (
        "They are in one species, so they are no orthologs. No stored hit links their families, so they are "
        "not known to be homologs."
    ),
}
XENOLOGS = "Most sampled trees have them meet at a horizontal transfer, which makes them xenologs."
REASONS = {
    "good_quartet": (
        "They are the middle edge of a good quartet. Each has a nearer relative of its own in a third "
        "species, so they parted at a duplication."
    ),
    "ugly_quartet": (
        "They are the first edge of an ugly quartet. The second gene pairs with two genes of one species, "
        "which the last gene tells apart, so the first two parted at a duplication."
    ),
    "hourglass_chain": (
        "They are the ends of an hourglass chain. In each hourglass the lower pair is nearer than the "
        "upper, so three lineages or more meet at one node. They share species, which makes it a "
        "duplication."
    ),
}
GENE_ORDER = {
    "conserved": "Their gene order is conserved: they have orthologous neighbours.",
    "contradicted": "Their gene order is contradicted: their neighbours place each of them elsewhere.",
}
BASES = {
    "exact": "The best matches were given, and fit a gene tree. The verdict is as good as they are.",
    "estimated": (
        "ufp estimated the best matches from hits. The verdict is as good as that estimate, and one "
        "misplaced gene can make it wrong."
    ),
    "repaired": (
        "The family's arcs fit no gene tree, so the theorem does not cover them. The verdict is that of "
        "nearby arcs that do."
    ),
}


def gene_label(gene: Gene) -> str:
    """Name a gene with its species."""
    return f"{gene.id} ({gene.species})"


def usual_names(genes: Sequence[Gene], names: Names, most: int = 3) -> str:
    """List the most usual names of these genes, whatever their case. Without any, give the first ID."""
    spellings = Counter(names[it] for it in genes if it in names)
    counts, spelled = Counter[str](), dict[str, str]()
    for name, count in spellings.most_common():
        counts[name.casefold()] += count
        spelled.setdefault(name.casefold(), name)
    listed = [spelled[it] for it, _ in counts.most_common(most)] or [it.id for it in genes[:1]]
    return ", ".join(listed) + ", …" * (len(counts or genes) > len(listed))


def term(value: str) -> str:
    """Spell a verdict or a reason as it reads in a sentence."""
    return "u-fp" if value == "ufp" else value.replace("_", " ")


def describe_verdict(facts: PairFacts) -> str:
    """Say what a pair's computed verdict means."""
    if facts.computed == "paralog" and facts.a.gene.species == facts.b.gene.species:
        return VERDICTS["same species"]
    if facts.reason in ("divergence", "transfer") and facts.a.best_match:
        return VERDICTS[facts.reason] + (
            f" For the genes' rates and lengths, their split is {facts.divergence:g} times as old as "
            f"that of {facts.a.gene.species} and {facts.b.gene.species}."
            if facts.divergence
            else ""
        )
    if facts.reason == "gene_order":
        return VERDICTS["gene_order"]
    if facts.reason == "nearer_relative" and len(facts.witness) == 2:
        gene, relative = map(gene_label, facts.witness)
        nearer = f"A nearer relative of {gene} is {relative}."
        return f"{VERDICTS['overruled']} {XENOLOGS if facts.transfer else nearer}"
    return VERDICTS["repaired" if facts.reason == "repair" else facts.computed]


def drawable_motif(facts: PairFacts) -> str | None:
    """Return the reason if it is a motif, unless an edited witness cannot be drawn."""
    return facts.reason if facts.reason in REASONS and fits_reason(facts.reason, len(facts.witness)) else None


def describe_regions(facts: PairFacts) -> str:
    """Say what the two regions of a witness of gene order show, and whose they are."""
    genes = [region.place.gene for region in regions_of(facts)]
    if not genes:
        return "The witness names genes or positions that the store lacks. Run `ufp verify`."
    shown = "The neighbours of each gene have their orthologs together, away from the other gene."
    if set(genes) == {facts.a.gene, facts.b.gene}:
        return shown
    relatives = " and ".join(map(gene_label, genes))
    return f"The witness is that of their relatives {relatives}, which meet at the same node. {shown}"


def describe_gene_order(facts: PairFacts) -> str:
    """Say what the pair's neighbours show, and which of several orthologs kept the ancestral position."""
    sentences = [GENE_ORDER[facts.gene_order]] if facts.gene_order and facts.reason != "gene_order" else []
    for side, other in ((facts.a, facts.b), (facts.b, facts.a)):
        if side.in_place and facts.computed == "ortholog":
            kept = ", ".join(gene.id for gene in side.in_place[:LISTED]) + ", …" * (
                len(side.in_place) > LISTED
            )
            sentences.append(
                f"Of its orthologs in {other.gene.species}, {side.gene.id} shares its ancestral position "
                f"with {kept}."
            )
    return " ".join(sentences)


def place_label(place: Place, shorten: Callable[[str], str] = str) -> str:
    """Name a gene of a region, with its name if it has one."""
    return " ".join(shorten(it) for it in (place.gene.id, place.name) if it)


def region_label(places: Sequence[Place]) -> str:
    """Say where a run of genes lies."""
    starts = [place.start for place in places]
    return f"{places[0].gene.species}, {places[0].contig}:{min(starts)}-{max(starts)}"


def describe_flaw(facts: PairFacts) -> str:
    """Say why the witness fails in the stored arcs, and what follows from that."""
    advice = "It holds in the repair." if facts.basis == "repaired" else "Run `ufp verify`."
    return f"In the stored arcs the witness fails: {facts.flaw}. {advice}"


def describe_decision(decision: Decision) -> str:
    """Say who decided what, and how that stands to the evidence."""
    who = " ".join(filter(None, [decision.curator or "A curator", decision.date and f"({decision.date})"]))
    effect = "agrees with the evidence" if decision.state == "agrees" else "overrides the evidence"
    return f"{who} decided that they are {DECIDED_AS[decision.decision]}, which {effect}." + (
        f" Note: {decision.note}" if decision.note else ""
    )


def describe_confidence(facts: PairFacts) -> str:
    """Say what made the confidence high or low."""
    if facts.basis == "exact":
        return "It follows from the given best matches alone."
    if facts.basis == "repaired" and facts.confidence == "low":
        return "Another repair might keep the pair."
    if facts.probability is not None:
        return f"A rejection is high where the probability is below {SURE_BELOW:g}."
    return (
        describe_support(facts)
        or "ufp sampled no gene trees for this pair, so it cannot tell how firm that is."
    )


def describe_support(facts: PairFacts) -> str:
    if facts.support is None:
        return ""
    share = f"{facts.support:.0%}" if facts.support else "none"
    return f"They are orthologs in {share} of the gene trees that ufp sampled to fit the scores."


def describe_probability(facts: PairFacts) -> str:
    """Say where the probability comes from."""
    if support := describe_support(facts):
        order = " their gene order," if facts.gene_order else ""
        return f"{support} The probability also weighs their distance,{order} and any nearer genes."
    return "They are in two families, which only a weak hit links, or which are too large for one tree."


def as_probability(value: float) -> str:
    """Round a probability, but never to certainty."""
    return "below 0.01" if value < 0.01 else "above 0.99" if value > 0.99 else f"{value:.2f}"


def position(side: Side) -> str:
    """Say where a gene lies that has a contig."""
    span = f":{side.start}-{side.end}" if side.start is not None and side.end is not None else ""
    return f"{side.contig}{span}{f' ({side.strand})' if side.strand else ''}"


def describe_gene(side: Side) -> str:
    """Give a gene's name, description and position in one line, or empty text if none is known."""
    known = ", ".join(filter(None, [side.name, side.description, side.contig and f"at {position(side)}"]))
    return known and f"{side.gene.id}: {known}"


def describe_side(side: Side, other: Side) -> str:
    """Say in one line how one gene stands to the other, and name any nearer relatives."""
    facts = ["best match" if side.best_match else "no best match"]
    if side.best_hit is not None:
        facts.append("top hit" if side.best_hit else "no top hit")
    if side.bitscore is not None:
        facts.append(f"{side.bitscore:g} bits")
    if side.identity is not None:
        facts.append(f"{side.identity:.0%} identical")
    if side.coverage is not None:
        facts.append(f"{side.coverage:.0%} covered")
    line = f"{side.gene.id} → {other.gene.id}: {', '.join(facts)}"
    if side.best_match or not side.best_matches:
        return line
    closer = ", ".join(gene.id for gene in side.best_matches[:LISTED])
    more = f" and {len(side.best_matches) - LISTED} more" if len(side.best_matches) > LISTED else ""
    return f"{line}; nearer in {other.gene.species}: {closer}{more}"


def describe_family(family: Family) -> str:
    """Give a family's size, and any doubts about its history."""
    species = len({gene.species for gene in family.genes.values()})
    text = f"Family {family.id} has {len(family.genes):,} genes in {species} species."
    if not family.hourglass_free:
        text += " No binary tree explains it."
    if not family.reconcilable:
        text += " Its speciations conflict with the species tree, so ufp may be missing false pairs in it."
    return text
