"""What the report's script needs to draw its map."""

import base64
import io
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.colors import Colormap, LogNorm, Normalize, to_hex
from matplotlib.image import imsave
from matplotlib.ticker import MaxNLocator

from pori.planning.findings import Findings
from pori.views.pages.template import page_points
from pori.views.plots import symbols
from pori.views.plots.layout import Drawing
from pori.views.plots.maps import HEAT, SOURCE_COLOUR, colour_scale, growth, link_grey, mark_size
from pori_shared.arrays import Floats
from pori_shared.network import Network
from pori_shared.topology import supplied

_MAP_SIZE = 10_000
_SCREENS = (3.0, 1.4)  # the map's width for its height on a wide one, and the reverse on a phone
_BESIDE_PANEL = 1.7  # a chosen vertex's panel pushes the network aside
_MOST_CRITICAL = 10
_MOST_TICKS = 5
_SHADES = 32
_COLOURS = {
    "source": SOURCE_COLOUR,
    "fragile": symbols.INK,
    "added": "#0a8a3a",
    "cut": "#e0009d",
    "chosen": "#35e0f5",
}


def map_data(findings: Findings, drawing: Drawing) -> dict[str, Any]:
    network = findings.result.network
    places, shapes = page_points(drawing.points, drawing.lines, _MAP_SIZE)
    lines, by_link = list(map(np.array, shapes)), sorted(findings.links.rows)
    ringed, is_source = symbols.ringed_vertices(network), network.is_source
    critical = findings.links.rows[: min(_MOST_CRITICAL, 1 + len(shapes) // 5)]
    reached, shaking = supplied(network), _shaking(network, drawing)
    stretch = _MAP_SIZE / (float(np.ptp(drawing.points, axis=0).max()) or 1.0)
    return {
        "names": [str(vertex) for vertex in network.vertices],
        "places": places,
        "sources": np.flatnonzero(is_source).tolist(),
        "neverSupplied": np.flatnonzero(~reached).tolist(),
        "demand": rounded(network.weights),
        "vertexFailure": rounded([] if network.vertex_failure is None else network.vertex_failure),
        "fragile": ringed[~is_source[ringed]].tolist(),
        "fragileSources": ringed[is_source[ringed]].tolist(),
        "links": [network.link_name(link) for link in range(len(shapes))],
        "lines": shapes,
        "arrows": symbols.arrow_places(lines, symbols.one_way_links(network)).round(2).tolist(),
        "valves": symbols.valve_places(network, lines, network.valves).round(2).tolist(),
        "failure": rounded(network.require_scenario()),
        "loss": rounded(row.loss for row in by_link),
        "gain": rounded(row.gain for row in by_link),
        "critical": [row.link for row in critical if row.loss > 0],
        "colours": _COLOURS | {"link": link_grey(on_shaking=shaking is not None)},
        "scale": _isolation_scale(findings.result.isolation[reached]),
        "scaleBars": [(length * stretch, name) for length, name in drawing.scale_bars],
        "views": _views(findings, lines),
        "shaking": shaking,
    }


def rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.4g}") for value in values]


def data_address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _views(findings: Findings, lines: list[Floats]) -> list[dict[str, Any]]:
    network = findings.result.network

    def view(name: str, isolation: Floats, **changes: Any) -> dict[str, Any]:
        nothing: dict[str, Any] = {"hardened": [], "added": [], "valves": []}
        return {"name": name, "isolation": rounded(isolation)} | nothing | changes

    views = [view("As it is", findings.result.isolation)]
    if (plan := findings.hardening) and plan.steps:
        links = [step.link for step in plan.steps]
        views.append(view("After hardening", findings.isolation_after(plan), hardened=links))
    if (sites := findings.siting) and sites.steps:
        rows = [network.index(step.vertex) for step in sites.steps]
        views.append(view("With new sources", findings.isolation_after(sites), added=rows))
    if (valves := findings.valves) and valves.steps:
        new = [(step.link, network.index(step.vertex)) for step in valves.steps]
        places = symbols.valve_places(network, lines, new).round(2).tolist()
        views.append(view("With new valves", findings.isolation_after(valves), valves=places))
    return views


def _isolation_scale(values: Floats) -> dict[str, Any]:
    """With the width of each shade's dot, so that the worst stand out as they do in a picture."""
    scale = colour_scale(values)
    top = scale.vmax or 1.0
    shares = np.asarray(scale.inverse(np.linspace(0, 1, _SHADES))) / top
    areas = growth(shares, float(values.mean()) / top, mark_size(None, len(values)))
    return _scale(scale, HEAT) | {"widths": rounded(np.sqrt(areas))}


def _scale(scale: Normalize, colours: Colormap) -> dict[str, Any]:
    shades = [to_hex(colours(x)) for x in np.linspace(0, 1, _SHADES)]
    is_log, low, high = isinstance(scale, LogNorm), scale.vmin or 0.0, scale.vmax or 0.0
    ticks = [(round(float(scale(x)), 4), x) for x in rounded(_ticks(low, high, is_log))]
    return {"low": low, "high": high, "log": is_log, "colours": shades, "ticks": ticks}


def _ticks(low: float, high: float, is_log: bool) -> list[float]:
    """Round values within the scale, or its ends if there are too few."""
    if is_log:
        powers = range(math.floor(math.log10(high)), math.ceil(math.log10(low)) - 1, -1)
        found = [10.0**k for k in powers[:: 1 + (len(powers) - 1) // _MOST_TICKS or 1]][::-1]
    else:
        ticks = MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10]).tick_values(low, high)
        found = [x for x in ticks if low <= x <= high]
    return found if len(found) > 1 else sorted({low, high})


def _shaking(network: Network, drawing: Drawing) -> dict[str, Any] | None:
    grid = symbols.shaking_grid(network, drawing, _SCREENS, _BESIDE_PANEL)
    if grid is None or network.hazard is None:
        return None
    low, high, file = float(np.nanmin(grid.values)), float(np.nanmax(grid.values)), io.BytesIO()
    imsave(file, grid.values, low, high, symbols.SHAKING, "png", "lower")
    corners = page_points(drawing.points, [np.array([grid.low, grid.high])], _MAP_SIZE)[1][0]
    (left, bottom), (right, top) = corners
    image = {"x": left, "y": top, "width": right - left, "height": bottom - top}
    label = network.hazard.label
    return {
        "label": label[:1].upper() + label[1:],
        "scale": _scale(Normalize(low, high), symbols.SHAKING),
        "image": image | {"href": data_address("image/png", file.getvalue())},
    }
