"""Which runs of a series are measured, and how the others are projected."""

import math
from collections.abc import Callable, Collection, Sequence
from statistics import median

from experiments.papers.stopwatch import Run

Timer = Callable[[int, float], Run]
"""Times this many instances, and stops once it has taken this many seconds."""

# Less than this gives a poor rate to project from, so pilot runs go on until one has both.
PILOT_INSTANCES, PILOT_SECONDS = 10, 0.01
PILOT_BUDGET = 0.2
"""The seconds that a pilot run may take after its preparation, however small the budget."""
REPEAT_SECONDS = 0.5


def project(measured: Sequence[Run], instances: int) -> Run:
    """Extend the line through the last two runs, so that no fixed cost is multiplied."""
    last = measured[-1]
    rate = last.growing / last.instances
    # Runs of nearly one size, or in the wrong order, differ by noise alone.
    for before in measured[-2:-1]:
        if 2 * before.instances <= last.instances and before.growing < last.growing:
            rate = (last.growing - before.growing) / (last.instances - before.instances)
    growing = last.growing + rate * (instances - last.instances)
    return Run(instances, last.preparation, growing, repeats=0)


def can_project_from(run: Run) -> bool:
    return run.instances >= PILOT_INSTANCES and run.growing >= PILOT_SECONDS


def median_run(timer: Timer, size: int, limit: float, repeats: int) -> Run:
    """The median of the repeats, or the first run if they would take long or pass the limit."""
    first = timer(size, limit)
    if first.instances < size or repeats * first.seconds > min(limit, REPEAT_SECONDS):
        return first
    runs = [first, *(timer(size, math.inf) for _ in range(repeats - 1))]
    preparation, growing = median(r.preparation for r in runs), median(r.growing for r in runs)
    return first._replace(preparation=preparation, growing=growing, repeats=repeats)


def with_steps(sizes: Collection[int]) -> list[int]:
    """The sizes, and the powers of ten that lead up to them."""
    return sorted({*sizes, *(10**k for k in range(len(str(max(sizes)))))})


def series(
    timer: Timer,
    sizes: Collection[int],
    budget: Callable[[int], float],
    repeats: int,
    kept: dict[int, Run],
    save: Callable[[], None],
) -> dict[int, Run]:
    """A run for each size, and for the powers of ten that were run to learn the rate.

    A run is started if it is projected to fit its budget, and stopped if it then does not.
    `kept` holds the runs made so far, stopped ones included; `save` follows each new one.
    """
    runs: dict[int, Run] = {}
    measured: list[Run] = []
    piloting = True
    for size in with_steps(sizes):
        run, limit = kept.get(size), budget(size)
        if piloting:
            limit = max(limit, measured[-1].preparation + PILOT_BUDGET) if measured else math.inf
        if run:
            worth_running = run.instances < size and project([run], size).seconds <= limit
        else:
            worth_running = piloting or project(measured, size).seconds <= limit
        if worth_running:
            run = kept[size] = median_run(timer, size, limit, repeats)
            save()
        if run and run.instances == size:
            runs[size] = run
            measured.append(run)
            piloting = piloting and not can_project_from(run)
            continue
        if run:  # it was stopped, so the earlier rate was wrong and its own is better
            measured, piloting = [run], False
        if size in sizes:
            runs[size] = project(measured, size)
    return runs
