"""Spares kappafit's own processes most of the garbage collector's work as they start and end.

Imports make some 400,000 objects that last as long as the process, which the collector would
visit again and again. As a library, kappafit leaves the collector as it is.
"""

import atexit
import gc

_USUAL = gc.get_threshold()
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def begin() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def finish() -> None:
    """For a process that stays: collect as usual from now on, but only among new objects."""
    gc.freeze()
    gc.set_threshold(*_USUAL)
