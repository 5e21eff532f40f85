"""`pori plan`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pori.cli.console import new_app, note, progress_bar
from pori.cli.groups import Text, command, split_list, text_option
from pori.cli.inputs import Inputs, NetworkArgument, SourceOptions, load_network
from pori.cli.outputs import Output, PlotFile, check_plot
from pori.cli.solving import Count, Seed, Workers, count_of
from pori.views.tables import TABLE_FORMATS, Table
from pori_shared.errors import InputError

if TYPE_CHECKING:
    from pori.io.writing.records import Layer
    from pori.planning.plans import Plan
    from pori_shared.network import Network

app = new_app(
    "Decide what to reinforce, where to add a source or a valve, and what to repair first.\n\n"
    "All are judged by the expected isolated demand: the sum of demand times isolation.\n\n"
    "\b\nExample:\n  pori plan reinforce examples/town.inp --failure 0.1 --budget 2"
)
Cost = Annotated[Text, text_option("COLUMN", "Each link's cost; 1 by default.")]
Factor = Annotated[float, text_option("X", "Hardening multiplies failure by X; 0 by default.")]
Links = Annotated[Text, text_option("LINKS", "Ids or u-v pairs, or a file of them.")]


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


@dataclass(frozen=True)
class PlanOutput(Output):
    format: Annotated[
        Text,
        text_option(
            "F",
            "table, csv, json, markdown, latex, xlsx, geojson or gpkg; by default the suffix.",
        ),
    ] = None
    plot: PlotFile = None

    def checked_format(self, choices: Sequence[str] = ()) -> str:
        from pori.views.result_files import PLAN_FORMATS

        return super().checked_format(PLAN_FORMATS)

    def network(self, name: str, inputs: Inputs, seed: int | None) -> "Network":
        """Read the network, and refuse before any work what could not be written or drawn."""
        from pori.views import result_files as files

        form = self.checked_format()
        files.check_result_format(form, self.output)
        check_plot(self.plot)
        network = inputs.scenario_network(name, seed)
        files.check_result_network(form, network)
        if form in files.MAP_FORMATS and network.crs is None:
            note("the input names no coordinate system; set the layer's own in your GIS")
        return network

    def export(
        self,
        network: "Network",
        tables: list[Table],
        document: dict[str, Any],
        layers: Callable[[], list["Layer"]],
    ) -> None:
        """Write a workbook or a map from the layers, and anything else from the tables."""
        from pori.io.writing.records import Layers
        from pori.views import result_files as files
        from pori.views.plan_tables import with_network

        form, (tables, document) = self.checked_format(), with_network(network, tables, document)
        if form in TABLE_FORMATS:
            _show(self, network, tables, document)
            return
        lines = [line for table in tables for line in (*table.title.split("\n"), *table.notes)]
        parts = layers()
        header = {key: x for key, x in document.items() if key not in [x.name for x in parts]}
        note(*lines)
        if self.output is None:
            self.write(files.layers_text(Layers(network, parts, header)))
            return
        if form == "xlsx":
            sheets = {layer.name: Table.of(layer.columns) for layer in parts}
            sheets |= files.summary_sheets(network, [*lines, *network.notes])
            files.write_sheets(sheets, self.output)
        else:
            files.write_layers(Layers(network, parts, header), self.output, form)
        note(f"wrote {self.output}")


def critical(
    network: NetworkArgument,
    inputs: Inputs,
    planning: Planning,
    out: PlanOutput,
    only: Annotated[Text, text_option("KIND", "links, vertices or sources; CSV holds one.")] = None,
    by: Annotated[str, text_option("KEY", "Sort links by loss (default) or gain.")] = "loss",
) -> None:
    """Rank the links, the vertices and the sources.

    --plot draws the links, or the kind that --only names.

    Example: pori plan critical examples/town.inp --failure 0.05 --one-way --only links
    """
    from pori.planning import findings
    from pori.views import plan_tables as tables

    form = out.checked_format()
    if only not in (None, *findings.KINDS) or by not in ("loss", "gain"):
        raise InputError("--only takes links, vertices or sources, and --by takes loss or gain")
    graph = out.network(network, inputs, planning.seed)
    kinds = [only] if only else findings.KINDS[: 1 if form == "csv" else None]
    with progress_bar("ranking") as progress:
        found = findings.critical(graph, kinds, by=by, progress=progress, **planning.options())
    table = tables.ranking_table if form == "csv" else tables.readable_ranking
    shown = [table(graph, found[x], with_baseline=x == kinds[0]) for x in kinds]
    out.export(
        graph,
        shown,
        tables.rankings_document(graph, found),
        lambda: [tables.ranking_layer(graph, ranking) for ranking in found.values()],
    )
    _draw(found[kinds[0]], out.plot)


def reinforce(
    network: NetworkArgument,
    budget: Annotated[float, text_option("K", "How many links, or with --cost how much.")],
    inputs: Inputs,
    planning: Planning,
    out: PlanOutput,
    factor: Factor = 0.0,
    cost: Cost = None,
    candidates: Links = None,
) -> None:
    """Choose the links to harden.

    Example: pori plan reinforce examples/town.inp --fragility hazus --pgv 60 --budget 2
    """
    from pori.planning import hardening

    graph = out.network(network, inputs, planning.seed)
    with progress_bar("choosing links") as progress:
        plan = hardening.reinforce(
            graph,
            budget,
            factor=factor,
            cost=cost,
            candidates=_names(candidates, "link"),
            progress=progress,
            **planning.options(),
        )
    _show_plan(out, graph, plan)


def sources(
    network: NetworkArgument,
    add: Annotated[int, text_option("K", "How many new sources.")],
    inputs: Inputs,
    planning: Planning,
    out: PlanOutput,
    candidates: Annotated[Text, text_option("A,B", "Vertices, or a file of them.")] = None,
) -> None:
    """Choose where to add sources.

    Example: pori plan sources examples/town.inp --failure 0.1 --add 1
    """
    from pori.planning import siting

    graph = out.network(network, inputs, planning.seed)
    sites = _names(candidates, "vertex")
    with progress_bar("choosing sources") as progress:
        plan = siting.add_sources(
            graph, add, candidates=sites, progress=progress, **planning.options()
        )
    _show_plan(out, graph, plan)


def valves(
    network: NetworkArgument,
    add: Annotated[int, text_option("K", "How many new valves.")],
    inputs: Inputs,
    planning: Planning,
    out: PlanOutput,
    candidates: Links = None,
) -> None:
    """Choose where to add valves, so that a break shuts off less.

    --valves lists those that there are. Without it, the plan starts from none, so that any
    break shuts off the whole town.

    Example: pori plan valves examples/town.inp --failure 0.02 --valves examples/valves.csv --add 2
    """
    from pori.planning.valves import add_valves

    graph, links = out.network(network, inputs, planning.seed), _names(candidates, "link")
    with progress_bar("choosing valves") as progress:
        plan = add_valves(graph, add, candidates=links, progress=progress, **planning.options())
    _show_plan(out, plan.network or graph, plan)


def repair(
    network: NetworkArgument,
    reading: SourceOptions,
    out: Output,
    failed: Links = None,
    failed_vertices: Annotated[Text, text_option("A,B", "Vertices, or a file of them.")] = None,
    cost: Annotated[Text, text_option("COLUMN", "Each repair's time; 1 by default.")] = None,
    failure: Annotated[
        Text, text_option("P", "Not used: the links are known to be up or down.")
    ] = None,
    plot: PlotFile = None,
) -> None:
    """After an event: who is cut off, and a repair order.

    The order leaves the least demand waiting; with many repairs it comes from a search.
    --plot draws the recovery curve.

    Example: pori plan repair examples/town.inp --failed P1,P5,P6,P9 --failed-vertices Lake
    """
    from pori.planning import recovery
    from pori.views import plan_tables as tables

    form = out.checked_format()
    check_plot(plot)
    if failed is None and failed_vertices is None:
        raise InputError("say what is down, with --failed or --failed-vertices")
    graph = load_network(network, reading)
    if failure is not None:
        note("repair does not use --failure: every link outside --failed works")
    if graph.vertex_failure is not None:
        note("repair does not use --vertex-failure: every vertex outside --failed-vertices works")
        graph = graph.with_vertex_failure(None)
    links, vertices = _names(failed, "link") or (), _names(failed_vertices, "vertex") or ()
    with progress_bar("ordering repairs") as progress:
        order = recovery.repair(
            graph, links, failed_vertices=vertices, cost=cost, progress=progress
        )
    shown = (tables.recovery_tables if form == "csv" else tables.readable_recovery)(graph, order)
    document = tables.recovery_document(graph, order)
    _show(out, graph, *tables.with_network(graph, shown, document, by_chance=False))
    if plot:
        from pori.views.plots.canvas import save
        from pori.views.plots.curves import recovery_figure

        save(recovery_figure(graph, order, cost), plot)
        note(f"wrote {plot}")


def _names(given: str | None, kind: str) -> list[Any] | None:
    """The items of a list, or the rows of the file that it names."""
    if given is None:
        return None
    if len(given) < 250 and Path(given).is_file():
        from pori.io.formats.side_tables import read_names

        return read_names(Path(given), kind)
    if Path(given).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx"):
        raise InputError(f"there is no file {given}; check the name")
    if not (names := split_list(given)):
        raise InputError(f"name at least one {kind}, or a file that lists them")
    return names


def _show_plan(out: PlanOutput, network: "Network", plan: "Plan[Any]") -> None:
    from pori.views import plan_tables as tables

    table = tables.plan_table if out.checked_format() == "csv" else tables.readable_plan
    document = tables.plan_document(network, plan)
    out.export(network, [table(network, plan)], document, lambda: tables.plan_layers(network, plan))
    _draw(plan, out.plot)


def _draw(found: object, path: Path | None) -> None:
    if path:
        from pori.views.plots.result import plot

        plot(found, path)
        note(f"wrote {path}")


def _show(out: Output, network: "Network", tables: list[Table], document: dict[str, Any]) -> None:
    from pori.views.result_files import with_provenance

    if out.checked_format() == "csv":
        tables = [with_provenance(tables[0], network)]
    out.show(*tables, document=document)


for function in (critical, reinforce, sources, valves, repair):
    command(app, function)
