"""The Intramuros road study of Cahibaybayan et al., and the what-ifs that it only discusses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import networkx as nx
import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure as Canvas
from scipy.stats import spearmanr
from typer import Argument

import pori
from experiments.results import Folder, Out, Page, Picture, write_pages
from pori.cli.console import note
from pori.cli.groups import Text, split_list, text_option
from pori.cli.inputs import FileOptions, load_network
from pori.cli.solving import Count, count_of
from pori.solving.automatic import AUTO_SECONDS
from pori.solving.exact import exact as solve_exactly
from pori.views.plots.canvas import literal, new_figure
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import draw_vertex_values
from pori.views.summary import network_name, network_title
from pori.views.tables import Figure, Table
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import LimitError
from pori_shared.network import Network, Vertex
from pori_shared.results import Result

_STUDY = "the study: 0.3..0.5"
_PUBLISHED = ["published, roughly, on the real streets", *map(Figure, ("0.25", "0.01", "0.50"))]
_STRONGER = {"0.4..0.6": 0.5, "0.5..0.7": 0.6}
_MOST_LOSSES = 2
_STAND_IN = "The verdicts therefore say nothing about the real streets."

_TREND = (0.5, 0.2)  # the rank correlations from which a trend holds, and holds weakly
_RANKING = (0.9, 0.7)
_SHARP = (1.5, 1.1)  # the same for the factor by which the mean rises
_WORST = 10
_NOTE = (
    "rho is Spearman's rank correlation over the junctions that are not hospitals, and distance "
    "is the fewest roads. The study gives no such figures, so the bounds are ours: a trend holds "
    f"from rho {_TREND[0]} and weakly from {_TREND[1]}; a ranking from {_RANKING[0]} and "
    f"{_RANKING[1]}; a sharp rise from {_SHARP[0]} and {_SHARP[1]} times the mean."
)

_Row = tuple[str, str, str]


def roads(
    file: FileOptions,
    network: Annotated[str, Argument(help="Your own road file.")] = "intramuros",
    sources: Annotated[Text, text_option("A,B", "The hospitals; 10,68 in the study.")] = None,
    instances: Count = "10000",
    seed: int = 1,
    out: Out = Path("results"),
) -> None:
    """The road study and its what-ifs, sampled and exact, with maps and a verdict."""
    hospitals = None if sources is None else split_list(sources)
    streets = load_network(network, replace(file, sources=hospitals, failure="0.3..0.5"))
    if not streets.sources:
        streets = streets.with_sources(["10", "68"])
        note("the hospitals are the study's, 10 and 68; name others with --sources")
    folder, count = Folder(out), count_of(instances, "--instances")
    scenarios = _scenarios(streets, seed)
    sampled = {
        k: pori.isolation(x, "bfs", instances=count, seed=seed) for k, x in scenarios.items()
    }
    exact = {name: _exact(scenario) for name, scenario in scenarios.items()}

    rows: list[list[object]] = [[*_PUBLISHED, None, None, None]]
    rows += [[name, *_summary(sampled[name]), *_summary(exact[name])] for name in scenarios]
    headers = [
        "scenario",
        "sampled mean",
        "sampled lowest",
        "sampled highest",
        "exact mean",
        "exact lowest",
        "exact highest",
    ]
    title = f"{network_title(streets)}; bfs on {count:,} instances with seed {seed}"
    notes = [
        "Every row but the first is ours. The mean counts the hospitals; the lowest does not.",
        *streets.notes,
    ]
    folder.table("roads_summary", Table(headers, rows, title, notes), show=True)

    study, truth = sampled[_STUDY], exact[_STUDY]
    rows = [[str(v), x, *study.interval(v), truth[v] if truth else None] for v, x in study.worst()]
    folder.table(
        "roads_vertices", Table(["vertex", "isolation", "low", "high", "exact"], rows, title)
    )
    folder.figure("roads_map", pori.plot(study, style="map"))
    folder.figure("roads_what_ifs", _maps(sampled))
    claims = _verdict(streets, sampled, exact)
    folder.table("roads_verdict", claims, show=True)
    note(f"the tables and maps are in {folder.path}")

    maps = Picture("roads_what_ifs", "Isolation probabilities in each scenario")
    summary = Table(headers, folder.tables["roads_summary"].rows, "Scenarios", [title, *notes])
    page = Page("roads", "The road study", [claims, summary, maps])
    options = (network, sources, count, seed, file)
    standard = options == ("intramuros", None, 10_000, 1, FileOptions())
    write_pages([page], folder, "make tables ARGS=roads", standard)


def _verdict(
    streets: Network, sampled: dict[str, Result], exact: dict[str, Result | None]
) -> Table:
    """On exact values if every scenario has them: sampling noise blurs a ranking."""
    known = {name: result for name, result in exact.items() if result is not None}
    results = known if len(known) == len(sampled) else sampled
    table = claims_table(
        results[_STUDY],
        {span: results[f"stronger: {span}"] for span in _STRONGER},
        {lost: results[f"hospital {lost} lost"] for lost in _losses(streets)},
    )
    values = "exact" if results is known else "sampled"
    table.notes.insert(0, f"From {values} values on {network_name(streets)}.")
    if streets.status == "stand-in":
        table.notes[0] += f" {_STAND_IN}"
    return table


def _losses(streets: Network) -> tuple[Vertex, ...]:
    return streets.sources[:_MOST_LOSSES] if len(streets.sources) > 1 else ()


def _scenarios(streets: Network, seed: int) -> dict[str, Network]:
    """A range redrawn in each instance equals its middle."""
    once = np.random.default_rng(seed).uniform(0.3, 0.5, len(streets.ends))
    scenarios = {_STUDY: streets, "0.3..0.5 drawn once": streets.with_failure(once)}
    for lost in _losses(streets):
        others = [source for source in streets.sources if source != lost]
        scenarios[f"hospital {lost} lost"] = streets.with_sources(others)
    for span, middle in _STRONGER.items():
        scenarios[f"stronger: {span}"] = streets.with_failure(middle)
    return scenarios


def _exact(network: Network) -> Result | None:
    try:
        return solve_exactly(network, time_limit=AUTO_SECONDS)
    except LimitError:
        return None


def _summary(result: Result | None) -> list[float | None]:
    if result is None:
        return [None] * 3
    others = result.isolation[~result.network.is_source]
    return [result.mean, float(others.min(initial=1)), float(others.max(initial=0))]


def _maps(results: dict[str, Result]) -> Canvas:
    figure, network = new_figure(14, 10), results[_STUDY].network
    drawing = drawing_of(network)
    for k, (name, result) in enumerate(results.items(), 1):
        axes = figure.add_subplot(2, 3, k)
        marks = draw_vertex_values(axes, result.network, drawing, result.isolation, Normalize(0, 1))
        axes.set_title(literal(f"{name} (mean {result.mean:.2f})"), fontsize=11)
    figure.colorbar(marks, ax=figure.axes, label="isolation probability", shrink=0.6)
    figure.suptitle(literal(f"{network_name(network)}; squares are hospitals"))
    return figure


def claims_table(
    study: Result, stronger: Mapping[str, Result], lost: Mapping[Vertex, Result]
) -> Table:
    """The study's claims as numbers. `stronger` is by range, and `lost` by hospital."""
    network = study.network
    junctions = ~network.is_source
    values = study.isolation[junctions]
    degree = np.bincount(network.ends.ravel(), minlength=len(junctions))[junctions]
    far = _distances(network, network.sources)[junctions]
    rows = [
        _trend("isolation rises with the distance to a hospital", far, values, 1),
        _trend("isolation falls with a junction's number of roads", degree, values, -1),
    ]
    for name, result in stronger.items():
        rows += _shaking(name, values, result.isolation[junctions])
    for hospital, result in lost.items():
        rise = result.isolation[junctions] - values
        times = result.mean / study.mean if study.mean else np.nan
        evidence = f"mean {study.mean:.2f} to {result.mean:.2f}, {times:.1f} times"
        claim = f"losing hospital {hospital} raises it"
        rows.append((f"{claim} sharply", evidence, _graded(times, _SHARP)))
        near = _distances(network, [hospital])[junctions]
        rows.append(_trend(f"{claim} most nearby", near, rise, -1))
    return Table(["claim", "ours", "verdict"], rows, "Verdict on the road study", [_NOTE])


