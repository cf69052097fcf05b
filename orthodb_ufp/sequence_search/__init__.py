"""From FASTA files to a folder of hits, by an aligner that the user has installed."""
