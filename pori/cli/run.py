"""`pori run`."""

from typing import TYPE_CHECKING, Annotated

from pori.cli.console import note, progress_bar
from pori.cli.groups import text_option
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import LossOptions, Solving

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
