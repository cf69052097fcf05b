"""Define how a long step tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a step's name, the amount done and the total, which is 0 where it is unknown."""


def silent(step: str, done: int, total: int) -> None:
    """Report nothing."""
