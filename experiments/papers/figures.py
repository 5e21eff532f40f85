"""The nine networks, time against N and against diagram size, and convergence."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from experiments.papers.cases import Variant, failures_of
from experiments.papers.remark2 import PATHS, Point, at_one_size
from experiments.papers.times import PUBLISHED, Case, Times, variants_in
from paper_networks import published_times_2022, published_times_2024
from pori.solving.comparison import PRINTED_METHODS
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.curves import draw_times, method_style
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import draw_vertex_values
from pori.views.summary import network_name
from pori_shared.arrays import Floats
from pori_shared.results import Result

_PUBLISHED_STYLE: dict[str, Any] = {
    "linestyle": "--",
    "alpha": 0.55,
    "linewidth": 1.2,
    "marker": "x",
}
_TIMES_KEY = "networks 1-6 at failure 0.5; a hollow mark is projected"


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


def beside_published(times: Times, statuses: dict[str, str]) -> Figure:
    """The two methods as printed, ours and the authors'. Without those, whichever ran."""
    ran = _first_engines(times)
    figure, panels = _time_panels(
        times, statuses, [v for v in ran if v.method in PRINTED_METHODS] or ran
    )
    zdd = [(x.network, x.failure, x.instances, x.total) for x in published_times_2022()]
    bfs = [(x.network, x.failure, x.instances, x.bfs) for x in published_times_2024()]
    for axes, name in zip(panels, statuses, strict=True):
        for label, method, rows in (("ZDD", "zdd-paper", zdd), ("BFS", "bfs-paper", bfs)):
            case = name, failures_of(name)[0]
            seconds = {row[2]: row[3] for row in rows if row[:2] == case}
            style = method_style(method) | _PUBLISHED_STYLE
            draw_times(axes, seconds, label=f"published {label} (C++, another machine)", **style)
    return _with_legend(figure, panels, _TIMES_KEY)


def by_method(times: Times, statuses: dict[str, str]) -> Figure:
    return _with_legend(*_time_panels(times, statuses, _first_engines(times)), _TIMES_KEY)


def _first_engines(times: Times) -> list[Variant]:
    """Each method on one engine only, which is `compiled` if that ran."""
    first: dict[str, Variant] = {}
    for variant in variants_in(times):
        first.setdefault(variant.method, variant)
    return list(first.values())


def _time_panels(
    times: Times, statuses: dict[str, str], variants: list[Variant]
) -> tuple[Figure, list[Axes]]:
    figure, panels = _panels(len(statuses), 3.4, 2.7)
    for axes, (name, status) in zip(panels, statuses.items(), strict=True):
        for variant in variants:
            series = times[Case(name, failures_of(name)[0], variant)]
            least = min(100, max(series))  # the smaller runs only found the rate
            seconds = {size: cell.total for size, cell in series.items() if size >= least}
            projected = [size for size in seconds if series[size].projected]
            style = method_style(variant.method)
            draw_times(axes, seconds, projected, label=f"our {variant}", **style)
        axes.set_title(f"{name} ({status})", fontsize=10)
    return figure, panels


def _with_legend(figure: Figure, panels: list[Axes], title: str) -> Figure:
    keys, columns = panels[-1].get_legend_handles_labels(), 2 + (len(panels) > 2)
    columns = 2 if len(keys[0]) == 4 else columns
    figure.legend(*keys, loc="outside lower center", ncols=columns, frameon=False, title=title)
    return figure


def time_against_product(clouds: dict[str, dict[Variant, list[Point]]]) -> Figure:
    """A panel for each reading of Remark 2, with a line of slope 1 through each cloud."""
    views = [(reading, at_one_size(by_variant)) for reading, by_variant in clouds.items()]
    if views[-1][1] != clouds[PATHS]:
        views.append((PATHS, clouds[PATHS]))
    figure, panels = _panels(len(views), 3.8, 3.8)
    for axes, (reading, by_variant) in zip(panels, views, strict=True):
        for variant in list(by_variant)[:2]:  # the published times, and ours on one engine
            _, products, seconds = np.array(by_variant[variant]).T
            style: dict[str, Any] = (
                {"color": "0.3", "marker": "x"}
                if variant == PUBLISHED
                else method_style(variant.method)
            )
            label = "published ZDD (C++)" if variant == PUBLISHED else f"our {variant}"
            axes.loglog(products, seconds, linestyle="", alpha=0.7, label=label, **style)
            ends = np.array([products.min(), products.max()])
            axes.loglog(ends, ends * np.median(seconds / products), lw=0.8, color=style["color"])
        sizes = {point.instances for cloud in by_variant.values() for point in cloud}
        which = f"{min(sizes):,}" + f" to {max(sizes):,}" * (len(sizes) > 1)
        axes.set_title(f"nodes of the {reading}\n{which} instances", fontsize=10)
        axes.set_xlabel("instances x vertex-source pairs x nodes")
        axes.set_ylabel("solving time in seconds")
        axes.xaxis.set_minor_formatter(NullFormatter())  # over a short range they overlap
        axes.grid(alpha=0.3)
    key = "measured cells only; on a line, the time is proportional to the product"
    return _with_legend(figure, panels, key)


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
    axes.set(xlabel="number of instances, N", ylabel="root mean square error from the exact values")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False, fontsize=8)
    return figure


def _panels(count: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3)
    rows = math.ceil(count / columns)
    figure = new_figure(max(6, width * columns), height * rows + 0.8)
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
