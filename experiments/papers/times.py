"""Measuring the run times that both papers tabulate."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from experiments.papers.cases import Selection, Variant, failures_of
from experiments.papers.cells import Cell, Cells
from pori.cli.console import progress_bar
from pori.views.tables import Figure
from pori_shared.progress import part_of

PUBLISHED = Variant("published", "C++")
PROJECTED = "~ marks a projection from measured runs."


class Case(NamedTuple):
    network: str
    failure: float | None
    variant: Variant


Times = dict[Case, dict[int, Cell]]


def measure(selection: Selection, cells: Cells, sizes: Mapping[Variant, Collection[int]]) -> Times:
    """All variants take their turn on one scenario, so a drifting machine slows them alike."""
    cases = [
        Case(name, failure, variant)
        for name in selection.networks
        for failure in failures_of(name)
        for variant in sizes
    ]
    times = {}
    with progress_bar("times") as progress:
        for k, case in enumerate(cases):
            network, part = selection.scenario(*case[:2]), part_of(progress, k, len(cases))
            part(0, 1)
            times[case] = cells.timed(network, case.variant, sizes[case.variant], part)
    return times


def variants_in(times: Times) -> list[Variant]:
    return list(dict.fromkeys(case.variant for case in times))


def measured(series: dict[int, Cell]) -> dict[int, Cell]:
    return {size: cell for size, cell in series.items() if not cell.solving.projected}


def counts_agree(times: Times) -> bool:
    """Whether all variants that measured a cell counted the same in it."""
    seen: dict[object, tuple[int, ...]] = {}
    return all(
        seen.setdefault((case[:2], size), cell.solving.counts) == cell.solving.counts
        for case, series in times.items()
        for size, cell in measured(series).items()
    )


def seconds(value: float | None, projected: bool = False) -> Figure | None:
    if value is None:
        return None
    digits = 0 if value >= 1000 else 2 if value >= 10 else 4 if value >= 0.01 else 6
    return Figure(f"{'~' * projected}{value:.{digits}f}")


def factor(value: float, projected: bool = False) -> Figure:
    """A ratio such as 390x, to three digits at most."""
    rounded = float(f"{value:.3g}")
    return Figure(f"{'~' * projected}{rounded:,.{0 if rounded >= 10 else 1}f}x")
