"""Rankings and plans as tables and as JSON."""

from collections.abc import Sequence
from typing import Any

from pori.io.link_names import link_labels
from pori.planning.plans import Plan
from pori.planning.rankings import Ranking
from pori.planning.recovery import HEURISTIC, Recovery
from pori.views.summary import method_line
from pori.views.tables import Table, shown
from pori_shared.network import Network

_MEANINGS = {
    "links": "loss: the rise if the link is lost; gain: the fall if it is made safe",
    "vertices": "loss: the rise if the vertex is lost with its links, its own demand included",
    "sources": "loss: the rise if the source stops supplying",
}


def records(network: Network, rows: Sequence[Any]) -> list[dict[str, Any]]:
    """Named tuples as records, with vertices as text and links under their ids."""
    found, labels = [], link_labels(network)
    for row in rows:
        record = {k: str(x) if k in ("u", "v", "vertex") else x for k, x in row._asdict().items()}
        if record.pop("link", None) is not None and labels:
            record = {"id": labels[row.link]} | record
        found.append(record)
    return found


def ranking_table(network: Network, kind: str, ranking: Ranking[Any]) -> Table:
    how = method_line(ranking.method, ranking.instances, ranking.seed)
    title = f"Critical {kind}; {how}; expected isolated demand {shown(ranking.before)}"
    margins = ["a margin is half the 95% interval"] if ranking.instances else []
    hidden = () if ranking.instances else ("loss_margin", "gain_margin")
    return _table(
        records(network, ranking.rows), hidden, title, [_MEANINGS[kind], *margins, *ranking.notes]
    )


def plan_table(network: Network, what: str, plan: Plan[Any]) -> Table:
    steps, previous = [], plan.before
    for k, record in enumerate(records(network, plan.steps), 1):
        steps.append({"step": k} | record | {"gain": previous - record["expected_isolated"]})
        previous = record["expected_isolated"]
    hidden = ["cost"] if all(step.get("cost") == 1 for step in steps) else []
    title = f"{what}; {method_line(plan.method, plan.instances, plan.seed)}"
    return _table(steps, hidden, title, [outcome_line(plan), *plan.notes])


def outcome_line(plan: Plan[Any]) -> str:
    share = f" ({plan.gain / plan.before:.1%})" if plan.before else ""
    line = (
        f"the expected isolated demand falls from {shown(plan.before)} to {shown(plan.after)}, "
        f"a gain of {shown(plan.gain)}{share}"
    )
    if plan.fresh_instances is None:
        return line
    low, high = map(shown, plan.gain_interval)
    return f"{line}; 95% interval {low} to {high}, on {plan.fresh_instances:,} fresh instances"


def plan_document(network: Network, plan: Plan[Any]) -> dict[str, Any]:
    document = {key: x for key, x in vars(plan).items() if not key.startswith("isolation")}
    return document | {"steps": records(network, plan.steps), "gain": plan.gain}


def recovery_tables(network: Network, recovery: Recovery) -> list[Table]:
    steps = [{"step": k} | x for k, x in enumerate(records(network, recovery.steps), 1)]
    hidden = ["elapsed"] if all(step["step"] == step["elapsed"] for step in steps) else []
    title = f"Repair order; {shown(recovery.before)} of the demand is cut off now"
    demand = network.weights
    rows = [(str(vertex), float(demand[network.index(vertex)])) for vertex in recovery.cut_off]
    rows.sort(key=lambda row: -row[1])
    cut_off = Table(["vertex", "demand"], rows, f"Cut off now: {len(rows):,} vertices")
    return [_table(steps, hidden, title, [HEURISTIC]), cut_off]


def _table(
    rows: list[dict[str, Any]], hidden: Sequence[str], title: str, notes: list[str]
) -> Table:
    headers = list(rows[0]) if rows else ["step"]
    return Table(headers, [list(row.values()) for row in rows], title, notes).without(hidden)
