"""Know the species and the genes of one release again in the next."""
