"""The hardening study of Barker, Nicholson and Ramirez-Marquez (2015).

A trial is one seed on one network: eight policies against the same disruptions.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Annotated

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Circle, Rectangle
from scipy import stats

from experiments.results import Folder, Out, machine, settings_table
from paper_networks.published import published_flow_taus, published_vulnerability
from pori.cli.console import note, progress_bar
from pori.cli.groups import Text, split_list, text_option
from pori.flow import MEASURES, Importance, importance
from pori.flow.disruption import (
    AREAS,
    DAMAGE,
    STEPS,
    Recoveries,
    circles_hit,
    geometric_network,
    radii,
    recover,
    top_links,
)
from pori.views.plots.canvas import new_figure
from pori.views.plots.curves import draw_curves
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import HEAT, draw_links
from pori.views.tables import Figure, Table
from pori_shared.arrays import Floats
from pori_shared.checks import whole_number
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.sampling.threads import available_cores

SIZES = {"SGLD": (20, 20), "SGHD": (20, 53), "LGLD": (70, 128), "LGHD": (70, 791)}
POLICIES = ("none", "random", *MEASURES)
_OURS = (
    "Ours: the mean over the seeds, with its 95% interval. The paper's networks are unpublished."
)


@dataclass(frozen=True, eq=False)
class Trial:
    network: Network
    importance: Importance
    epicentres: Floats
    outcomes: dict[tuple[str, str], Recoveries]
    """By reading of the circles' areas, and policy."""


Trials = dict[str, list[Trial]]
"""By network, one for each seed."""


def run_trial(name: str, seed: int, disruptions: int) -> Trial:
    random = np.random.default_rng([seed, list(SIZES).index(name)])
    network = geometric_network(*SIZES[name], random)
    measures, links = importance(network), len(network.ends)
    hardened = {"none": np.zeros(links, dtype=np.bool_), "random": top_links(random.random(links))}
    hardened |= {measure: top_links(getattr(measures, measure)) for measure in MEASURES}
    epicentres = random.random((disruptions, 2))
    outcomes: dict[tuple[str, str], Recoveries] = {}
    for reading in AREAS:
        hits = np.array([circles_hit(network, centre, radii(reading)) for centre in epicentres])
        outcomes |= {
            (reading, policy): recover(network, hits, hardened[policy]) for policy in POLICIES
        }
    return Trial(network, measures, epicentres, outcomes)


def flow(
    out: Out = Path("results"),
    seeds: Annotated[int, text_option("N", "How many seeds; 10 by default.")] = 10,
    seed: Annotated[int, text_option("K", "The first of them; 1 by default.")] = 1,
    disruptions: Annotated[int, text_option("N", "For each network; 100 by default.")] = 100,
    networks: Annotated[Text, text_option("A,B", "Of SGLD, SGHD, LGLD and LGHD.")] = None,
) -> None:
    """The hardening study of Barker et al.: Tables 2-6, figures, and its conclusion."""
    names = list(dict.fromkeys(split_list((networks or "").upper()))) or list(SIZES)
    if not SIZES.keys() >= set(names):
        raise InputError(f"--networks takes some of {', '.join(SIZES)}, not {networks!r}")
    first, count = whole_number(seed, "--seed", 0), whole_number(seeds, "--seeds", 1, 1000)
    whole_number(disruptions, "--disruptions", 1, 10_000)
    folder, started = Folder(out), perf_counter()
    cases = [(name, first + k) for k in range(count) for name in names]
    trials: Trials = {name: [] for name in names}
    pool = ThreadPoolExecutor(available_cores())
    try:
        with progress_bar("flow") as progress:
            for k, trial in enumerate(
                pool.map(lambda case: run_trial(case[0], case[1], disruptions), cases)
            ):
                trials[cases[k][0]].append(trial)
                progress(k + 1, len(cases))
    finally:
        pool.shutdown(cancel_futures=True)
    settings = {"seeds": f"{first} to {first + count - 1}", "disruptions": str(disruptions)}
    settings["seconds for each seed"] = f"{(perf_counter() - started) / count:.1f}"
    folder.table("flow_machine", settings_table(machine() | settings))
    for number, name in enumerate(SIZES, 2):
        if name in trials:
            folder.table(f"flow_table_{number}", tau_table(number, name, trials[name]))
    folder.table("flow_table_6", vulnerability_table(trials), show=True)
    folder.table("flow_resilience", resilience_table(trials), heading_columns=2)
    folder.table("flow_conclusion", conclusion_table(trials), show=True)
    shown = "LGLD" if "LGLD" in trials else names[0]
    folder.figure("flow_networks", _draw_networks(trials))
    folder.figure("flow_disruption", _draw_disruption(shown, trials[shown][0]))
    for reading in AREAS:
        folder.figure(f"flow_recovery_{reading}", _draw_recovery(trials, reading))
    note(f"the tables and figures are in {folder.path}")


