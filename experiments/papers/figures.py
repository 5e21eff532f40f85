"""The nine networks, time against N and against diagram size, and convergence."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from experiments.papers.cases import Variant, failures_of
from experiments.papers.remark2 import PATHS, Point, at_one_size
from experiments.papers.times import PUBLISHED, Times, measured
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import draw_vertex_values
from pori.views.summary import network_name
from pori_shared.arrays import Floats
from pori_shared.results import Result

_COLOURS = {
    "zdd-paper": ("#08306b", "#2b83c6", "#74c0d8"),
    "zdd": ("C1",) * 3,
    "zdd-batch": ("C2",) * 3,
    "bfs-paper": ("#a50f15", "#a50f15", "#f0806c"),
    "bfs": ("C4",) * 3,
}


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
    figure, panels = _panels(len(statuses), 4, 3.3)
    for axes, (name, status) in zip(panels, statuses.items(), strict=True):
        for case, series in times.items():
            if case[:2] == (name, failures_of(name)[0]):
                style = _style(case.variant)
                every = {n: cell.solving.seconds for n, cell in series.items() if n >= 10}
                axes.loglog(list(every), list(every.values()), ":", mfc="white", **style)
                sizes = [n for n in measured(series) if n in every]
                axes.loglog(sizes, [every[n] for n in sizes], label=str(case.variant), **style)
        axes.set_title(f"{name} ({status})", fontsize=10)
        axes.set(xlabel="instances", ylabel="t2 in seconds")
        axes.grid(alpha=0.3)
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=4 if len(panels) > 1 else 2,
        frameon=False,
        title="hollow: projected; networks 1-6 at failure 0.5",
    )
    return figure


def time_against_product(clouds: dict[str, dict[Variant, list[Point]]]) -> Figure:
    """A panel for each reading of Remark 2, with a line of slope 1 through each cloud."""
    views = [(reading, at_one_size(by_variant)) for reading, by_variant in clouds.items()]
    if views[-1][1] != clouds[PATHS]:
        views.append((PATHS, clouds[PATHS]))
    figure, panels = _panels(len(views), 4.2, 3.8)
    for axes, (reading, by_variant) in zip(panels, views, strict=True):
        for variant, cloud in by_variant.items():
            _, products, seconds = np.array(cloud).T
            style, ends = _style(variant), np.array([products.min(), products.max()])
            axes.loglog(products, seconds, linestyle="", alpha=0.7, label=str(variant), **style)
            line = ends * np.median(seconds / products)
            axes.loglog(ends, line, linewidth=0.8, color=style["color"])
        sizes = {point.instances for cloud in by_variant.values() for point in cloud}
        which = f"N = {min(sizes):,}" + f" to {max(sizes):,}" * (len(sizes) > 1)
        axes.set_title(f"D is the {reading}\n{which}", fontsize=10)
        axes.set(xlabel="N |S| |V - S| n(D)", ylabel="t2 in seconds")
        axes.grid(alpha=0.3)
    figure.legend(
        *panels[-1].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=4,
        frameon=False,
        title="measured cells only; on a line, the time is proportional to the product",
    )
    return figure


def _style(variant: Variant) -> dict[str, Any]:
    """The colour tells the method, and the marker the engine."""
    if variant == PUBLISHED:
        return {"color": "0.3", "marker": "x", "markersize": 5}
    shade = {"compiled": 0, "dd": 1, "python": 2}[variant.engine]
    return {"color": _COLOURS[variant.method][shade], "marker": "os^"[shade], "markersize": 5}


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
