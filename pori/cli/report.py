"""`pori report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pori.cli.console import note, progress_bar
from pori.cli.groups import text_option
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import check_page
from pori.cli.plan import Cost, Factor, Planning
from pori.cli.solving import LossOptions


def report(
    network: NetworkArgument,
    inputs: Inputs,
    planning: Planning,
    loss: LossOptions,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The page.")] = Path(
        "report.html"
    ),
    budget: Annotated[float | None, text_option("K", "For hardening; 5 links by default.")] = None,
    add: Annotated[int | None, text_option("K", "New sources; 3 by default.")] = None,
    add_valves: Annotated[int | None, text_option("K", "New valves; 3 with --valves.")] = None,
    factor: Factor = 0.0,
    cost: Cost = None,
) -> None:
    """Write an offline page for a planner, with a map and plans.

    An earthquake, or --losses, adds the exceedance curve. A count of 0 leaves that plan out.
    For a map of rare events, --method also takes hybrid.

    Example:
    pori report examples/town.inp --fragility hazus --pgv 60 --output report.html
    """
    from pori.planning.findings import assess
    from pori.views.pages.report import check_size, write_report

    check_page(output)
    graph = inputs.scenario_network(network, planning.seed)
    check_size(graph)
    with progress_bar("assessing") as progress:
        findings = assess(
            graph,
            budget=budget,
            add=add,
            new_valves=add_valves,
            factor=factor,
            cost=cost,
            losses=loss.wanted or None,
            progress=progress,
            **planning.options(),
        )
    write_report(findings, output)
    note(f"wrote {output}")
