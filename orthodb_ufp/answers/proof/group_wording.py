"""Say in plain words where two genes part in the hierarchy of groups."""

from orthodb_ufp.answers.proof.facts import Gene
from orthodb_ufp.answers.proof.wording import LISTED
from orthodb_ufp.steps.groups.parting import Parting


def describe_parting(parting: Parting, a: Gene, b: Gene) -> str:
    """Name the lowest group that holds both genes, and what parts them below it."""
    more = len(parting.species) - LISTED
    species = ", ".join(parting.species[:LISTED]) + f" and {more} more" * (more > 0)
    group = f"the group {parting.group}" + (f" ({parting.name})" if parting.name else "")
    own = " and ".join(
        f"{gene.id} is in {it or 'no group'}" for gene, it in zip((a, b), parting.groups, strict=True)
    )
    if parting.branch is None:
        text = f"Both are in {group} at {parting.level} ({species}), where their species part."
    elif parting.level is None:
        text = f"They share no group. At the root, {parting.branch}, {own}."
    else:
        text = f"Both are in {group} at {parting.level}. They part on the branch to {parting.branch}"
        text += "." if a.species == parting.branch else f" ({species}), where {own}."
    if found := parting.duplication:
        place = (
            f"duplication {found.node} of their gene tree"
            if found.node
            else "duplication above their families"
        )
        text += (
            f" They meet at the {place}{', which is older than the root' * (parting.level is None)}. "
            f"Its two copies have {found.genes[0]:,} + {found.genes[1]:,} genes, "
            f"and {found.support:.0%} of the species below it kept both."
        )
    if parting.consistent is False:
        text += " No gene tree fits both the species tree and the orthologs in the shared group."
    return "Groups: " + text
