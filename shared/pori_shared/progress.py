"""How long work reports its progress."""

from collections.abc import Callable, Iterator
from time import perf_counter

Progress = Callable[[int, int], None]
"""Called now and then with the units of work done and their total, which may grow."""


def silent(done: int, total: int) -> None:
    """The progress callback that shows nothing."""


def part_of(progress: Progress, part: int, parts: int) -> Progress:
    """The callback for one of several equal parts of the work, counted from 0."""
    return lambda done, total: progress(part * total + done, parts * total)


def short_ranges(count: int, tick: Callable[[int], object]) -> Iterator[tuple[int, int]]:
    """Cut 0 to `count` into ranges that take about a tenth of a second, and tick after each.

    A kernel cannot be interrupted, so a long one is called on one such range at a time.
    """
    first, size = 0, 1
    while first < count:
        started, last = perf_counter(), min(first + size, count)
        yield first, last
        tick(last - first)
        first, size = last, max(1, int(size * min(16, 0.1 / (perf_counter() - started + 1e-9))))
