"""Estimate gene trees from hits, and find what the paper proves of best matches. Nothing here does I/O."""
