"""`pori report`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from pori.cli.console import progress_bar
from pori.cli.groups import text_option
from pori.cli.inputs import Inputs, NetworkArgument
from pori.cli.outputs import Output, check_page
from pori.cli.plan import Cost, Factor, Planning
from pori_shared.errors import InputError

_LINKS, _SOURCES = 5, 3


def report(
    network: NetworkArgument,
    inputs: Inputs,
    planning: Planning,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The page.")] = Path(
        "report.html"
    ),
    budget: Annotated[
        float | None, text_option("K", f"For hardening; {_LINKS} links by default.")
    ] = None,
    add: Annotated[int | None, text_option("K", f"New sources; {_SOURCES} by default.")] = None,
    factor: Factor = 0.0,
    cost: Cost = None,
) -> None:
    """Write an offline page for a planner, with a map and plans."""
    from pori import planning as plan
    from pori.planning.evaluators import PLANNING_METHODS
    from pori.solving.methods import check_method, isolation
    from pori.views.pages.report import Findings, check_size, report_page

    check_page(output)
    check_method(planning.method, PLANNING_METHODS)
    if cost is not None and budget is None:
        raise InputError("--cost needs a --budget in the same unit")
    graph, options = inputs.scenario_network(network, planning.seed), planning.options()
    check_size(graph)
    graph.require_scenario()
    budget = min(_LINKS, len(graph.ends)) if budget is None else budget
    add = min(_SOURCES, len(graph.vertices) - len(graph.sources)) if add is None else add
    with progress_bar("solving") as progress:
        # Given to `isolation`, a number of workers would by itself make it sample.
        own = {name: value for name, value in options.items() if name != "workers"}
        result = isolation(graph, progress=progress, **own)
    options["seed"] = result.seed  # if anything is sampled here, one seed serves the whole page

    def step(description: str, task: Callable[..., Any], *arguments: Any, **more: Any) -> Any:
        with progress_bar(description) as progress:
            return task(graph, *arguments, progress=progress, **more, **options)

    hardening = siting = None
    if budget:
        hardening = step("choosing links", plan.reinforce, budget, factor=factor, cost=cost)
    if add:
        siting = step("choosing sources", plan.add_sources, add)
    links = step("ranking links", plan.rank_links)
    vertices = step("ranking vertices", plan.rank_vertices)
    sources = step("ranking sources", plan.rank_sources)
    findings = Findings(result, links, vertices, sources, hardening, siting, factor)
    Output(output=output).write(report_page(findings))
