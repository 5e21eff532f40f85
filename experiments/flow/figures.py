"""The networks, one disruption, and the recovery curves."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from experiments.flow.study import POLICIES, Trial, Trials
from pori.flow.disruption import AREAS, DAMAGE, STEPS, circles_hit, radii
from pori.views.plots.canvas import new_figure
from pori.views.plots.curves import draw_curves
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import HEAT, draw_links


def networks(trials: Trials) -> Figure:
    figure = new_figure(4 * len(trials), 4.4)
    for k, (name, [trial, *_]) in enumerate(trials.items(), 1):
        axes = figure.add_subplot(1, len(trials), k)
        _draw(axes, trial, colors="#555555", linewidths=0.7)
        axes.set_title(
            f"{name}: {len(trial.network.vertices)} vertices, {len(trial.network.ends)} links"
        )
    figure.suptitle("Random networks of the published sizes (first seed)")
    return figure


def disruption(name: str, trial: Trial) -> Figure:
    """The disruption nearest the centre, so that its circles can be seen."""
    centre = trial.epicentres[np.argmin(np.hypot(*(trial.epicentres - 0.5).T))]
    figure = new_figure(11, 5.6)
    for k, (reading, areas) in enumerate(AREAS.items(), 1):
        axes = figure.add_subplot(1, 2, k)
        damage = DAMAGE[circles_hit(trial.network, centre, radii(reading))]
        _draw(
            axes,
            trial,
            colors=[HEAT(d / 0.8) if d else "#bbbbbb" for d in damage],
            linewidths=1 + 2 * damage,
        )
        for radius, lost in zip(radii(reading), DAMAGE, strict=False):
            label = f"{lost:.0%} of capacity lost" if k == 1 else None
            axes.add_patch(
                Circle(centre, radius, fill=False, ls="--", ec=HEAT(lost / 0.8), label=label)
            )
        axes.set_title(f"{name}, areas {', '.join(f'{area:.0%}' for area in areas)}")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def recovery(trials: Trials, reading: str) -> Figure:
    figure = new_figure(max(7, 3.8 * len(trials)), 7)
    for k, (name, seeds) in enumerate(trials.items(), 1):
        outcomes = {policy: [t.outcomes[reading, policy] for t in seeds] for policy in POLICIES}
        shares = {p: [x.performance / x.intact for x in runs] for p, runs in outcomes.items()}
        recovered = {p: [x.resilience for x in runs] for p, runs in outcomes.items()}
        rows = (("share of the intact performance", shares), ("resilience (Equation 1)", recovered))
        for row, (label, values) in enumerate(rows):
            axes = figure.add_subplot(2, len(trials), row * len(trials) + k)
            curves = {policy: np.mean(runs, axis=(0, 1)) for policy, runs in values.items()}
            draw_curves(axes, range(STEPS + 1), curves, linewidth=1)
            axes.set(title="" if row else name, xlabel="step" * row, ylabel=label * (k == 1))
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=8, frameon=False
    )
    figure.suptitle(
        f"Recovery, the mean over seeds and disruptions, with the areas of the {reading}"
    )
    return figure


def _draw(axes: Axes, trial: Trial, **style: object) -> None:
    drawing = drawing_of(trial.network)
    draw_links(axes, drawing, **style)
    axes.add_patch(Rectangle((0, 0), 1, 1, fill=False, ec="#dddddd"))
    axes.scatter(drawing.points[:, 0], drawing.points[:, 1], s=14, c="black", zorder=2)
