"""Turn users' files into checked tables: genomes, the search among them, hits, and other people's calls."""
