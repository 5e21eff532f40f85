"""`pori sweep`."""

import re
from typing import Annotated

from pori.cli.console import note, progress_bar
from pori.cli.fragility import FragilityOptions
from pori.cli.groups import split_list, text_option
from pori.cli.inputs import FileOptions, NetworkArgument, SourceOptions
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import Solving
from pori.views.tables import Table
from pori_shared.errors import InputError

_RANGE_STEPS, _MOST_LEVELS = 10, 1000


def sweep(
    network: NetworkArgument,
    levels: Annotated[str, text_option("LIST", "Such as 10,20,40, or 10..100, or 10..100:5.")],
    sources: SourceOptions,
    model: FragilityOptions,
    file: FileOptions,
    solving: Solving,
    out: Output,
    plot: PlotFile = None,
) -> None:
    """Tabulate and plot isolation as the shaking grows.

    With --fragility or --class the levels are intensities, or factors on the shaking if an option
    gives that. Otherwise they are failure probabilities.

    Example:
    pori sweep examples/town.inp --fragility hazus --levels 20..80:20
    pori sweep hanoi --levels 0.01,0.05,0.1 --plot sweep.png
    """
    from pori import hazard
    from pori.views.summary import method_line, network_document, network_name, network_title

    out.checked_format()
    check_plot(plot)
    values, quake = _levels(levels), model.earthquake()
    if model.given:
        quake.check(shaking_needed=False)
    graph = file.network(network, **sources.reading())
    exposure = hazard.Exposure(graph, quake, not quake.has_shaking) if model.given else None
    meaning = exposure.level_name if exposure else "failure probability"
    with solving.options() as options, progress_bar("sweeping") as progress:
        at_level = exposure.shaken if exposure else float
        results = hazard.sweep(graph, values, at_level, progress, **options)
    last = results[values[-1]]
    record = last.network.hazard
    if exposure:
        note(*exposure.notes(values[-1]))
    note(*last.notes)
    how = method_line(last.method, last.instances, last.seed)
    headers = ["level", "mean", "weighted_mean", "expected_isolated", "worst_vertex"]
    headers += ["worst", *(["low", "high"] if any(r.instances for r in results.values()) else [])]
    rows = []
    for level, result in results.items():
        [(vertex, worst)] = result.worst(1)
        means = result.mean, result.weighted_mean, result.expected_isolated
        rows.append([level, *means, str(vertex), worst, *result.interval(vertex)][: len(headers)])
    footer = f"at level {values[-1]:g}: {record.summary}" if record else ""
    notes = [f"level: {meaning}", *filter(None, [footer])]
    table = Table(headers, rows, f"{network_title(graph)}; {how}", notes)
    document = {"method": last.method, "instances": last.instances, "seed": last.seed}
    about = {"network": network_document(graph), "level": meaning, "levels": table.records()}
    about |= {"shaking": record.description} if record else {}
    out.show(table, document=document | about)
    if plot:
        from pori.views.plots.curves import save_curves

        curves = {"worst vertex": [result.worst(1)[0][1] for result in results.values()]}
        curves["mean"] = [result.mean for result in results.values()]
        if graph.demand is not None:
            curves["demand-weighted mean"] = [result.weighted_mean for result in results.values()]
        title = f"{network_name(graph)}: {how}"
        save_curves(plot, title, (meaning, "isolation probability"), list(results), curves, footer)
        note(f"wrote {plot}")


def _levels(text: str) -> list[float]:
    from pori.io.tables.cells import number

    try:
        if span := re.fullmatch(r"(.+?)\.\.(.+?)(?::(.+))?", text):
            low, high = number(span[1], "."), number(span[2], ".")
            step = number(span[3], ".") if span[3] else (high - low) / _RANGE_STEPS
            steps = min(int((high - low) / step + 1e-9), _MOST_LEVELS)
            levels = [float(f"{low + k * step:.12g}") for k in range(steps + 1)]
        else:
            levels = [number(item, ".") for item in split_list(text)]
    except (ValueError, ArithmeticError):
        levels = []
    if not 0 < len(levels) <= _MOST_LEVELS or min(levels) < 0:
        raise InputError(
            f"--levels takes up to {_MOST_LEVELS:,} numbers of 0 or more, as in 10,20,40 or "
            f"10..100:5, not {text!r}"
        )
    return sorted(levels)
