"""Rankings and plans as tables, as JSON and as layers of a map.

A `..._table` has the columns that programs rely on, and `readable_...` is what people read.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from pori.io.text.links import link_labels, street_names
from pori.io.writing.records import (
    Columns,
    Layer,
    junction_streets,
    model_line,
    provenance,
    street_column,
)
from pori.planning.hardening import Hardening
from pori.planning.plans import Plan
from pori.planning.rankings import Ranking, kind_of
from pori.planning.recovery import Recovery
from pori.planning.siting import NewSource
from pori.planning.valves import NewValve
from pori.views.summary import (
    amount,
    demand_name,
    heading,
    method_line,
    network_document,
    network_title,
)
from pori.views.tables import Figure, Table, as_given, as_percent, shown, to_precision
from pori_shared.annual import Catalogue
from pori_shared.network import Network
from pori_shared.topology import supplied
from pori_shared.words import counted

_MEANINGS = {
    "links": "loss: how far the {} would rise if the link were lost; gain: how far it would fall "
    "if the link were made safe",
    "vertices": "loss: how far the {} would rise if the vertex were lost, itself included",
    "sources": "loss: how far the {} would rise if the source stopped supplying",
}
_PLANS = {Hardening: "Links to harden", NewSource: "New sources", NewValve: "New valves"}
_ORDERS = {
    True: "no other order leaves less demand waiting",
    False: "the order is the best that a search found; a better one may exist",
}
_PLAIN_HEADERS = {"bridge": "splits_network", "cut_vertex": "splits_network"}
_HOW = ("method", "instances", "seed", "notes")
_BASELINE_MARGIN = 0.02  # as a share: a sampled baseline has no interval, and keeps about 3 digits


def at_stake(network: Network) -> str:
    """What plans are judged by."""
    return f"expected isolated {demand_name(network)}"


def unit(network: Network) -> str:
    """What follows an amount of demand: " GPM", or nothing."""
    return f" {network.demand_unit}" if network.demand is not None and network.demand_unit else ""


def readable_ranking(network: Network, ranking: Ranking[Any], with_baseline: bool = True) -> Table:
    """A value and its margin share a cell, and no header is a term of graph theory."""
    table, columns = ranking_table(network, ranking, with_baseline), dict[str, Sequence[Any]]()
    for k, header in enumerate(table.headers):
        cells = [row[k] for row in table.rows]
        if (name := header.removesuffix("_margin")) == header:
            columns[_PLAIN_HEADERS.get(header, header)] = cells
        else:
            columns[name] = list(map(_plus_or_minus, columns[name], cells))
    columns |= _streets(network, ranking.rows)
    return Table(list(columns), Table.of(columns).rows, table.title, table.notes)


def _plus_or_minus(value: float, margin: Any) -> Figure:
    texts = [shown(to_precision(x, margin)) for x in (value, margin)]
    return Figure(" ± ".join(texts) if margin else f"{value:g}")


def ranking_table(network: Network, ranking: Ranking[Any], with_baseline: bool = True) -> Table:
    kind, stake = kind_of(ranking), at_stake(network)
    title = f"Critical {kind}; {method_line(ranking.method, ranking.instances, ranking.seed)}"
    if with_baseline:
        baseline = shown(to_precision(ranking.before, risk_margin(ranking))) + unit(network)
        title += f"; expected isolated {_noun(network)} {baseline}"
    notes = [_MEANINGS[kind].format(_singular(stake))]
    if network.valves is not None and kind != "sources":
        notes[0] += "; a loss takes the whole segment"
    if ranking.instances:
        notes.append("each 95% interval lies within the margin (±) of its value")
    hidden = () if ranking.instances else ("loss_margin", "gain_margin")
    return _table(records(network, ranking.rows), hidden, title, [*notes, *ranking.notes])


def rankings_document(network: Network, rankings: Mapping[str, Ranking[Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {"before": next(iter(rankings.values())).before}
    for kind, ranking in rankings.items():
        document[kind] = records(network, ranking.rows)
        document.setdefault("methods", {})[kind] = {key: getattr(ranking, key) for key in _HOW}
    return document


def ranking_layer(network: Network, ranking: Ranking[Any]) -> Layer:
    table = ranking_table(network, ranking)
    columns = {"rank": list(range(1, len(table.rows) + 1))} | _columns(table)
    columns |= _streets(network, ranking.rows)
    return Layer(kind_of(ranking), *places(network, ranking.rows), columns)


def plan_table(network: Network, plan: Plan[Any], with_baseline: bool = True) -> Table:
    """Without the baseline, for a page that states it once, the plan is only its changes."""
    steps, margin = [], _margin(plan)
    rows = zip(records(network, plan.steps), plan.step_gains, strict=True)
    for k, (record, gain) in enumerate(rows, 1):
        record["expected_isolated"] = to_precision(record["expected_isolated"], risk_margin(plan))
        step = {"step": k} | record | {"gain": to_precision(gain, margin)}
        steps.append(_with_annual(network, step, margin))
    hidden = ["cost"] if all(step.get("cost") == 1 for step in steps) else []
    hidden += [] if with_baseline else ["expected_isolated"]
    what = _PLANS.get(plan.step_type or object, "Steps")
    title = f"{what}; {method_line(plan.method, plan.instances, plan.seed)}"
    notes = [_outcome_line(network, plan, with_baseline), *plan.notes]
    if Catalogue.of(network):
        notes.append("gain is for one event, and annual_gain for a year")
    if never := float(network.weights[~supplied(network)].sum()):
        notes.insert(1, f"cut off before the plan, even if nothing fails: {amount(network, never)}")
    return _table(steps, hidden, title, notes)


def readable_plan(network: Network, plan: Plan[Any], with_baseline: bool = True) -> Table:
    """With the change from the baseline after each step."""
    table = plan_table(network, plan, with_baseline)
    changes = [risk_change(plan, gain) for gain in accumulate(plan.step_gains)]
    return _extended(table, {"total_change": changes} | _streets(network, plan.steps))


def risk_change(plan: Plan[Any], gain: float) -> Figure:
    """A gain as a change from the baseline, such as `-28%`."""
    return Figure(f"-{_share(plan, gain)}" if gain else "0%")


def risk_margin(found: Plan[Any] | Ranking[Any]) -> float:
    """How finely an expected isolated demand is read."""
    return _BASELINE_MARGIN * found.before if found.instances else 0.0


def plan_document(network: Network, plan: Plan[Any]) -> dict[str, Any]:
    left_out = ("isolation_before", "isolation_after", "network", "step_type")
    document = {key: x for key, x in vars(plan).items() if key not in left_out}
    document |= {"steps": records(network, plan.steps), "gain": plan.gain}
    return document | ({"annual": annual} if (annual := _annual_figures(plan)) else {})


def plan_layers(network: Network, plan: Plan[Any]) -> list[Layer]:
    """The steps, and every vertex before and after them. A valve is a point, at its vertex."""
    on_links = plan.step_type is Hardening
    rows = [step.link if on_links else network.index(step.vertex) for step in plan.steps]
    vertices: dict[str, list[Any]] = {"vertex": list(map(str, network.vertices))}
    vertices["source"] = network.is_source.tolist()
    vertices["isolation_before"] = plan.isolation_before.tolist()
    vertices["isolation_after"] = plan.isolation_after.tolist()
    vertices |= {} if network.demand is None else {"demand": network.demand.tolist()}
    steps = _columns(plan_table(network, plan)) | _streets(network, plan.steps)
    vertices |= street_column(network)
    return [Layer("steps", on_links, rows, steps), Layer("vertices", False, None, vertices)]


def recovery_tables(network: Network, recovery: Recovery) -> list[Table]:
    steps = [{"step": k} | x for k, x in enumerate(records(network, recovery.steps), 1)]
    hidden = ["elapsed"] if all(step["step"] == step["elapsed"] for step in steps) else []
    demand, total = network.weights, amount(network, float(network.weights.sum()))
    title = f"Repair order; cut off now: {shown(as_given([recovery.before])[0])} of {total}"
    notes = [_ORDERS[recovery.optimal]]
    if any(step.link is None for step in recovery.steps):
        notes.append("a row without v repairs the vertex u")
    lost = _cut_off(network, recovery)
    rows = [{"vertex": str(network.vertices[row]), "demand": float(demand[row])} for row in lost]
    cut_off = f"Cut off now: {counted(len(rows), 'vertex', 'vertices')}"
    return [_table(steps, hidden, title, notes), _table(rows, (), cut_off, [])]


def readable_recovery(network: Network, recovery: Recovery) -> list[Table]:
    (order, cut_off), lost = recovery_tables(network, recovery), _cut_off(network, recovery)
    streets = {key: [cells[row] for row in lost] for key, cells in street_column(network).items()}
    cut_off = _extended(cut_off.without(["demand"] * (network.demand is None)), streets)
    cut_off.headers = [demand_name(network) if x == "demand" else x for x in cut_off.headers]
    return [_extended(order, _streets(network, recovery.steps)), cut_off]


def recovery_document(network: Network, recovery: Recovery) -> dict[str, Any]:
    return {
        "cut_off": list(map(str, recovery.cut_off)),
        "before": recovery.before,
        "steps": records(network, recovery.steps),
        "optimal": recovery.optimal,
        "notes": [_ORDERS[recovery.optimal]],
    }


def with_network(
    network: Network, tables: list[Table], document: dict[str, Any], by_chance: bool = True
) -> tuple[list[Table], dict[str, Any]]:
    """Every output starts with what was run. Repairs are not by chance: what is down is known."""
    lines, run = [heading(network)], provenance(network)
    if not by_chance:
        lines = [network_title(network), model_line(network) or ""]
        del run["scenario"]
    tables[0].title = "\n".join(filter(None, [*lines, tables[0].title]))
    return tables, {"network": network_document(network), **run, **document}


def places(network: Network, rows: Sequence[Any]) -> tuple[bool, list[int]]:
    """Whether the rows stand for links rather than vertices, and the positions of those."""
    if all(hasattr(row, "link") for row in rows):
        return True, [row.link for row in rows]
    return False, [network.index(row.vertex) for row in rows]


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


def _streets(network: Network, rows: Sequence[Any]) -> Columns:
    """The column `streets`: a link's own, unless that is its id, or those at a vertex."""
    if (junctions := junction_streets(network)) is None:
        return {}
    streets, ids = street_names(network) or (), network.link_ids

    def of(row: Any) -> str:
        if hasattr(row, "vertex") or row.link is None:
            return junctions[network.index(row.vertex if hasattr(row, "vertex") else row.u)]
        return "" if ids and ids[row.link] == streets[row.link] else str(streets[row.link])

    return {"streets": cells} if any(cells := list(map(of, rows))) else {}


