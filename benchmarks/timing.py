"""How the benchmarks time things."""

import statistics
import time


def seconds(work, repeats=50):
    """The least processor time of several runs, which other programs disturb least."""
    return min(_durations(work, repeats, time.process_time))


def median_ms(work, repeats=150):
    """The median time on the clock, for work that other processes do."""
    return 1000 * statistics.median(_durations(work, repeats, time.perf_counter))


def _durations(work, repeats, clock):
    for _ in range(repeats):
        begun = clock()
        work()
        yield clock() - begun
