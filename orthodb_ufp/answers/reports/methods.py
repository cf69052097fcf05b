"""Write the paragraph on the methods of a run, for a paper."""

from orthodb_ufp.model import DEFAULT_MODEL, Model
from orthodb_ufp.steps.groups.grouping import Grouping
from orthodb_ufp.storage.run import VERSION, Run

PAPER = (
    "Schaller D, Geiß M, Stadler PF and Hellmuth M (2021). Complete characterization of incorrect orthology "
    "assignments in best match graphs. Journal of Mathematical Biology 82:20."
)


def methods_paragraph(grouping: Grouping, *, has_gene_order: bool) -> str:
    """Say what was done, from what the store has recorded."""
    snapshot, run = grouping.snapshot, grouping.snapshot.run or Run(version=VERSION)
    method, tolerance = run.settings.get("method", "arcs"), run.settings.get("tolerance")
    version = VERSION if run.version == VERSION else f"{run.version} (loading) and {VERSION}"
    aligner = run.aligner or "[the aligner, its version and its options]"
    constants = zip(Model._fields, snapshot.model, DEFAULT_MODEL, strict=True)
    changed = [f"{name} = {value}" for name, value, default in constants if value != default]
    sentences = [
        f"Orthologs among {len(snapshot.genes):,} genes of {len(snapshot.species):,} species were inferred "
        f"with ufp {version}.",
        "Best matches were obtained with [their source]."
        if method == "arcs"
        else f"Proteins were compared all against all with {aligner}.",
        method == "best-hit"
        and f"Hits with at least {tolerance} of a gene's best bit score in a species were taken as its "
        "best matches.",
        method == "tree"
        and "Gene trees were estimated from the bit scores under a model of duplication, transfer and loss, "
        "and best matches were read off them.",
        changed and f"These constants differed from their defaults: {', '.join(changed)}.",
        has_gene_order and "Conserved gene order served as further evidence.",
        "The species tree was taken from [its source]."
        if run.species_tree
        else run.inferred_species_tree and "The species tree was inferred from the gene trees.",
        "outgroup" in run.settings and f"It was rooted on {run.settings['outgroup']}.",
        "Reciprocal best matches that are unambiguously false orthologs were removed (Schaller et al. 2021).",
        method == "tree"
        and "Reciprocal best hits were also rejected where the gene tree showed a nearer relative, and "
        "pairs were rejected where their age"
        + ", gene order" * has_gene_order
        + " or a transfer ruled out a speciation.",
        (decided := len(grouping.orthologs.decisions))
        and f"Decisions of curators were applied to {decided:,} of the pairs.",
        "Hierarchical orthogroups were derived from the orthologs and the reconciled gene trees at every "
        "node of the species tree."
        if run.has_species_tree
        else "Orthogroups were derived from the orthologs, without a species tree.",
    ]
    return " ".join(it for it in sentences if isinstance(it, str))
