"""How long work reports on itself, and how it is stopped."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

T = TypeVar("T")

Progress = Callable[[float, str], None]
"""Called often with the fraction done and the stage. It cancels the work by raising."""

Watch = Progress | bool
"""True for a progress bar, or a function of the fraction done and the stage."""


def silent(fraction: float, stage: str) -> None:
    """Report to nobody."""


def within(progress: Progress, start: float, end: float) -> Progress:
    """Report a step's own 0 to 1 as `start` to `end` of the whole."""
    return lambda fraction, stage: progress(start + (end - start) * fraction, stage)


def in_turn(steps: Collection[T], progress: Progress) -> Iterator[tuple[T, Progress]]:
    """Each step, with its equal share of the whole to report on."""
    for done, step in enumerate(steps):
        yield step, within(progress, done / len(steps), (done + 1) / len(steps))
