"""Measuring and keeping the run times that both papers tabulate."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from experiments.papers.cases import Selection, Variant, failures_of
from experiments.papers.cells import Cell, Cells
from experiments.papers.stopwatch import Run
from pori.cli.console import progress_bar
from pori_shared.files import write_text

PUBLISHED = Variant("published", "C++")
PROJECTED = "~ marks a projection from measured runs."
_LAYOUT = (
    "network, failure, method, engine, instances, t1, t2; t1 and t2 are each the seconds of "
    "preparation, the other seconds, and the repeats, which are 0 for a projection"
)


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
    for k, case in enumerate(cases, 1):
        # Cases take from milliseconds to minutes, so a share of them would predict nothing.
        with progress_bar(f"timing {k} of {len(cases)}, {case.variant} on {case.network}"):
            network = selection.scenario(case.network, case.failure)
            times[case] = cells.timed(network, case.variant, sizes[case.variant])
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


def write_times(path: Path, times: Times, machine: Mapping[str, str], full: bool) -> None:
    """Keep a run's raw times, a cell on each line, so that its tables can be drawn again."""

    def step(run: Run) -> list[float]:
        return [float(f"{run.preparation:.6g}"), float(f"{run.growing:.6g}"), run.repeats]

    lines = [
        json.dumps([*case[:2], *case.variant, size, *map(step, cell)], separators=(",", ":"))
        for case, series in times.items()
        for size, cell in series.items()
    ]
    about = json.dumps({"layout": _LAYOUT, "full": full, "machine": machine}, indent=1)
    cells = ",\n".join(lines)
    write_text(path, f'{about[:-2]},\n "cells": [\n{cells}\n]}}\n')


def read_times(path: Path) -> tuple[Times, dict[str, str], bool]:
    """What `write_times` was given, but for the counts."""
    stored = json.loads(path.read_text(encoding="utf-8"))
    times: Times = {}
    for network, failure, method, engine, size, t1, t2 in stored["cells"]:
        series = times.setdefault(Case(network, failure, Variant(method, engine)), {})
        series[size] = Cell(Run(size, *t1), Run(size, *t2))
    return times, stored["machine"], stored["full"]
