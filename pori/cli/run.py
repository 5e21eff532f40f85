"""`pori run`, and `pori sweep`, which repeats a run over intensities."""

import re
from typing import TYPE_CHECKING, Annotated

from pori.cli.console import note, progress_bar
from pori.cli.groups import split_list, text_option
from pori.cli.inputs import Inputs, NetworkArgument, SourceOptions, load_network
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import LossOptions, Solving
from pori.hazard.earthquake import Earthquake
from pori_shared.errors import InputError

if TYPE_CHECKING:
    from pori_shared.results import Result


def run(
    network: NetworkArgument,
    inputs: Inputs,
    solving: Solving,
    loss: LossOptions,
    out: Output,
    plot: PlotFile = None,
    style: Annotated[str, text_option("NAME", "The picture: auto, map, layers, losses.")] = "auto",
) -> None:
    """Rank the vertices by their probability of isolation.

    NETWORK is a table, a workbook, an EPANET, TNTP, GraphML, GIS or OpenStreetMap file, or a file
    of instances. Besides the formats below, the result can be xlsx, graphml, geojson or gpkg.
    With --losses, CSV and the plot hold the exceedance curve.

    Example:
    pori run hanoi
    pori run examples/town.inp --fragility hazus --pgv 60 --tau 0.35 --phi 0.55 --losses
    """
    from pori.solving.methods import isolation
    from pori.views import result_files as files
    from pori.views.plots import result as pictures
    from pori_shared.network import Network

    form = out.checked_format(files.RESULT_FORMATS)
    files.check_result_format(form, out.output)
    check_plot(plot)
    pictures.check_style(style)
    problem = inputs.problem(network, solving.seed)
    files.check_result_network(form, problem if isinstance(problem, Network) else problem.network)
    with solving.options() as options, progress_bar("solving") as progress:
        result = isolation(problem, losses=loss.wanted, progress=progress, **options)
    note(*result.notes)
    if form in files.MAP_FORMATS and result.network.crs is None:
        note("the input names no coordinate system; set the layer's own in your GIS")
    _write(result, form, out)
    if plot:
        pictures.plot(result, plot, style)
        note(f"wrote {plot}")


def _write(result: "Result", form: str, out: Output) -> None:
    from pori.io.writing.records import failure_line
    from pori.views import result_files as files
    from pori.views import summary
    from pori.views.loss_tables import curve_table, loss_tables

    if form == "csv" and result.losses is not None:
        out.show(files.with_provenance(curve_table(result, result.losses), result.network))
    elif form == "table":
        out.show(summary.for_reading(summary.vertex_table(result), result), *loss_tables(result))
    else:
        if form != "json":
            how = summary.method_line(result.method, result.instances, result.seed)
            note(*filter(None, [failure_line(result.network)]))
            note(f"{how}: {summary.summary_lines(result)[0]}")
        if out.output is None:
            out.write(files.result_text(result, form))
        else:
            files.write_result(result, out.output, form)
            note(f"wrote {out.output}")


_RANGE_STEPS, _MOST_LEVELS = 10, 1000


def sweep(
    network: NetworkArgument,
    levels: Annotated[str, text_option("LIST", "Such as 10,20,40, or 10..100, or 10..100:5.")],
    reading: SourceOptions,
    earthquake: Earthquake,
    solving: Solving,
    loss: LossOptions,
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
    from pori.views.sweep_tables import readable_sweep, sweep_csv, sweep_document

    form = out.checked_format()
    check_plot(plot)
    values, quake = _levels(levels), earthquake if earthquake.given else None
    if quake:
        quake.check(shaking_needed=False)
    graph = load_network(network, reading)
    with solving.options() as options, progress_bar("sweeping") as progress:
        results = hazard.sweep(graph, values, quake, progress, losses=loss.wanted, **options)
    note(*results.notes)
    table = sweep_csv(results) if form == "csv" else readable_sweep(results)
    out.show(table, document=sweep_document(results))
    if plot:
        from pori.views.plots.result import plot as draw

        draw(results, plot)
        note(f"wrote {plot}")


def _levels(text: str) -> list[float]:
    from pori.io.text.numerals import number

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
