"""`pori why`."""

from typing import Annotated

from typer import Argument

from pori.cli.console import note, progress_bar
from pori.cli.groups import text_option
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import Solving


def why(
    network: NetworkArgument,
    vertex: Annotated[str, Argument(metavar="VERTEX", help="The id of the vertex to explain.")],
    inputs: Inputs,
    solving: Solving,
    out: Output,
    top: Annotated[int, text_option("K", "How many cuts to list; 10 by default.")] = 10,
    plot: PlotFile = None,
) -> None:
    """List the most probable minimal cuts that isolate a vertex.

    A minimal cut is a set of links, vertices or valve segments that isolates the vertex if all of
    them fail, and not if any one works. The method finds the vertex's whole risk, of which the cuts
    explain a share.

    Example:
    pori why hanoi 13
    pori why examples/town.inp J5 --failure 0.02 --top 4 --plot cuts.png
    """
    from pori.planning import cuts
    from pori.views.cut_tables import cut_table, explanation_document

    out.checked_format()
    check_plot(plot)
    graph = inputs.scenario_network(network, solving.seed)
    with solving.options() as options, progress_bar("solving") as progress:
        name = vertex if vertex in graph else vertex.strip()
        found = cuts.why(graph, name, top, progress=progress, **options)
    note(*found.notes)
    out.show(cut_table(found), document=explanation_document(found))
    if plot:
        from pori.views.plots.canvas import save
        from pori.views.plots.cuts import cuts_figure

        save(cuts_figure(found), plot)
        note(f"wrote {plot}")
