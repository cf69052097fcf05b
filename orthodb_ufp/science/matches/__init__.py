"""Estimate best matches from all the hits of a load, by running `phylogeny/` on batches of families.

Start at `estimate.py`. Nothing here reads a user's file or a store.
"""
