"""Do the work of `ufp serve`, with no word of HTTP."""
