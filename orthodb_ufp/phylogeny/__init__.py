"""Infer gene trees and the species tree from distances, one family at a time, on plain arrays.

Start at `infer_gene_tree` in `gene_tree.py`. The constants are in `model.py`, and `docs/method.md` has the
method in prose. Nothing here reads a file or knows of batches: `matches/estimate.py` does that for a load.

    step                          module
    distances from bit scores     distances
    the starting tree             starting_tree, neighbour_joining
    the species tree              species_tree
    the cost of a gene tree       objective, from likelihood, misfit, reconciliation and clock
    a sample of trees             sampling, by spr and rooting
    the result                    history, from probability, consensus and transfer
"""

from orthodb_ufp.model import Model
from orthodb_ufp.phylogeny.distances import distances_from_scores
from orthodb_ufp.phylogeny.gene_tree import InferredTree, infer_gene_tree

__all__ = ["InferredTree", "Model", "distances_from_scores", "infer_gene_tree"]
