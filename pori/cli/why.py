"""`pori why`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

from pori.cli.console import note, progress_bar
from pori.cli.groups import text_option
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import Solving
from pori_shared.errors import InputError

if TYPE_CHECKING:
    from pori_shared.network import Network


def why(
    network: NetworkArgument,
    vertex: Annotated[
        str, Argument(metavar="VERTEX", help="An id, or @X:Y for the nearest vertex.")
    ],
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
    name = _vertex_meant(graph, vertex)
    with solving.options() as options, progress_bar("solving") as progress:
        found = cuts.why(graph, name, top, progress=progress, **options)
    note(*found.notes)
    out.show(cut_table(found), document=explanation_document(found))
    if plot:
        from pori.views.plots.canvas import save
        from pori.views.plots.cuts import cuts_figure

        save(cuts_figure(found), plot)
        note(f"wrote {plot}")


def _vertex_meant(network: "Network", typed: str) -> str:
    """What is left unknown here, the network refuses with the nearest spelling."""
    name = typed if typed in network else typed.strip()
    if name in network:
        return name
    if name.startswith("@"):
        from pori.io.geo.nearest import vertex_at_point

        name, notes = vertex_at_point(network, name)
        note(*notes)
    elif name in (ids := network.link_ids or ()):
        u, v = network.links[ids.index(name)]
        raise InputError(f"{name} is a link; ask about one of its ends, {u} or {v}")
    return name
