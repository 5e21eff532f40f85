"""`pori plan`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pori.cli.console import new_app, note, progress_bar
from pori.cli.groups import Text, command, split_list, text_option
from pori.cli.inputs import FileOptions, Inputs, NetworkArgument, SourceOptions
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import Count, Seed, Workers, count_of
from pori.views.tables import Table
from pori_shared.errors import InputError

if TYPE_CHECKING:
    from pori_shared.network import Network

app = new_app(
    "Decide what to reinforce, where to add a source, and what to repair first.\n\n"
    "All are judged by the expected isolated demand: the sum of demand times isolation."
)
Cost = Annotated[Text, text_option("COLUMN", "Each link's cost; 1 by default.")]
Factor = Annotated[float, text_option("X", "Hardening multiplies failure by X; 0 by default.")]
_KINDS = ("links", "vertices", "sources")


@dataclass(frozen=True)
class Planning:
    method: Annotated[str, text_option("M", "auto (default), exact or bfs.")] = "auto"
    instances: Count = None
    seed: Seed = None
    workers: Workers = None

    def options(self) -> dict[str, Any]:
        if self.method == "exact" and (self.instances, self.seed) != (None, None):
            note("exact does not use instances or seed")
        return vars(self) | {"instances": count_of(self.instances, "--instances")}


def critical(
    network: NetworkArgument,
    inputs: Inputs,
    planning: Planning,
    out: Output,
    only: Annotated[Text, text_option("KIND", "links, vertices or sources; CSV holds one.")] = None,
    by: Annotated[str, text_option("KEY", "Sort links by loss (default) or gain.")] = "loss",
) -> None:
    """Rank the links, the vertices and the sources."""
    from pori.planning import rankings
    from pori.views import plan_tables as tables

    form = out.checked_format()
    if only not in (None, *_KINDS) or by not in ("loss", "gain"):
        raise InputError("--only takes links, vertices or sources, and --by takes loss or gain")
    graph, options = inputs.scenario_network(network, planning.seed), planning.options()
    shown, document = [], dict[str, Any]()
    for kind in [only] if only else _KINDS[: 1 if form == "csv" else None]:
        with progress_bar(f"ranking {kind}") as progress:
            ranking = getattr(rankings, f"rank_{kind}")(graph, progress=progress, **options)
        if kind == "links":
            options["seed"] = ranking.seed  # if these were sampled, the others will be
            ranking = replace(ranking, rows=sorted(ranking.rows, key=lambda x: -getattr(x, by)))
        shown.append(tables.ranking_table(graph, kind, ranking))
        document.setdefault("before", ranking.before)
        document[kind] = tables.records(graph, ranking.rows)
        how = {key: getattr(ranking, key) for key in ("method", "instances", "seed", "notes")}
        document.setdefault("methods", {})[kind] = how
    _show(out, graph, shown, document)


def reinforce(
    network: NetworkArgument,
    budget: Annotated[float, text_option("K", "How many links, or with --cost how much.")],
    inputs: Inputs,
    planning: Planning,
    out: Output,
    factor: Factor = 0.0,
    cost: Cost = None,
    candidates: Annotated[
        Text, text_option("LINKS", "Ids or u-v pairs, or a file of them.")
    ] = None,
) -> None:
    """Choose the links to harden."""
    from pori.planning import hardening
    from pori.views import plan_tables as tables

    out.checked_format()
    graph = inputs.scenario_network(network, planning.seed)
    with progress_bar("choosing links") as progress:
        plan = hardening.reinforce(
            graph,
            budget,
            factor=factor,
            cost=cost,
            candidates=None if candidates is None else _names(candidates, "link"),
            progress=progress,
            **planning.options(),
        )
    table = tables.plan_table(graph, "Links to harden", plan)
    _show(out, graph, [table], tables.plan_document(graph, plan))


def sources(
    network: NetworkArgument,
    add: Annotated[int, text_option("K", "How many new sources.")],
    inputs: Inputs,
    planning: Planning,
    out: Output,
    candidates: Annotated[Text, text_option("A,B", "Vertices, or a file of them.")] = None,
) -> None:
    """Choose where to add sources."""
    from pori.planning import siting
    from pori.views import plan_tables as tables

    out.checked_format()
    graph = inputs.scenario_network(network, planning.seed)
    sites = None if candidates is None else _names(candidates, "vertex")
    with progress_bar("choosing sources") as progress:
        plan = siting.add_sources(
            graph, add, candidates=sites, progress=progress, **planning.options()
        )
    _show(
        out,
        graph,
        [tables.plan_table(graph, "New sources", plan)],
        tables.plan_document(graph, plan),
    )


def repair(
    network: NetworkArgument,
    failed: Annotated[str, text_option("LINKS", "Ids or u-v pairs, or a file of them.")],
    scenario: SourceOptions,
    file: FileOptions,
    out: Output,
    cost: Annotated[Text, text_option("COLUMN", "Each repair's time; 1 by default.")] = None,
    failure: Annotated[
        Text, text_option("P", "Not used: the links are known to be up or down.")
    ] = None,
    plot: PlotFile = None,
) -> None:
    """After an event: who is cut off, and a repair order.

    The order is a heuristic that restores demand early. --plot draws the recovery curve.
    """
    from pori.planning import recovery
    from pori.views import plan_tables as tables
    from pori.views.summary import network_name

    out.checked_format()
    check_plot(plot)
    graph = file.network(network, **scenario.reading())
    if failure is not None:
        note("repair does not use --failure: every link outside --failed works")
    with progress_bar("ordering repairs") as progress:
        order = recovery.repair(graph, _names(failed, "link"), cost=cost, progress=progress)
    document = {"cut_off": list(map(str, order.cut_off)), "before": order.before}
    document |= {"steps": tables.records(graph, order.steps), "notes": [recovery.HEURISTIC]}
    _show(out, graph, tables.recovery_tables(graph, order), document)
    if plot:
        from pori.views.plots.curves import save_curves

        total = float(graph.weights.sum()) or 1.0
        left = [order.before, *(step.isolated for step in order.steps)]
        save_curves(
            plot,
            f"{network_name(graph)}: recovery under a heuristic order",
            (cost or "repairs", "share of the demand supplied"),
            [0, *(step.elapsed for step in order.steps)],
            {"supplied": [1 - isolated / total for isolated in left]},
            drawstyle="steps-post",
        )
        note(f"wrote {plot}")


def _names(given: str, kind: str) -> list[Any]:
    """The items of a list, or the rows of the file that it names."""
    if len(given) < 250 and Path(given).is_file():
        from pori.io.tables.name_lists import read_names

        return read_names(Path(given), kind)
    if Path(given).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        raise InputError(f"there is no file {given}; check the name")
    if not (names := split_list(given)):
        raise InputError(f"name at least one {kind}, or a file that lists them")
    return names


def _show(out: Output, network: "Network", tables: list[Table], document: dict[str, Any]) -> None:
    from pori.views.summary import network_document, network_title

    tables[0].title = f"{network_title(network)}\n{tables[0].title}"
    out.show(*tables, document={"network": network_document(network)} | document)


for function in (critical, reinforce, sources, repair):
    command(app, function)
