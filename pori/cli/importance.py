"""`pori importance`."""

from typing import Annotated, Any

from pori.cli.console import note, progress_bar
from pori.cli.groups import Text, text_option
from pori.cli.inputs import FileOptions, NetworkArgument
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import count_of
from pori.views.tables import Table, shown
from pori_shared.errors import InputError
from pori_shared.words import counted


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
    wfcr and impact. CSV and JSON keep the file's order of links unless --by is given.

    Example: pori importance examples/roads.csv --by impact
    """
    from pori.flow import measures
    from pori.io.link_names import link_labels
    from pori.views.summary import network_document, network_title

    form = out.checked_format()
    check_plot(plot)
    if by is not None and by not in measures.MEASURES:
        raise InputError(f"--by takes one of {', '.join(measures.MEASURES)}, not {by!r}")
    graph = file.network(network)
    with progress_bar("finding flows") as progress:
        count = count_of(pairs, "--pairs")
        found = measures.importance(graph, capacity, pairs=count, seed=seed, progress=progress)
    values = {name: getattr(found, name) for name in measures.MEASURES}
    columns = [column.tolist() for column in values.values()]
    rows: list[list[Any]] = [
        [str(u), str(v), *rest] for (u, v), *rest in zip(graph.links, *columns, strict=True)
    ]
    headers = ["u", "v", *values]
    if form != "csv" and (labels := link_labels(graph)):  # the CSV's columns are fixed
        headers, rows = ["id", *headers], [[x, *row] for x, row in zip(labels, rows, strict=True)]
    if by or form not in ("csv", "json"):
        rows.sort(key=lambda row: -row[headers.index(by or "wfcr")])
    notes = [f"performance, the mean maximum flow between two vertices: {shown(found.performance)}"]
    if found.sampled_pairs:
        notes.append(
            f"these are estimates from {counted(found.sampled_pairs, 'sampled pair')} with seed "
            f"{found.seed}; --pairs sets how many"
        )
    table = Table(headers, rows, network_title(graph), notes)
    document = {key: x for key, x in vars(found).items() if key not in values}
    out.show(
        table, document={"network": network_document(graph), **document, "links": table.records()}
    )
    if plot:
        from pori.views.plots.canvas import save
        from pori.views.plots.importance import importance_figure

        save(importance_figure(graph, values), plot)
        note(f"wrote {plot}")
