"""Infer gene trees and the species tree from distances, one family at a time, on plain arrays.

Start at `infer_gene_tree` in `orthodb_ufp.phylogeny`. The constants are in `model.py`, and `docs/method.md`
has the method. Nothing here reads a file or knows of batches: `matches/estimate.py` does that for a load.

    step                          module
    distances from bit scores     distances
    the starting tree             starting_tree, neighbour_joining
    the species tree              species_tree, species_root, concordance
    the cost of a gene tree       objective, from likelihood, misfit, reconciliation, transfer and clock
    a sample of trees             sampling, by spr and rooting, and its votes
    the result                    history, from probability, consensus and regrafting
"""
