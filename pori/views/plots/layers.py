"""The case-study drawing of Tan et al. 2022, Figures 12 and 13.

Layers are distances from the sources, a link's line style is its failure probability, and a
vertex's grey is its isolation.
"""

from typing import Any, Final

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.layout import Drawing, bowed, hops, straight_lines
from pori.views.plots.maps import colour_scale
from pori.views.plots.symbols import draw_symbols
from pori_shared.arrays import Floats, Ints
from pori_shared.network import Network
from pori_shared.results import Result
from pori_shared.topology import adjacency

_STYLES: Final = ("solid", "dashed", "dotted")
_SWEEPS = 12


def layered_figure(result: Result) -> Figure:
    network = result.network
    depth = hops(network, np.flatnonzero(network.is_source)).min(axis=0)
    cut_off = np.isinf(depth)
    layer = np.where(cut_off, depth[~cut_off].max() + 1, depth).astype(np.int64)
    points = np.column_stack((_spread(network, layer), -layer))
    widest, layers = int(np.bincount(layer).max()), int(layer.max()) + 1
    longest = max(len(str(vertex)) for vertex in network.vertices)
    figure = new_figure(min(max(7, 0.7 * widest + 2.5), 18), min(max(4, 0.6 * layers + 1.5), 18))
    axes = figure.add_subplot()

    lines = straight_lines(network, points)
    for link, (u, v) in enumerate(network.ends.tolist()):
        span = abs(points[u, 0] - points[v, 0])
        between = (layer == layer[u]) & (abs(2 * points[:, 0] - points[u, 0] - points[v, 0]) < span)
        if layer[u] == layer[v] and between.sum() - between[[u, v]].sum():
            left, right = sorted((u, v), key=lambda end: points[end, 0])
            arc = bowed(points[left], points[right], -min(0.2, 0.35 / span))
            lines[link] = arc if left == u else arc[::-1]
    classes, labels = _failure_classes(network)
    styles = [_STYLES[k] for k in classes]
    axes.add_collection(LineCollection(lines, linestyles=styles, colors="black", linewidths=1.1))

    size = float(np.clip(150_000 / max(widest, layers) ** 2, 6, 380))
    scale = _grey_scale(result.isolation)
    shades = np.maximum(result.isolation, scale.vmin or 0)
    for marker, rows in (("o", ~network.is_source), ("s", network.is_source)):
        (x, y), greys = points[rows].T, shades[rows]
        marks = axes.scatter(
            x, y, size, greys, marker=marker, cmap="Greys", norm=scale, ec="k", zorder=2
        )
    for row, vertex in enumerate(network.vertices if size > 150 else ()):
        inside = longest <= 3
        axes.annotate(
            literal(vertex)[:20],
            (points[row, 0], points[row, 1]),
            (0, 0 if inside else 16),
            textcoords="offset points",
            size=8,
            color="white" if inside and scale(shades[row]) > 0.55 else "black",
            bbox=None if inside else {"fc": "white", "ec": "none", "pad": 0.5, "alpha": 0.85},
            ha="center",
            va="center_baseline",
        )
    ticks = range(0, layers, 1 + layers // 30)
    names = ["no path" if cut_off.any() and k == layers - 1 else str(k) for k in ticks]
    axes.set_yticks([-k for k in ticks], names)
    axes.set(xticks=[], ylabel="links from the nearest source", ylim=(0.5 - layers, 0.6))
    axes.margins(x=0.08)
    axes.spines[:].set_visible(False)
    figure.colorbar(marks, ax=axes, label="isolation probability", shrink=0.7)
    keys = [Line2D([], [], color="k", linestyle=_STYLES[k], label=x) for k, x in labels.items()]
    keys.append(Line2D([], [], color="k", marker="s", mfc="white", linestyle="", label="source"))
    more = draw_symbols(axes, network, Drawing(points, lines, False), size)
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 4}
    axes.legend(handles=[*keys, *more], frameon=False, fontsize=9, **below)
    return figure


def _grey_scale(values: Floats) -> Normalize:
    """Linear as in the paper, unless the values lie orders of magnitude apart."""
    scale, top = colour_scale(values), float(values.max())
    is_wide = isinstance(scale, LogNorm) and (scale.vmin or 0) < 1e-3 * top
    return scale if is_wide else Normalize(0, top or 1)


def _failure_classes(network: Network) -> tuple[list[int], dict[int, str]]:
    """Low, moderate and high are the thirds of the probabilities' range."""
    failure = network.failure
    if failure is None or not len(failure):
        return [0] * len(network.ends), {}
    classes = np.minimum(3 * (failure - failure.min()) / (np.ptp(failure) or 1), 2).astype(int)
    labels = {}
    for k in np.unique(classes).tolist():
        low, high = (f"{x:.2g}" for x in (failure[classes == k].min(), failure[classes == k].max()))
        labels[k] = f"failure {low}" if low == high else f"failure {low} to {high}"
    return classes.tolist(), labels


def _spread(network: Network, layer: Ints) -> Floats:
    """Sugiyama's barycentre sweeps: move each vertex toward its neighbours, keeping a gap of 1."""
    start, neighbour, _ = adjacency(len(layer), network.ends)
    members = [np.flatnonzero(layer == k) for k in range(int(layer.max()) + 1)]
    x = np.zeros(len(layer))
    x[members[0]] = np.arange(len(members[0]))
    for sweep in range(_SWEEPS if len(layer) < 2000 else 1):
        for rows in members[1:] if sweep == 0 else members[:: -1 if sweep % 2 else 1]:
            wanted = x[rows]
            for k, row in enumerate(rows):
                near = neighbour[start[row] : start[row + 1]]
                near = near if sweep else near[layer[near] < layer[row]]
                wanted[k] = x[near].mean() if len(near) else wanted[k]
            order = np.argsort(wanted, kind="stable")
            slack = wanted[order] - np.arange(len(rows))
            pushed = np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]
            x[rows[order]] = pushed / 2 + np.arange(len(rows))
    return x