def _shaking(name: str, before: Floats, after: Floats) -> Iterator[_Row]:
    risen, could = int(np.sum(after > before)), int(np.sum(before < 1))
    outcome = "holds" if risen == could else "does not hold"
    yield f"it rises everywhere at failure {name}", f"at {risen} of {could} junctions", outcome
    worst = [set(np.argsort(-x, kind="stable")[:_WORST]) for x in (before, after)]
    rho = _rho(before, after)
    evidence = f"rho {rho:.2f}; {len(worst[0] & worst[1])} of the worst {len(worst[0])} stay"
    yield f"the ranking stays at failure {name}", evidence, _graded(rho, _RANKING)


def _trend(claim: str, cause: Floats | Ints, effect: Floats, sign: int) -> _Row:
    rho = _rho(cause, effect)
    return claim, f"rho {rho:.2f}", _graded(sign * rho, _TREND)


def _rho(a: Floats | Ints, b: Floats) -> float:
    x, y = (np.round(z, 12).astype(np.float64) for z in (a, b))  # equal probabilities must tie
    varies = len(np.unique(x)) > 1 and len(np.unique(y)) > 1
    return float(spearmanr(x, y).statistic) if varies else np.nan


def _graded(figure: float, bounds: tuple[float, float]) -> str:
    if np.isnan(figure):
        return "cannot be tested: nothing varies"
    return "holds" if figure >= bounds[0] else "weak" if figure >= bounds[1] else "does not hold"


def _distances(network: Network, hospitals: Sequence[Vertex]) -> Floats:
    """Each vertex's fewest roads to one of these. One that has no route is the furthest."""
    graph = nx.empty_graph(len(network.vertices))
    graph.add_edges_from(network.ends.tolist())
    distances = np.full(len(graph), float(len(graph)))
    for roads, layer in enumerate(nx.bfs_layers(graph, [network.index(h) for h in hospitals])):
        distances[layer] = roads
    return distances
