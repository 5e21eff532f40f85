"""A sweep as a table and as JSON."""

from dataclasses import replace
from typing import Any

from pori.io.writing.records import loss_documents, model_line, provenance
from pori.solving.sweeps import Sweep, worst_interval
from pori.views.result_files import with_provenance
from pori.views.summary import method_line, network_document, network_title
from pori.views.tables import Table
from pori_shared.annual import Catalogue
from pori_shared.results import Result

_QUANTILES = (0.95, 0.99)


def sweep_table(sweep: Sweep) -> Table:
    """A row for each level."""
    network = sweep.last.network
    rows: list[dict[str, object]] = [
        {"level": level} | _row(result) for level, result in sweep.items()
    ]
    if "hybrid" in _sampled_methods(sweep):  # it takes as many instances as each level needs
        for row, result in zip(rows, sweep.values(), strict=True):
            row |= {"method": result.method, "instances": result.instances}
    title = f"{network_title(network)}; {sweep_method(sweep)}"
    notes = [f"level: {sweep.meaning}", *sweep_provenance(sweep)]
    if _typical(sweep).instances:
        notes.append("low and high bound the 95% interval of the worst, allowing for near ties")
    if losses := sweep.last.losses:
        notes.append(f"loss_95 and loss_99 are quantiles of the isolated {losses.what}")
    table = Table(list(rows[0]), [list(row.values()) for row in rows], title, notes)
    return table if _typical(sweep).instances else table.without(["low", "high"])


def sweep_csv(sweep: Sweep) -> Table:
    """With the model and each level's shaking in columns, since CSV has no room for notes."""
    table = sweep_table(sweep)
    levels = [
        with_provenance(replace(table, rows=[row]), result.network)
        for row, result in zip(table.rows, sweep.values(), strict=True)
    ]
    return replace(levels[0], rows=[level.rows[0] for level in levels])


def sweep_document(sweep: Sweep) -> dict[str, Any]:
    result, levels = _typical(sweep), sweep_table(sweep).records()
    for record, own in zip(levels, sweep.values(), strict=True):
        record |= loss_documents(own)
    network = sweep.last.network
    document = {"method": result.method, "instances": result.instances, "seed": result.seed}
    about = {"network": network_document(network), "level": sweep.meaning, "levels": levels}
    return document | about | provenance(network)


def sweep_method(sweep: Sweep) -> str:
    result, methods = _typical(sweep), _sampled_methods(sweep)
    if "hybrid" in methods:
        return f"{' and '.join(methods)} with seed {result.seed}"
    return method_line(result.method, result.instances, result.seed)


def sweep_provenance(sweep: Sweep) -> list[str]:
    """The model, and the earthquake at the last level."""
    network = sweep.last.network
    shaking = f"at level {list(sweep)[-1]:g}: {network.hazard.summary}" if network.hazard else None
    return list(filter(None, [model_line(network), shaking]))


def _sampled_methods(sweep: Sweep) -> list[str]:
    return list(dict.fromkeys(result.method for result in sweep.values() if result.instances))


def _typical(sweep: Sweep) -> Result:
    """The first level that was sampled, if any was."""
    return next((result for result in sweep.values() if result.instances), sweep.last)


def _row(result: Result) -> dict[str, object]:
    [(vertex, worst)] = result.worst(1)
    low, high = worst_interval(result)
    row = {
        "mean": result.mean,
        "weighted_mean": result.weighted_mean,
        "expected_isolated": result.expected_isolated,
        "worst_vertex": str(vertex),
        "worst": worst,
        "low": low,
        "high": high,
    }
    if catalogue := Catalogue.of(result.network):
        row["annual_isolated"] = catalogue.rate * result.expected_isolated
    if losses := result.losses:
        row |= {f"loss_{100 * q:g}": losses.quantile(q) for q in _QUANTILES}
    return row
