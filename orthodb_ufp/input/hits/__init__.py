"""Read the input of a load, in four stages that each hand one value to the next.

    find       the paths that a user gives    to `InputFiles`
    parse      those files                    to `ParsedInput`, whose rows have the IDs as they were written
    resolve    those names, and the species   to `ResolvedHits`, whose rows have gene numbers
    coverage   checks that no hits are lost   and gives the `Input` of the estimate

Start at `read.py`, which runs them. `formats/` has a reader for each kind of file, and the package
`genomes` reads proteomes and annotations.
"""
