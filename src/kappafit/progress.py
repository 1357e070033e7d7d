"""How long work reports on itself, and how it is stopped."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called often with the fraction done and the stage. It cancels the work by raising."""

Watch = Progress | bool
"""True for a progress bar, or a function of the fraction done and the stage."""


def silent(fraction: float, stage: str) -> None:
    """Report to nobody."""


def within(progress: Progress, start: float, end: float) -> Progress:
    """Report a step's own 0 to 1 as `start` to `end` of the whole."""
    return lambda fraction, stage: progress(start + (end - start) * fraction, stage)
