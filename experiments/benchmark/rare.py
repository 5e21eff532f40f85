"""Rare events: the default method on wide networks, against closed forms where there are any."""

from functools import partial

import numpy as np

import pori
from experiments.benchmark import networks
from experiments.benchmark.harness import Bench, figure, timed
from pori.views.tables import Figure, Table
from pori_shared.arrays import Floats
from pori_shared.intervals import relative_error
from pori_shared.network import Network

_GRID_FAILURE, _EVERYDAY_FAILURE = 1e-6, 1e-5


def run(bench: Bench) -> None:
    side = 18 if bench.quick else 40
    grid = networks.grid(side, _GRID_FAILURE).with_sources([side * (side // 2) + side // 2])
    pori.isolation(networks.grid(18, _GRID_FAILURE), "hybrid", instances=1)  # compiles
    rows = []
    supplied = [networks.supplied(path).with_failure(_EVERYDAY_FAILURE) for path in bench.files]
    for network in (grid, *supplied):
        seconds, result = timed(partial(pori.isolation, network))
        others = ~network.is_source
        reach = relative_error(result.isolation, result.low, result.high)[others]
        failure = Figure(f"{network.require_failure()[0]:g}")
        spread = [_percent(np.median(reach)), _percent(reach.max())]
        rows.append([network.name, failure, result.method, result.instances, figure(seconds)])
        rows[-1] += spread
        if network is grid:
            error = 100 * np.abs(result.isolation[others] / _least_cuts(grid)[others] - 1)
            bench.agree(f"the least cuts of the {grid.name}", bool(error.max() < 70))
            bench.at_most(f"rare events, {grid.name}: median error", np.median(error), 20, "%")
            bench.at_most(f"rare events, {grid.name}: worst error", error.max(), 70, "%")
            bench.at_most(f"rare events, {grid.name}: time", seconds, 120, " s")
            note = (
                f"Against its least cuts, the grid's median error is {np.median(error):.2g}% "
                f"and its worst {error.max():.2g}%."
            )
    headers = ["network", "failure", "method", "samples", "seconds", "median ±", "worst ±"]
    notes = ["± is how far the 95% interval reaches from the estimate.", note]
    bench.report("rare", Table(headers, rows, "Rare events, with default options", notes))


def _least_cuts(grid: Network) -> Floats:
    """To first order in the failure probability, on a square grid with one inner source."""
    p, side = _GRID_FAILURE, round(len(grid.vertices) ** 0.5)
    degree = np.bincount(grid.ends.ravel())
    # An inner vertex loses its own four links, or the source's.
    values: Floats = np.where(degree == 4, 2.0, 1.0) * p**degree
    table = values.reshape(side, side)
    for row, inward in ((0, 1), (-1, -2)):
        for column, along in ((0, 1), (-1, -2)):
            table[row, along] += p**3  # cut off together with the corner
            table[inward, column] += p**3
            table[inward, along] += p**4  # with the square of four at the corner
    return values


def _percent(share: float) -> Figure:
    return Figure(f"{100 * share:.2g}%" if share < 0.995 else f"{100 * share:,.0f}%")
