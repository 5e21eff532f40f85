"""Rankings and plans as tables and as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from pori.io.text.links import link_labels
from pori.io.writing.records import provenance
from pori.planning.hardening import Hardening
from pori.planning.plans import Plan
from pori.planning.rankings import Ranking, SourceRank, VertexRank
from pori.planning.recovery import Recovery
from pori.planning.siting import NewSource
from pori.planning.valves import NewValve
from pori.views.summary import method_line, network_document, network_title, provenance_lines
from pori.views.tables import Table, percent, shown
from pori_shared.annual import Catalogue
from pori_shared.network import Network
from pori_shared.topology import supplied

_MEANINGS = {
    "links": "loss: the rise if the link is lost; gain: the fall if it is made safe",
    "vertices": "loss: the rise if the vertex is lost with its links, its own demand included",
    "sources": "loss: the rise if the source stops supplying",
}
_KINDS = {VertexRank: "vertices", SourceRank: "sources"}
_PLANS = {Hardening: "Links to harden", NewSource: "New sources", NewValve: "New valves"}
_ORDERS = {
    True: "no other order leaves less demand waiting",
    False: "the order is the best that a search found; a better one may exist",
}
_HOW = ("method", "instances", "seed", "notes")


def records(network: Network, rows: Sequence[Any]) -> list[dict[str, Any]]:
    """Named tuples as records, with vertices as text and links under their ids."""
    found, labels = [], link_labels(network)
    for row in rows:
        record = {k: str(x) if k in ("u", "v", "vertex") else x for k, x in row._asdict().items()}
        if "link" in record:
            link = row.link
            del record["link"]
            record = ({"id": None if link is None else labels[link]} if labels else {}) | record
            record |= {"v": None} if link is None else {}  # a vertex is repaired
        found.append(_with_annual(network, record))
    return found


def _with_annual(network: Network, record: dict[str, Any]) -> dict[str, Any]:
    """If the events stand for years, a loss and a gain are also given for a year."""
    if (catalogue := Catalogue.of(network)) is None:
        return record
    known = [key for key in ("loss", "gain") if key in record]
    return record | {f"annual_{key}": catalogue.rate * record[key] for key in known}


def ranking_table(network: Network, ranking: Ranking[Any]) -> Table:
    kind = _KINDS.get(type(ranking.rows[0]), "links") if ranking.rows else "links"
    how = method_line(ranking.method, ranking.instances, ranking.seed)
    title = f"Critical {kind}; {how}; expected isolated demand {shown(ranking.before)}"
    notes = [_MEANINGS[kind]]
    if network.valves is not None and kind != "sources":
        notes[0] += "; a loss takes the whole segment"
    if ranking.instances:
        notes.append("each 95% interval lies within its margin of the value")
    hidden = () if ranking.instances else ("loss_margin", "gain_margin")
    return _table(records(network, ranking.rows), hidden, title, [*notes, *ranking.notes])


def rankings_document(network: Network, rankings: Mapping[str, Ranking[Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {"before": next(iter(rankings.values())).before}
    for kind, ranking in rankings.items():
        document[kind] = records(network, ranking.rows)
        document.setdefault("methods", {})[kind] = {key: getattr(ranking, key) for key in _HOW}
    return document


def plan_table(network: Network, plan: Plan[Any]) -> Table:
    rows = enumerate(zip(records(network, plan.steps), plan.step_gains, strict=True), 1)
    steps = [_with_annual(network, {"step": k} | x | {"gain": gain}) for k, (x, gain) in rows]
    hidden = ["cost"] if all(step.get("cost") == 1 for step in steps) else []
    what = _PLANS.get(plan.step_type or object, "Steps")
    title = f"{what}; {method_line(plan.method, plan.instances, plan.seed)}"
    notes = [outcome_line(plan), *plan.notes]
    if never := float(network.weights[~supplied(network)].sum()):
        notes.insert(1, f"before the plan, {shown(never)} is cut off even if nothing fails")
    return _table(steps, hidden, title, notes)


def outcome_line(plan: Plan[Any]) -> str:
    share = f" ({percent(plan.gain / plan.before)})" if plan.before else ""
    annual = _annual_figures(plan)
    figures = annual or vars(plan) | {"gain": plan.gain}
    before, after, gain = (shown(figures[key]) for key in ("before", "after", "gain"))
    line = (
        f"the expected isolated demand{' a year' * bool(annual)} falls from {before} to {after}, "
        f"a gain of {gain}{share}"
    )
    if plan.fresh_instances is None:
        return line
    low, high = map(shown, figures["gain_interval"])
    return f"{line}; 95% interval {low} to {high}, on {plan.fresh_instances:,} fresh instances"


def plan_document(network: Network, plan: Plan[Any]) -> dict[str, Any]:
    left_out = ("isolation_before", "isolation_after", "network", "step_type")
    document = {key: x for key, x in vars(plan).items() if key not in left_out}
    document |= {"steps": records(network, plan.steps), "gain": plan.gain}
    return document | ({"annual": annual} if (annual := _annual_figures(plan)) else {})


def _annual_figures(plan: Plan[Any]) -> dict[str, Any]:
    """Empty unless the events stand for years."""
    if plan.network is None or (catalogue := Catalogue.of(plan.network)) is None:
        return {}
    gain, *interval = catalogue.figure(plan.gain, plan.gain_interval)
    return {
        "before": catalogue.rate * plan.before,
        "after": catalogue.rate * plan.after,
        "gain": gain,
        "gain_interval": interval,
        "step_gains": [catalogue.rate * x for x in plan.step_gains],
    }


def recovery_tables(network: Network, recovery: Recovery) -> list[Table]:
    steps = [{"step": k} | x for k, x in enumerate(records(network, recovery.steps), 1)]
    hidden = ["elapsed"] if all(step["step"] == step["elapsed"] for step in steps) else []
    title = f"Repair order; {shown(recovery.before)} of the demand is cut off now"
    notes = [_ORDERS[recovery.optimal]]
    if any(step.link is None for step in recovery.steps):
        notes.append("a row without v repairs the vertex u")
    demand = network.weights
    rows = [(str(vertex), float(demand[network.index(vertex)])) for vertex in recovery.cut_off]
    rows.sort(key=lambda row: -row[1])
    cut_off = Table(["vertex", "demand"], rows, f"Cut off now: {len(rows):,} vertices")
    return [_table(steps, hidden, title, notes), cut_off]


def recovery_document(network: Network, recovery: Recovery) -> dict[str, Any]:
    return {
        "cut_off": list(map(str, recovery.cut_off)),
        "before": recovery.before,
        "steps": records(network, recovery.steps),
        "optimal": recovery.optimal,
        "notes": [_ORDERS[recovery.optimal]],
    }


def with_network(
    network: Network, tables: list[Table], document: dict[str, Any]
) -> tuple[list[Table], dict[str, Any]]:
    """A command's output, which also says what network and scenario it is about."""
    tables[0].title = f"{network_title(network)}\n{tables[0].title}"
    tables[-1].notes = [*tables[-1].notes, *provenance_lines(network)]
    return tables, {"network": network_document(network), **provenance(network), **document}


def _table(
    rows: list[dict[str, Any]], hidden: Sequence[str], title: str, notes: list[str]
) -> Table:
    headers = list(rows[0]) if rows else ["step"]
    return Table(headers, [list(row.values()) for row in rows], title, notes).without(hidden)
