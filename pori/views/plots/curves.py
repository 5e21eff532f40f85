"""Line charts: of losses, of a sweep, of a recovery, and of run times."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from pori.io.writing.records import failure_line, model_line
from pori.solving.comparison import Comparison, engine_notes, ratio_text
from pori.views.plots.canvas import literal, new_figure
from pori.views.summary import loss_name, method_line, network_name
from pori.views.tables import as_given, shown, with_interval
from pori.views.timings import comparison_title, engine_text
from pori_shared.annual import Catalogue
from pori_shared.errors import InputError
from pori_shared.losses import Losses
from pori_shared.network import Network
from pori_shared.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from pori.planning.recovery import Recovery
    from pori.solving.sweeps import Sweep

_WIDE_LEVELS, _FLAT = 100, 0.01


def draw_curves(
    axes: "Axes", x: Sequence[float], curves: Mapping[str, Sequence[float]], **style: Any
) -> None:
    """Curves that differ in marker as well as in colour."""
    for (label, y), marker in zip(curves.items(), cycle("os^Dv<>P"), strict=False):
        axes.plot(x, y, marker=marker if len(x) <= 60 else "", ms=4, label=label, **style)
    _tidy(axes)


def curves_figure(
    title: str,
    labels: tuple[str, str],
    x: Sequence[float],
    curves: Mapping[str, Sequence[float]],
    footer: Sequence[str] = (),
    **style: Any,
) -> "Figure":
    """One chart whose y axis starts at 0. `labels` names the two axes."""
    figure = new_figure(7.5, 4.5)
    axes = figure.add_subplot()
    draw_curves(axes, x, curves, **style)
    axes.set(xlabel=literal(labels[0]), ylabel=labels[1], ylim=(0, None))
    axes.set_title(literal(title), fontsize=11)
    add_footer(figure, footer)
    if len(curves) > 1:
        axes.legend(frameon=False)
    return figure


def draw_losses(
    axes: "Axes", losses: Losses, label: str | None = None, catalogue: Catalogue | None = None
) -> None:
    """The exceedance curve with its 95% band, on a scale that shows the rare large losses."""
    loss, probability, low, high = losses.curve()
    most, meaning = 1.2, "probability of losing more"
    if catalogue:
        low, high = catalogue.interval(probability, low, high)
        probability, most = catalogue.rate * probability, 1.5 * float(high.max())
        meaning = "events a year that lose more"
    [line] = axes.step(loss, probability, where="post", label=label)
    axes.fill_between(loss, low, high, step="post", color=line.get_color(), alpha=0.2, lw=0)
    rarest = min([most / 12, *probability[probability > 0]]) if probability.any() else high[-1]
    axes.set(yscale="log", ylim=(rarest / 3, most), ylabel=meaning)
    axes.set_xlabel(literal(f"isolated {losses.what}, of {losses.total:,.6g}"))
    axes.set_xlim(0, max(1.03 * axes.dataLim.x1, 0.01 * losses.total) or 1)
    _tidy(axes)


def losses_figure(result: Result) -> "Figure":
    """The result's exceedance curve, with the mean and two quantiles marked."""
    network, losses = result.network, result.losses
    if losses is None:
        raise InputError("this result has no losses; ask for them, as in isolation(losses=True)")
    figure = new_figure(7.5, 4.8)
    axes = figure.add_subplot()
    draw_losses(axes, losses, "estimate and 95% band", Catalogue.of(network))
    marks = {f"{q:.0%} quantile": losses.quantile(q) for q in (0.95, 0.99)}
    if annual := result.annual_losses:
        periods = [years for years in (100, 475, 2475) if years in annual.return_periods]
        marks = {f"once in {years:,} years:": annual.at(years) for years in periods}
    marks = dict(zip(marks, as_given(list(map(float, marks.values()))), strict=True))
    if not annual:
        marks = {"mean": with_interval(losses.mean, *losses.mean_interval)[0]} | marks
    for (name, loss), dashes in zip(marks.items(), ("-.", "--", ":"), strict=False):
        axes.axvline(float(loss), color="0.35", lw=1, ls=dashes, label=f"{name} {shown(loss)}")
    if not losses.values.any():
        axes.text(0.5, 0.5, "no instance lost anything", ha="center", transform=axes.transAxes)
    axes.legend(loc="best", framealpha=0.9, edgecolor="none")
    title = f"{network_name(network)}: {method_line(result.method, result.instances, result.seed)}"
    axes.set_xlabel(literal(f"isolated {loss_name(network, losses)}, of {losses.total:,.6g}"))
    add_heading(figure, network, title)
    return figure


def sweep_figure(sweep: "Sweep") -> "Figure":
    """Axes are logarithmic where most points would otherwise lie on top of each other."""
    from pori.views.sweep_tables import sweep_method, sweep_provenance

    network, results, levels = sweep.last.network, sweep.values(), sorted(sweep)
    curves = {"worst vertex": [result.worst(1)[0][1] for result in results]}
    curves["mean"] = [result.mean for result in results]
    if network.demand is not None:
        curves["demand-weighted mean"] = [result.weighted_mean for result in results]
    title = f"{network_name(network)}: {sweep_method(sweep)}"
    labels = sweep.meaning, "isolation probability"
    figure = curves_figure(title, labels, list(sweep), curves, sweep_provenance(sweep))
    axes, values = figure.axes[0], np.array(list(curves.values()))
    is_geometric = len(levels) > 2 and np.median(levels) < levels[-1] / 5
    if log_levels := is_geometric and 0 < _WIDE_LEVELS * levels[0] <= levels[-1] * (1 + 1e-9):
        axes.set_xscale("log")
    positive = values[values > 0]
    if len(positive) and (log_levels or np.median(positive) < _FLAT * positive.max()):
        axes.set_ylim(positive.min() / 2, positive.max() * 2)
        axes.set_yscale("log", nonpositive="mask")
    return figure


def recovery_figure(network: Network, recovery: "Recovery", cost: str | None) -> "Figure":
    """The share that is supplied as the repairs go on. `cost` names what they are measured in."""
    total = float(network.weights.sum()) or 1.0
    left = [recovery.before, *(step.isolated for step in recovery.steps)]
    figure = curves_figure(
        f"{network_name(network)}: recovery as the repairs go on",
        (
            cost or "repairs",
            f"share of the {'vertices' if network.demand is None else 'demand'} supplied",
        ),
        [0, *(step.elapsed for step in recovery.steps)],
        {"supplied": [1 - isolated / total for isolated in left]},
        list(filter(None, [model_line(network)])),
        drawstyle="steps-post",
    )
    figure.axes[0].set_ylim(0, 1.04)
    if cost is None:
        figure.axes[0].locator_params("x", integer=True)
    return figure


def add_heading(figure: "Figure", network: Network, title: str) -> None:
    """The title, and what was run. An earthquake takes many words, so it goes at the foot."""
    lines, width = [title, failure_line(network), model_line(network)], 11 * figure.get_figwidth()
    wrapped = (textwrap.fill(literal(line), int(width)) for line in lines if line)
    figure.suptitle("\n".join(wrapped), fontsize=11)
    add_footer(figure, [network.hazard.summary] if network.hazard else [])


def add_footer(figure: "Figure", lines: Sequence[str]) -> None:
    """Small print below everything else, such as the source of the shaking."""
    if lines:
        width = int(17 * figure.get_figwidth())
        wrapped = "\n".join(textwrap.fill(literal(line), width) for line in lines)
        figure.supxlabel(wrapped, fontsize=7.5, color="0.3", x=0.01, ha="left")


def _tidy(axes: "Axes") -> None:
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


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
