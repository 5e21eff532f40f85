"""One offline page for a planner."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, to_hex

import pori
from pori.planning.hardening import Hardening
from pori.planning.plans import Plan
from pori.planning.rankings import LinkRank, Ranking, SourceRank, VertexRank
from pori.planning.siting import NewSource
from pori.views import plan_tables as tables
from pori.views.pages.template import page_points, render_page
from pori.views.plots.layout import drawing_of
from pori.views.plots.maps import HEAT, colour_scale
from pori.views.summary import for_reading, method_line, network_name, network_title, vertex_table
from pori.views.tables import Table, shown
from pori_shared.arrays import Floats
from pori_shared.errors import LimitError
from pori_shared.network import Network
from pori_shared.results import Result

MOST_LINKS = 50_000
_TOP = 10
_MAP_SIZE = 10_000


@dataclass(frozen=True)
class Findings:
    result: Result
    links: Ranking[LinkRank]
    vertices: Ranking[VertexRank]
    sources: Ranking[SourceRank]
    hardening: Plan[Hardening] | None
    siting: Plan[NewSource] | None
    factor: float


def check_size(network: Network) -> None:
    if len(network.ends) > MOST_LINKS:
        raise LimitError(
            f"{network.name} has {len(network.ends):,} links, and a report draws at most "
            f"{MOST_LINKS:,}; use `pori plan`, and `pori run --plot`"
        )


def report_page(findings: Findings) -> str:
    result, network = findings.result, findings.result.network
    worst = for_reading(vertex_table(result), result)
    worst.title = method_line(result.method, result.instances, result.seed)
    worst.notes = ["low and high bound the 95% interval"] if result.instances else []
    ranked = np.argsort(-result.isolation, kind="stable").tolist()
    sections = [_section("Vertices most at risk", worst.without(["source"]), "vertex", ranked)]
    links = tables.ranking_table(network, "links", findings.links)
    links = links.without(["redundant", "gain_margin"])  # the top links are never redundant
    sections.append(
        _section("Critical links", links, "link", [x.link for x in findings.links.rows])
    )
    rankings: dict[str, Ranking[Any]] = {"vertices": findings.vertices, "sources": findings.sources}
    for kind, ranking in rankings.items():
        rows = [network.index(row.vertex) for row in ranking.rows]
        table = tables.ranking_table(network, kind, ranking)
        sections.append(_section(f"Critical {kind}", table, "vertex", rows))
    views = [_view("As it is", result.isolation, [], [])]
    if plan := findings.hardening:
        picks, table = [x.link for x in plan.steps], tables.plan_table(network, "", plan)
        sections.append(_section("Links to harden", table, "link", picks, len(picks)))
        views.append(_view("After hardening", plan.isolation_after, picks, []))
    if sites := findings.siting:
        picks = [network.index(x.vertex) for x in sites.steps]
        table = tables.plan_table(network, "", sites)
        sections.append(_section("New sources", table, "vertex", picks, len(picks)))
        views.append(_view("With new sources", sites.isolation_after, [], picks))
    failure, drawing = network.require_scenario(), drawing_of(network)
    return render_page(
        "report",
        ["svg.js", "report.js"],
        _map_data(findings, drawing.points, drawing.lines) | {"views": views},
        title=f"Isolation risk in {network_name(network)}",
        summary=network_title(network),
        result=result,
        how=worst.title,
        total=float(network.weights.sum()),
        findings=findings,
        sections=sections,
        to_scale=drawing.to_scale,
        failure=[shown(float(x)) for x in (failure.min(initial=1), failure.max(initial=0))],
        version=pori.__version__,
    )


def _section(
    heading: str, table: Table, kind: str, items: list[int], most: int = _TOP
) -> dict[str, Any]:
    """A table's first rows, each with the vertex or link that it stands for on the map."""
    rows = list(zip(items, replace(table, rows=table.rows[:most]).texts(), strict=False))
    method = table.title.partition("; ")[2] or table.title
    left_out = [f"the first {most} of {len(table.rows):,}"] if len(table.rows) > most else []
    notes = [*table.notes, "; ".join([*left_out, method])]
    return {
        "heading": heading,
        "headers": table.headers,
        "rows": rows,
        "kind": kind,
        "notes": notes,
    }


def _view(name: str, isolation: Floats, hardened: list[int], added: list[int]) -> dict[str, Any]:
    return {"name": name, "isolation": _rounded(isolation), "hardened": hardened, "added": added}


def _map_data(findings: Findings, points: Floats, lines: list[Floats]) -> dict[str, Any]:
    network, scale = findings.result.network, colour_scale(findings.result.isolation)
    places, shapes = page_points(points, lines, _MAP_SIZE)
    by_link = sorted(findings.links.rows)
    return {
        "names": [str(vertex) for vertex in network.vertices],
        "places": places,
        "sources": np.flatnonzero(network.is_source).tolist(),
        "demand": _rounded(network.weights),
        "links": [network.link_name(link) for link in range(len(shapes))],
        "lines": shapes,
        "failure": _rounded(network.require_scenario()),
        "loss": _rounded([row.loss for row in by_link]),
        "gain": _rounded([row.gain for row in by_link]),
        "critical": [row.link for row in findings.links.rows[: min(_TOP, 1 + len(shapes) // 5)]],
        "colours": [to_hex(HEAT(k / 31)) for k in range(32)],
        "scale": {"low": scale.vmin, "high": scale.vmax, "log": isinstance(scale, LogNorm)},
    }


def _rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
