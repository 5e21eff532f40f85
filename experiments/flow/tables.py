"""Tables 2-6 beside the published figures, and whether the paper's conclusion holds."""

from typing import Any

import numpy as np
from scipy import stats

from experiments.flow.study import POLICIES, Trial, Trials
from paper_networks.published import published_flow_taus, published_vulnerability
from pori.flow import MEASURES
from pori.flow.disruption import AREAS
from pori.views.tables import Figure, Table
from pori_shared.arrays import Floats

_OURS = (
    "Ours: the mean over the seeds, with its 95% interval. The paper's networks are unpublished."
)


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
    headers = [f"{what} {who}" for what in ("mean", "max") for who in ("published", *AREAS)]
    notes = [
        _OURS,
        "text: circles of 10, 20, 30 and 40% of the area; table: 5, 10, 15 and 20%, as in Table 1.",
        "The paper prints LGLD's figures again under LGHD, so there are none to show.",
    ]
    return Table(["network", "policy", *headers], rows, "Table 6: vulnerability in percent", notes)


def resilience_table(trials: Trials) -> Table:
    """Equation 1 at each step, over all seeds and disruptions."""
    rows = []
    for name, seeds in trials.items():
        for reading, policy in seeds[0].outcomes:
            curve = np.mean([t.outcomes[reading, policy].resilience for t in seeds], axis=(0, 1))
            rows.append([name, reading, policy, *curve.tolist()])
    steps = [f"t{step}" for step in range(len(curve))]
    return Table(["network", "areas", "policy", *steps], rows, "Mean resilience by Equation 1")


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
            cases = Figure(f"{wins[:, :, k].sum()} of {wins[:, :, k].size}")
            sweeps = Figure(f"{wins[:, :, k].all(axis=0).sum()} of {len(worst)}")
            rows.append([reading, measure, *regrets, cases, sweeps])
        sweep_count = wins[:, :, MEASURES.index("wfcr")].all(axis=0).sum()
        notes.append(
            f"With the areas of the {reading}, {_verdict(worst)} It is best on every network, as "
            f"in the paper, for {sweep_count} of the {len(worst)} seeds."
        )
    headers = ["areas", "policy", "mean regret", "worst regret", "best on", "best on all networks"]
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


def _interval(values: Any, decimals: int) -> Figure:
    sample = np.array(values, dtype=np.float64)
    margin = f" ± {_margin(sample):.{decimals}f}" if len(sample) > 1 else ""
    return Figure(f"{sample.mean():.{decimals}f}{margin}")
