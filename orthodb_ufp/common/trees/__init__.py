"""Read and write trees in Newick and NEXUS."""
