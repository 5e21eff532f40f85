"""`pori importance`."""

from typing import Annotated

from pori.cli.console import note, progress_bar
from pori.cli.groups import Text, text_option
from pori.cli.inputs import FileOptions, NetworkArgument, load_network
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import count_of
from pori_shared.errors import InputError


def importance(
    network: NetworkArgument,
    out: Output,
    file: FileOptions,
    capacity: Annotated[Text, text_option("X|COLUMN", "By default the file's capacities.")] = None,
    by: Annotated[Text, text_option("MEASURE", "Sort by this; a table is sorted by wfcr.")] = None,
    pairs: Annotated[Text, text_option("N", "Estimate from N random pairs.")] = None,
    seed: Annotated[int | None, text_option("K", "Fixes the sampled pairs.")] = None,
    plot: PlotFile = None,
) -> None:
    """Rank the links by six measures of maximum flow.

    The measures are those of Barker, Nicholson and Ramirez-Marquez: mf_count, cutset, flow, fcr,
    wfcr and impact. CSV and JSON keep the file's order of links unless --by is given. Flows take
    every link to pass both ways, and know no failures: for one-way links, failing vertices and
    valves use `pori plan critical`.

    Example: pori importance examples/roads.csv --by impact
    """
    from pori.flow import measures
    from pori.views.flow_tables import importance_document, importance_table

    form = out.checked_format()
    check_plot(plot)
    if by is not None and by not in measures.MEASURES:
        raise InputError(f"--by takes one of {', '.join(measures.MEASURES)}, not {by!r}")
    graph = load_network(network, file)
    with progress_bar("finding flows") as progress:
        count = count_of(pairs, "--pairs")
        found = measures.importance(graph, capacity, pairs=count, seed=seed, progress=progress)
    table = importance_table(graph, found, by or (None if form in ("csv", "json") else "wfcr"))
    table = table.without(["id"]) if form == "csv" else table  # the CSV's columns are fixed
    out.show(table, document=importance_document(graph, found, table))
    if plot:
        from pori.views.plots.canvas import save
        from pori.views.plots.plans import importance_figure

        save(importance_figure(graph, found), plot)
        note(f"wrote {plot}")
