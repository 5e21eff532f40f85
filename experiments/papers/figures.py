"""The nine networks, time against N, and convergence."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from experiments.papers.cases import failures_of
from experiments.papers.times import Times
from pori.solving.methods import SAMPLING_METHODS
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import draw_vertex_values
from pori.views.summary import network_name
from pori_shared.arrays import Floats
from pori_shared.results import Result


def networks(results: dict[str, Result]) -> Figure:
    figure, panels = _panels(len(results), 4.4, 3.8)
    for axes, result in zip(panels, results.values(), strict=True):
        network = result.network
        drawing, scale = drawing_of(network), Normalize(0, 1)
        marks = draw_vertex_values(axes, network, drawing, result.isolation, scale)
        axes.set_title(literal(network_name(network)), fontsize=11)
    figure.colorbar(marks, ax=panels, shrink=0.5, label="exact isolation (networks 1-6 at 0.5)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", frameon=False)
    return figure


def time_against_size(times: Times, statuses: dict[str, str]) -> Figure:
    figure, panels = _panels(len(statuses), 4, 3.1)
    for axes, (name, status) in zip(panels, statuses.items(), strict=True):
        for case, series in times.items():
            if case[:2] == (name, failures_of(name)[0]):
                k = SAMPLING_METHODS.index(case.method)
                colour, marker = f"C{k}", "os^Dv"[k]
                totals = [cell.total for cell in series.values()]
                axes.loglog(list(series), totals, ":", color=colour, marker=marker, mfc="white")
                measured = {n: cell.total for n, cell in series.items() if not cell.projected}
                x, y = list(measured), list(measured.values())
                axes.loglog(x, y, color=colour, marker=marker, label=case.method)
        axes.set_title(f"{name} ({status})", fontsize=10)
        axes.set(xlabel="instances", ylabel="seconds")
        axes.grid(alpha=0.3)
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=5 if len(panels) > 1 else 2,
        frameon=False,
        title="hollow: projected; networks 1-6 at failure 0.5",
    )
    return figure


def convergence(errors: dict[str, dict[int, Floats]], exact: dict[str, Result]) -> Figure:
    figure = new_figure(8, 4.8)
    axes = figure.add_subplot()
    for (name, by_size), marker in zip(errors.items(), "os^Dv<>PX", strict=False):
        spread = [math.sqrt(np.mean(error**2)) for error in by_size.values()]
        label = literal(network_name(exact[name].network))
        axes.loglog(list(by_size), spread, marker=marker, linewidth=1, label=label)
    sizes = np.array(list(by_size))
    axes.loglog(
        sizes, 0.5 / np.sqrt(sizes), "k--", label=r"$0.5/\sqrt{N}$, the largest standard error"
    )
    axes.set(xlabel="instances N", ylabel="root mean square error from the exact values")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False, fontsize=8)
    return figure


def _panels(count: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3)
    rows = math.ceil(count / columns)
    figure = new_figure(max(6, width * columns), height * rows + 0.8)
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
