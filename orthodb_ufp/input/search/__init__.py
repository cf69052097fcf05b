"""Search genomes against each other, with an aligner that the user has installed.

    proteomes   reads the genomes, and keeps the proteins that are to be searched
    pairs       searches each species against each: `plan` makes blocks of them, and `passes` searches one
    waves       searches many genomes, in the order of their `sketches`, by `placing` their proteins
    runs        cuts that work into runs of the `aligners`, here or on a cluster
    folder      keeps the hits

Start at `all_vs_all.py`, which runs them. The hit of two proteins depends on those two alone, so a search can
go on from any point, and in any blocks.
"""
