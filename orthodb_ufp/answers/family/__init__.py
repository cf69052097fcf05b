"""Give the trees, sequences and alignments of families and groups, for the exports and the pages."""