def tau_table(number: int, name: str, trials: list[Trial]) -> Table:
    published, rows = published_flow_taus(), []
    for k, row in enumerate(MEASURES[1:], 1):
        blanks = [None] * (len(MEASURES) - 1 - k)
        ours = [
            _interval([_tau(trial, row, other) for trial in trials], 2) for other in MEASURES[:k]
        ]
        theirs = [Figure(f"{published[name, row, other]:.2f}") for other in MEASURES[:k]]
        rows += [[row, "published", *theirs, *blanks], [row, "ours", *ours, *blanks]]
    title = f"Table {number}: Kendall's tau between the measures on {name}"
    return Table(["measure", "from", *MEASURES[:-1]], rows, title, [_OURS])


def vulnerability_table(trials: Trials) -> Table:
    published, rows = published_vulnerability(), []
    for name, seeds in trials.items():
        for policy in POLICIES:
            row: list[object] = [name, policy]
            for k, summary in enumerate(("mean", "max")):
                theirs = published.get((name, policy))
                row.append(Figure(f"{theirs[k]:.1f}") if theirs else None)
                for reading in AREAS:
                    losses = [trial.outcomes[reading, policy].vulnerability for trial in seeds]
                    row.append(_interval([100 * getattr(loss, summary)() for loss in losses], 1))
            rows.append(row)
    headers = [
        header
        for what in ("mean", "max")
        for header in (f"published {what}", *(f"our {what}, areas of the {x}" for x in AREAS))
    ]
    notes = [
        _OURS,
        "The paper's text has circles of 10, 20, 30 and 40% of the area; Table 1 has half that.",
        "The paper prints LGLD's figures again under LGHD, so there are none to show.",
    ]
    return Table(["network", "policy", *headers], rows, "Table 6: vulnerability in percent", notes)


def resilience_table(trials: Trials) -> Table:
    """Equation 1 at each step, over all seeds and disruptions."""
    rows = []
    for name, seeds in trials.items():
        for reading in AREAS:
            by_policy = [[t.outcomes[reading, p].resilience for t in seeds] for p in POLICIES]
            curves = np.mean(by_policy, axis=(1, 2)).T.tolist()
            rows += [[name, reading, step, *values] for step, values in enumerate(curves)]
    headers = ["step", *POLICIES]
    return Table(["network", "areas", *headers], rows, "Our mean resilience by Equation 1")


