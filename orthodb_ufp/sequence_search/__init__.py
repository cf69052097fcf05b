"""Search FASTA files against each other, with an aligner that the user has installed."""
