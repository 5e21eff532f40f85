"""Run time against the number of instances, for `pori compare` and for the papers' own tables."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from pori.solving.comparison import Comparison, engine_notes, ratio_text
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.curves import add_footer
from pori.views.timings import comparison_title, engine_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Blues and round marks for the ZDD methods, reds and cornered ones for BFS.
_LOOKS = {
    "zdd-paper": ("#08519c", "o"),
    "zdd": ("#3a9ad9", "p"),
    "zdd-batch": ("#009e73", "X"),
    "bfs-paper": ("#c2410c", "s"),
    "bfs": ("#e69f00", "^"),
}


def method_style(method: str) -> dict[str, Any]:
    colour, marker = _LOOKS[method]
    return {"color": colour, "marker": marker, "markersize": 5.5}


def draw_times(
    axes: "Axes", seconds: Mapping[int, float], projected: Collection[int] = (), **style: Any
) -> None:
    """One series on log-log axes. Projected times are hollow, on a dotted line."""
    measured = {size: time for size, time in seconds.items() if size not in projected}
    if projected:
        dotted = style | {"linestyle": ":", "markerfacecolor": "white", "label": None}
        axes.loglog(list(seconds), list(seconds.values()), **dotted)
    axes.loglog(list(measured), list(measured.values()), **style)
    axes.set(xlabel="number of instances", ylabel="total time in seconds")
    axes.grid(True, alpha=0.3)


def comparison_figure(comparison: Comparison) -> "Figure":
    """A line for each method or, for a single number of instances, a mark on a row of its own."""
    figure = new_figure(8, 4.6 if comparison.runs[1:] else 1.6 + 0.45 * len(comparison.results))
    axes, last = figure.add_subplot(), comparison.runs[-1].results
    names = [f"{r.method} ({engine_text(r)})" for r in last]
    ratios = list(map(ratio_text, comparison.ratio.values()))
    if comparison.runs[1:]:
        for result, name, ratio in zip(last, names, ratios, strict=True):
            own = (r for r in comparison.results if r.method == result.method)
            seconds = {r.instances or 0: r.timing.total for r in own}
            draw_times(axes, seconds, label=f"{name}: {ratio}", **method_style(result.method))
        title = f"speed over {last[0].method}\non {last[0].instances:,} instances"
        figure.legend(loc="outside right center", frameon=False, title=title)
    else:
        for row, (result, ratio) in enumerate(zip(last, ratios, strict=True)):
            place = result.timing.total, row
            axes.semilogx(*place, **method_style(result.method) | {"markersize": 9})
            axes.annotate(ratio, place, (9, 0), textcoords="offset points", va="center")
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.margins(x=0.15)
        axes.set_xlabel(f"total time in seconds; beside each mark, its speed over {last[0].method}")
        axes.grid(True, alpha=0.3)
    warnings = [*engine_notes(last), *["the counts DIFFER"] * (not comparison.identical)]
    title, *scenario = comparison_title(comparison).splitlines()
    add_footer(figure, scenario + warnings)
    figure.suptitle(literal(title), fontsize=11, wrap=True)
    return figure
