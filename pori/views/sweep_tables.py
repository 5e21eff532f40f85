"""A sweep as a table and as JSON."""

from dataclasses import replace
from typing import Any

from pori.io.writing.records import loss_documents, model_line, provenance, vertex_failure_words
from pori.solving.sweeps import Sweep, worst_interval
from pori.views.result_files import with_provenance
from pori.views.summary import (
    demand_name,
    expected_isolated,
    loss_name,
    means,
    method_line,
    network_document,
    network_title,
    vertex_name,
)
from pori.views.tables import Rounded, Table, as_given, to_precision, with_interval
from pori_shared.annual import Catalogue
from pori_shared.results import Result

_QUANTILES = (0.95, 0.99)


def sweep_table(sweep: Sweep) -> Table:
    """A row for each level, under the headers that programs rely on."""
    network = sweep.last.network
    rows: list[dict[str, object]] = [
        {"level": Rounded(x, f"{x:,.12g}")} | _row(result) for x, result in sweep.items()
    ]
    for q in _QUANTILES if sweep.last.losses else ():
        sizes = as_given([result.losses.quantile(q) for result in sweep.values() if result.losses])
        for row, size in zip(rows, sizes, strict=True):
            row[f"loss_{100 * q:g}"] = size
    if "hybrid" in _sampled_methods(sweep):  # it takes as many instances as each level needs
        for row, result in zip(rows, sweep.values(), strict=True):
            row |= {"method": result.method, "instances": result.instances}
    title = [f"{network_title(network)}; {sweep_method(sweep)}", *sweep_provenance(sweep)]
    notes = [f"expected_isolated: the expected isolated {demand_name(network)}"]
    if _typical(sweep).instances:
        notes.append("low and high bound the 95% interval of the worst, allowing for near ties")
    if losses := sweep.last.losses:
        notes.append(
            f"loss_95 and loss_99 are quantiles of the isolated {loss_name(network, losses)}"
        )
    table = Table(list(rows[0]), [list(row.values()) for row in rows], "\n".join(title), notes)
    return table if _typical(sweep).instances else table.without(["low", "high"])


def readable_sweep(sweep: Sweep) -> Table:
    """For people: the worst vertex has its streets, and only demand gives a weighted mean."""
    table, network = sweep_table(sweep), sweep.last.network
    rows = table.records()
    for row, result in zip(rows, sweep.values(), strict=True):
        row["worst_vertex"] = vertex_name(network, int(result.isolation.argmax()))
    table.rows = [list(row.values()) for row in rows]
    return table.without(["weighted_mean"]) if network.demand is None else table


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
    run = provenance(network)
    run["scenario"]["summary"] = sweep_provenance(sweep)[0]
    for key in ("failure", "vertex_failure"):  # over all the levels
        ends = [x for own in sweep.values() for x in provenance(own.network)["scenario"][key] or ()]
        run["scenario"][key] = [min(ends), max(ends)] if ends else None
    about = {"network": network_document(network), "level": sweep.meaning, "levels": levels}
    return document | run | about


def sweep_method(sweep: Sweep) -> str:
    result, methods = _typical(sweep), _sampled_methods(sweep)
    if "hybrid" in methods:
        return f"{' and '.join(methods)} with seed {result.seed}"
    return method_line(result.method, result.instances, result.seed)


def sweep_provenance(sweep: Sweep) -> list[str]:
    """What was run: the levels, the model, and the earthquake at the last level."""
    network, ends = sweep.last.network, dict.fromkeys(f"{x:.12g}" for x in (min(sweep), max(sweep)))
    levels = f"level: {sweep.meaning}, {' to '.join(ends)}"
    if not network.hazard and (vertices := vertex_failure_words(network)):
        levels += f"; {vertices}"
    shaking = f"at level {list(sweep)[-1]:g}: {network.hazard.summary}" if network.hazard else None
    return list(filter(None, [levels, model_line(network), shaking]))


def _sampled_methods(sweep: Sweep) -> list[str]:
    return list(dict.fromkeys(result.method for result in sweep.values() if result.instances))


def _typical(sweep: Sweep) -> Result:
    """The first level that was sampled, if any was."""
    return next((result for result in sweep.values() if result.instances), sweep.last)


def _row(result: Result) -> dict[str, object]:
    [(vertex, worst)] = result.worst(1)
    value, margin = expected_isolated(result)
    row: dict[str, object] = dict(zip(("mean", "weighted_mean"), means(result), strict=True))
    row |= {"expected_isolated": value, "worst_vertex": str(vertex)}
    row |= zip(("worst", "low", "high"), with_interval(worst, *worst_interval(result)), strict=True)
    if catalogue := Catalogue.of(result.network):
        row["annual_isolated"] = to_precision(catalogue.rate * value, catalogue.rate * margin)
    return row