def _extended(table: Table, columns: Mapping[str, Sequence[Any]]) -> Table:
    rows = [(*row, *more) for row, *more in zip(table.rows, *columns.values(), strict=True)]
    return Table([*table.headers, *columns], rows, table.title, table.notes)


def _cut_off(network: Network, recovery: Recovery) -> list[int]:
    """The vertices' positions, by falling demand."""
    demand = network.weights
    return sorted(map(network.index, recovery.cut_off), key=lambda row: -demand[row])


def _with_annual(network: Network, record: dict[str, Any], margin: float = 0.0) -> dict[str, Any]:
    """If the events stand for years, a loss and a gain are also given for a year."""
    if (catalogue := Catalogue.of(network)) is None:
        return record
    return record | {
        f"annual_{key}": to_precision(
            catalogue.rate * record[key], catalogue.rate * record.get(f"{key}_margin", margin)
        )
        for key in ("loss", "gain")
        if key in record
    }


def _outcome_line(network: Network, plan: Plan[Any], with_baseline: bool) -> str:
    annual = _annual_figures(plan)
    figures = annual or vars(plan) | {"gain": plan.gain}
    low, high = figures["gain_interval"]
    gain, low, high = (
        shown(to_precision(x, (high - low) / 2)) for x in (figures["gain"], low, high)
    )
    margin = risk_margin(plan) * figures["before"] / (plan.before or 1)
    before, after = (shown(to_precision(figures[key], margin)) for key in ("before", "after"))
    gain += unit(network)
    change = f"from {before} to {after}, a gain of {gain}" if with_baseline else f"by {gain}"
    stake = _singular(f"expected isolated {_noun(network)}")
    line = f"the {stake}{' a year' * bool(annual)} falls {change}"
    line += f" ({_share(plan, plan.gain)})" if plan.before else ""
    if plan.fresh_instances is None:
        return line
    return f"{line}; 95% interval {low} to {high}, on {plan.fresh_instances:,} fresh instances"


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


