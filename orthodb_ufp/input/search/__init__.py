"""Search genomes against each other, with ufp's own aligner in `builtin/` or with one of the `programs`.

    proteomes     reads the genomes, and keeps the proteins that are to be searched
    partners      chooses the pairs of species
    pairs         searches those, each in its `passes`
    last_search   adds what the pairs' `best_hits` suggest: hits through `relatives`, and `bridges`
    folder        keeps the hits

Start at `all_vs_all.py`, which runs them. The hits of a pair depend on its two proteomes alone, so a search
can go on from any point.
"""
