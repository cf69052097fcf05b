"""What `ufp serve` knows and does, with no word of HTTP."""