def _margin(plan: Plan[Any]) -> float:
    return (plan.gain_interval[1] - plan.gain_interval[0]) / 2


def _share(plan: Plan[Any], gain: float) -> str:
    return as_percent(gain / (plan.before or 1), _margin(plan) / (plan.before or 1)).text


def _singular(stake: str) -> str:
    return stake.replace("isolated vertices", "number of isolated vertices")


def _noun(network: Network) -> str:
    return "vertices" if network.demand is None else "demand"


def _columns(table: Table) -> dict[str, list[Any]]:
    """For a map, on which `bridge` would mean a structure."""
    return {
        _PLAIN_HEADERS.get(header, header): [
            float(cell) if isinstance(cell := row[k], float) else cell for row in table.rows
        ]
        for k, header in enumerate(table.headers)
    }


def _table(
    rows: list[dict[str, Any]], hidden: Sequence[str], title: str, notes: list[str]
) -> Table:
    headers = [header for header in (rows[0] if rows else ["step"]) if header not in hidden]
    columns: dict[str, Any] = {header: [row[header] for row in rows] for header in headers}
    for header in columns.keys() & {"cost", "elapsed", "restored", "isolated", "demand"}:
        columns[header] = as_given(columns[header])
    return Table(headers, Table.of(columns).rows, title, notes)
