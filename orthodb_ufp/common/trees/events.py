"""Name the events at the inner nodes of a stored gene tree."""

SPECIATION, DUPLICATION = "S", "D"

DOUBLING = "W"
"""This is a duplication that a whole-genome duplication made. The number of that follows it."""

TRANSFER = "T"

PIECES = "P"
"""The genes below this node are adjacent pieces of one gene."""


def is_duplication(label: str) -> bool:
    """Tell whether the label of an inner node is that of a duplication."""
    return label.startswith((DUPLICATION, DOUBLING))
