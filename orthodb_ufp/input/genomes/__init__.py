"""Read genomes as they are downloaded: their species, their proteins, and the genes of those.

    files      a folder or a zip archive   to its files, each of some `Kind`
    find       those files                 to a `Genome` for each species, which `naming` names
    read       a genome's files            to its proteins and their sequences
    matching   proteins and annotations    to each protein's gene, with its name, description and position

Start at `read.py`. `formats/` has a reader for each kind of file.
"""