def conclusion_table(trials: Trials) -> Table:
    """A policy's regret is how far its mean vulnerability lies above the best measure's. The most
    consistent policy has the least regret on its worst network."""
    rows, notes = [], []
    for reading in AREAS:
        means = 100 * np.array(
            [
                [[t.outcomes[reading, m].vulnerability.mean() for m in MEASURES] for t in seeds]
                for seeds in trials.values()
            ]
        )
        regret = means - means.min(axis=2, keepdims=True)  # by network, seed and measure
        worst, wins = regret.max(axis=0), regret < 1e-9
        for k, measure in enumerate(MEASURES):
            regrets = _interval(regret[:, :, k].mean(axis=0), 2), _interval(worst[:, k], 2)
            cases, sweeps = int(wins[:, :, k].sum()), int(wins[:, :, k].all(axis=0).sum())
            rows.append([reading, measure, *regrets, cases, sweeps])
        sweep_count = wins[:, :, MEASURES.index("wfcr")].all(axis=0).sum()
        notes.append(
            f"With the areas of the {reading}, {_verdict(worst)} It is best on every network, as "
            f"in the paper, for {sweep_count} of the {len(worst)} seeds."
        )
    headers = ["areas", "policy", "our mean regret", "our worst regret"]
    headers += [
        f"best in trials, of {wins[:, :, 0].size}",
        f"best on all networks, of {len(worst)} seeds",
    ]
    notes.append(
        "Regret: percentage points of mean vulnerability above the best of the six measures."
    )
    return Table(headers, rows, "Is wfcr the most consistent policy?", notes)


def _verdict(worst_regret: Floats) -> str:
    own = MEASURES.index("wfcr")
    rival = next(k for k in np.argsort(worst_regret.mean(axis=0)).tolist() if k != own)
    lead = worst_regret[:, rival] - worst_regret[:, own]
    if not abs(lead.mean()) > _margin(lead):
        outcome = "is neither confirmed nor refuted"
    else:
        outcome = "holds" if lead.mean() > 0 else "does not hold"
    return (
        f"the conclusion {outcome}: the worst regret of {MEASURES[rival]}, the best other policy, "
        f"less that of wfcr is {_interval(lead, 2)} points."
    )


def _tau(trial: Trial, first: str, second: str) -> float:
    # Rounded, so that values equal but for rounding count as ties.
    a, b = (np.round(getattr(trial.importance, measure), 12) for measure in (first, second))
    return float(stats.kendalltau(a, b).statistic)


def _margin(values: Floats) -> float:
    if len(values) < 2:
        return np.nan
    return float(stats.t.ppf(0.975, len(values) - 1) * stats.sem(values))


def _interval(values: Floats | list[float], decimals: int) -> Figure:
    sample = np.array(values, dtype=np.float64)
    margin = f" ± {_margin(sample):.{decimals}f}" if len(sample) > 1 else ""
    return Figure(f"{sample.mean():.{decimals}f}{margin}")


def _draw_networks(trials: Trials) -> Canvas:
    figure = new_figure(4 * len(trials), 4.4)
    for k, (name, [trial, *_]) in enumerate(trials.items(), 1):
        axes = figure.add_subplot(1, len(trials), k)
        _draw_square(axes, trial, colors="#555555", linewidths=0.7)
        axes.set_title(
            f"{name}: {len(trial.network.vertices)} vertices, {len(trial.network.ends)} links"
        )
    figure.suptitle("Random networks of the published sizes (first seed)")
    return figure


def _draw_disruption(name: str, trial: Trial) -> Canvas:
    """The disruption nearest the centre, so that its circles can be seen."""
    centre = trial.epicentres[np.argmin(np.hypot(*(trial.epicentres - 0.5).T))]
    figure = new_figure(11, 5.6)
    for k, (reading, areas) in enumerate(AREAS.items(), 1):
        axes = figure.add_subplot(1, 2, k)
        damage = DAMAGE[circles_hit(trial.network, centre, radii(reading))]
        _draw_square(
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


def _draw_recovery(trials: Trials, reading: str) -> Canvas:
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


def _draw_square(axes: Axes, trial: Trial, **style: object) -> None:
    drawing = drawing_of(trial.network)
    draw_links(axes, drawing, **style)
    axes.add_patch(Rectangle((0, 0), 1, 1, fill=False, ec="#dddddd"))
    axes.scatter(drawing.points[:, 0], drawing.points[:, 1], s=14, c="black", zorder=2)
