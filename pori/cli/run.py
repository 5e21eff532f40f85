"""`pori run`."""

from typing import Annotated

from pori.cli.console import note, progress_bar
from pori.cli.groups import text_option
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import Solving
from pori_shared.errors import InputError


def run(
    network: NetworkArgument,
    inputs: Inputs,
    solving: Solving,
    out: Output,
    plot: PlotFile = None,
    style: Annotated[str, text_option("NAME", "The picture: auto, map or layers.")] = "auto",
) -> None:
    """Rank the vertices by their probability of isolation.

    NETWORK is a table, a workbook, an EPANET, TNTP, GraphML or GeoJSON file, or a file of
    instances. Besides the formats below, the result can be xlsx, graphml or geojson.
    """
    from pori.io.gis import writers
    from pori.solving.methods import isolation
    from pori.views import result_files as files
    from pori.views import summary
    from pori.views.plots import result as pictures
    from pori_shared.network import Network

    form = out.checked_format(files.RESULT_FORMATS)
    if form == "xlsx" and out.output is None:
        raise InputError("a workbook needs a file; pass --output result.xlsx")
    check_plot(plot)
    pictures.check_style(style)
    problem = inputs.problem(network, solving.seed)
    if form == "geojson":
        writers.require_coordinates(problem if isinstance(problem, Network) else problem.network)
    with solving.options() as options, progress_bar("solving") as progress:
        result = isolation(problem, progress=progress, **options)
    note(*result.notes)
    if form == "geojson" and result.network.crs is None:
        note("the input names no coordinate system; set the layer's own in your GIS")
    if form == "table":
        out.show(summary.for_reading(summary.vertex_table(result), result))
    else:
        if form != "json":
            how = summary.method_line(result.method, result.instances, result.seed)
            note(f"{how}: {summary.summary_lines(result)[0]}")
        if out.output is None:
            out.write(files.result_text(result, form))
        else:
            files.write_result(result, out.output, form)
            note(f"wrote {out.output}")
    if plot:
        pictures.plot(result, plot, style)
        note(f"wrote {plot}")
