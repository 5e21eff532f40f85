"""`pori explain`."""

from typing import Annotated

from typer import Argument

from pori.cli.inputs import FileOptions
from pori.cli.outputs import Output, OutputFile, check_page
from pori.cli.paths import Ends, Order


def explain(
    ends: Ends,
    file: FileOptions,
    network: Annotated[
        str | None, Argument(metavar="NETWORK", help="By default Figure 1 of the 2022 paper.")
    ] = None,
    order: Order = "auto",
    output: OutputFile = None,
) -> None:
    """Step through frontier-based search on a small graph.

    With --output lesson.html this writes a page that works offline; without it, it prints a
    table for each level.
    """
    from pori.teaching.trace import figure_1, trace_search
    from pori.views.summary import network_title
    from pori.views.teaching_tables import trace_tables

    if output is not None:
        check_page(output)
    graph = figure_1() if network is None else file.network(network)
    trace = trace_search(graph, *ends.of(graph), order)
    if output is None:
        tables = "\n".join(table.render("table") for table in trace_tables(trace))
        Output().write(f"{network_title(graph)}\n\n{tables}")
    else:
        from pori.views.pages.lesson import lesson_page

        Output(output=output).write(lesson_page(trace))
