"""Checks on the times themselves: linear in N, projected well, and within the budget."""

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from statistics import median

from experiments.papers.cases import Variant
from experiments.papers.cells import Budgets, Cell
from experiments.papers.stopwatch import PILOT_BUDGET, can_project_from, project
from experiments.papers.times import Times, measured, variants_in
from pori.views.tables import Figure, Table
from pori.views.timings import seconds


def linearity(times: Times, statuses: Mapping[str, str]) -> Table:
    """Microseconds per instance in each measured cell: a level row means a cost linear in N."""
    sizes = sorted({n for series in times.values() for n in measured(series) if n >= 10})
    rows = []
    for case, series in times.items():
        rates = {
            size: Figure(f"{1e6 * cell.solving.growing / size:,.3f}")
            for size, cell in measured(series).items()
        }
        failure = "own" if case.failure is None else f"{case.failure:.2f}"
        leading = case.network, statuses[case.network], failure, *case.variant
        rows.append([*leading, *map(rates.get, sizes)])
    headers = ["network", "our copy", "failure", "method", "engine", *(f"N = {n:,}" for n in sizes)]
    title = "Our microseconds of solving per instance, without preparation"
    notes = ["zdd-batch and bfs do 512 instances at once, so they level out only at large N."]
    return Table(headers, rows, title, notes)


def projection_errors(times: Times) -> Table:
    """What would have been projected for the cells that were measured."""
    rows: list[list[object]] = []
    for variant in variants_in(times):
        every = (series for case, series in times.items() if case.variant == variant)
        pairs = [pair for series in every for pair in _projected_over_measured(series)]
        for reach in ("next", "largest"):
            if ratios := [ratio for kind, ratio in pairs if kind == reach]:
                spread = (Figure(f"{pick(ratios):.2f}") for pick in (min, median, max))
                rows.append([*variant, reach, len(ratios), *spread])
    headers = ["method", "engine", "projected to", "cells", "lowest", "median", "highest"]
    notes = [
        "Each figure is a projected t2 over the measured one, so 1 is right. next: from each run "
        "to the next size. largest: from the pilot runs straight to the largest measured size."
    ]
    return Table(headers, rows, "Projections against measured cells", notes)


def _projected_over_measured(series: dict[int, Cell]) -> Iterator[tuple[str, float]]:
    runs = [cell.solving for cell in measured(series).values()]
    bases = [k for k, run in enumerate(runs[:-1]) if can_project_from(run)]
    steps = [("next", *step) for step in pairwise(range(len(runs))) if step[0] in bases]
    for reach, last, target in steps + [("largest", k, -1) for k in bases[:1]]:
        yield (
            reach,
            project(runs[: last + 1], runs[target].instances).seconds / runs[target].seconds,
        )


def coverage(times: Times, sizes: Mapping[Variant, Collection[int]], budgets: Budgets) -> Table:
    """How many of each variant's cells were measured, and the longest beside its budget."""
    rows: list[list[object]] = []
    for variant, wanted in sizes.items():
        cells = [s[n] for case, s in times.items() if case.variant == variant for n in wanted]
        totals = [cell.total for cell in cells if not cell.projected]
        budget = budgets.of(variant, min(wanted))
        limit = None if budget == float("inf") else Figure(f"{budget:g}")
        spent = seconds(max(totals, default=None)), limit, seconds(sum(totals))
        rows.append([*variant, len(cells), len(totals), *spent])
    headers = ["method", "engine", "cells", "measured", "longest", "budget", "all measured"]
    notes = [
        "Cells are the ZDD methods' of 2022 and the BFS methods' of 2024. The last three columns "
        "are seconds, and a blank budget is no limit. A cell can pass its budget by its last "
        "instance or batch, or be kept from a run with a larger budget. A pilot run gets "
        f"{PILOT_BUDGET:g} s, however small the budget."
    ]
    return Table(headers, rows, "What was measured", notes)
