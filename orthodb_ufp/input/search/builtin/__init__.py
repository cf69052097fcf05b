"""Compare two sets of proteins in the process, with ufp's own aligner.

`seeds` finds the places where they may match, `chains` the pairs of proteins that those suggest, and `banded`
aligns the best of the pairs. `aligner` takes these steps in turn.
"""
