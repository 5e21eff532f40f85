"""Line charts."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from pori.io.files import PathLike
from pori.views.plots.canvas import literal, new_figure, save

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_curves(
    axes: "Axes", x: Sequence[float], curves: Mapping[str, Sequence[float]], **style: Any
) -> None:
    """Curves that differ in marker as well as in colour."""
    for (label, y), marker in zip(curves.items(), cycle("os^Dv<>P"), strict=False):
        axes.plot(x, y, marker=marker if len(x) <= 60 else "", ms=4, label=label, **style)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def save_curves(
    path: PathLike,
    title: str,
    labels: tuple[str, str],
    x: Sequence[float],
    curves: Mapping[str, Sequence[float]],
    **style: Any,
) -> None:
    """One chart whose y axis starts at 0. `labels` names the two axes."""
    figure = new_figure(7.5, 4.5)
    axes = figure.add_subplot()
    draw_curves(axes, x, curves, **style)
    axes.set(xlabel=literal(labels[0]), ylabel=labels[1], ylim=(0, None))
    axes.set_title(literal(title), fontsize=11)
    if len(curves) > 1:
        axes.legend(frameon=False)
    save(figure, path)
