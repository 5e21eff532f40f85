"""Measuring the run times that both papers tabulate."""

from collections.abc import Sequence
from typing import NamedTuple

from experiments.papers.cases import Selection, failures_of
from experiments.papers.cells import Cell, Cells
from pori.cli.console import progress_bar
from pori.views.tables import Figure, Table
from pori_shared.progress import part_of

PROJECTED = "~ marks a projection from a measured rate. Times are seconds, on one thread."
PUBLISHED = "published (C++, other hardware)"


class Case(NamedTuple):
    network: str
    failure: float | None
    method: str


Times = dict[Case, dict[int, Cell]]


def measure(
    selection: Selection, cells: Cells, methods: Sequence[str], sizes: Sequence[int], what: str
) -> Times:
    cases = [
        Case(name, failure, method)
        for name in selection.networks
        for failure in failures_of(name)
        for method in methods
    ]
    times = {}
    with progress_bar(what) as progress:
        for k, case in enumerate(cases):
            network, part = selection.scenario(*case[:2]), part_of(progress, k, len(cases))
            budget = cells.settings.budget_for(case.method)
            times[case] = cells.series(network, case.method, sizes, budget, part)
    return times


def counts_agree(times: Times) -> bool:
    """Whether all methods that measured a cell counted the same in it."""
    seen: dict[object, list[int]] = {}
    return all(
        seen.setdefault((case[:2], size), cell.counts) == cell.counts
        for case, series in times.items()
        for size, cell in series.items()
        if not cell.projected
    )


def seconds(value: float | None, projected: bool = False) -> Figure | None:
    if value is None:
        return None
    digits = 0 if value >= 1000 else 2 if value >= 10 else 4 if value >= 0.01 else 6
    return Figure(f"{'~' * projected}{value:.{digits}f}")


def linearity(times: Times) -> Table:
    """Microseconds per instance in each measured cell: a level row means a cost linear in N."""
    sizes = sorted({n for series in times.values() for n, c in series.items() if not c.projected})
    rows = []
    for case, series in times.items():
        rates = {
            size: Figure(f"{1e6 * (cell.total - cell.preparation) / size:,.3f}")
            for size, cell in series.items()
            if not cell.projected
        }
        failure = "own" if case.failure is None else f"{case.failure:.2f}"
        rows.append([case.network, failure, case.method, *map(rates.get, sizes)])
    title = "Microseconds per instance in the measured cells, without preparation"
    notes = ["zdd-batch and bfs do 512 instances at once, so they level out only at large N."]
    return Table(["network", "failure", "method", *(f"N = {n}" for n in sizes)], rows, title, notes)
