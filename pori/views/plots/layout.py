"""Where to draw the vertices and the links."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pori.io.geo.systems import flattened, in_degrees, in_space, system
from pori.io.text.headers import METRES
from pori_shared.arrays import Floats, Ints
from pori_shared.network import Network
from pori_shared.topology import adjacency, component_labels

_STRESS_VERTICES = 600  # past this, all-pairs distances take too long and a few pivots must do
_PIVOTS = 30
_SAMPLED_LINKS = 2000
_TRUE_TO_LENGTHS = 1.2  # how far half of the links may differ in scale, on a map that has one


class Drawing(NamedTuple):
    points: Floats
    lines: list[Floats]
    to_scale: bool
    """Whether these are the network's own coordinates."""
    units: tuple[float, float] = (1.0, 1.0)
    """What one unit of the network's x, and of its y, measures here."""
    scale_bars: Sequence[tuple[float, str]] = ()
    """Round distances, shortest first: each one's length here, and its name."""


def drawing_of(network: Network) -> Drawing:
    """The network's own map if it has one, and otherwise a layout."""
    if network.coordinates is None:
        points = graph_layout(network)
        return Drawing(points, straight_lines(network, points), False)
    points = _completed(network, network.coordinates)
    bent = {k: line for k, line in enumerate(network.geometry or ()) if line}
    # One call, so that vertices and lines are flattened alike.
    given, units = np.vstack([points, *bent.values()]), (1.0, 1.0)
    flat = flattened(given, network.crs)
    if in_degrees(given, network.crs):
        east, north = np.array([[1.0, given[:, 1].mean()]]), np.array([[0.0, 1.0]])
        units = flattened(east, network.crs)[0, 0], flattened(north, network.crs)[0, 1]
    points, *shapes = np.split(flat, np.cumsum([len(points), *map(len, bent.values())])[:-1])
    lines = straight_lines(network, points)
    for link, shape in zip(bent, shapes, strict=True):
        lines[link] = shape
    drawing = Drawing(points, lines, True, units)
    return drawing._replace(scale_bars=_scale_bars(network, drawing))


def _scale_bars(network: Network, drawing: Drawing) -> list[tuple[float, str]]:
    """In the units of the links' lengths, and in "map units" if nothing says what one measures."""
    extent = float(np.ptp(drawing.points, axis=0).max())
    if not extent:
        return []
    small, large, size = "map units", "", 1.0
    if metres := _metres_per_unit(network, drawing, extent):
        small, large = ("ft", "mi") if network.length_unit in ("ft", "mi") else ("m", "km")
        size = METRES[small] / metres
    many = METRES[large] / METRES[small] if large else np.inf
    power = math.floor(math.log10(extent / size))
    rounds = [k * 10.0**p for p in range(power - 8, power + 2) for k in (1, 2, 5)]
    bars = [(x * size, f"{x:,.12g} {small}") for x in rounds if x < many]
    bars += [(x * many * size, f"{x:,.12g} {large}") for x in rounds if x >= 1 and large]
    return [bar for bar in bars if extent / 1e5 < bar[0] < 2 * extent]


def _metres_per_unit(network: Network, drawing: Drawing, extent: float) -> float | None:
    """By the coordinate system, or else by the links' lengths if the drawing is true to them."""
    if drawing.units != (1.0, 1.0):  # degrees were flattened into metres
        return 1.0
    if (found := system(network.crs)) is not None and not found.is_geographic:
        step = extent / 100  # a projection such as Mercator's stretches, so measure in the middle
        middle = np.median(drawing.points, axis=0) + np.array([[0, 0], [step, 0]])
        metres = float(np.linalg.norm(np.diff(in_space(middle, network.crs), axis=0))) / step
        return metres if 0 < metres < np.inf else None
    if network.length is None or network.length_unit is None:
        return None
    some = slice(None, None, 1 + len(drawing.lines) // _SAMPLED_LINKS)
    drawn = np.array([np.hypot(*np.diff(x, axis=0).T).sum() for x in drawing.lines[some]])
    known = (network.length[some] > 0) & (drawn > 0)
    if not known.any():
        return None
    low, ratio, high = np.percentile(network.length[some][known] / drawn[known], (25, 50, 75))
    return float(ratio) * METRES[network.length_unit] if high < _TRUE_TO_LENGTHS * low else None


def straight_lines(network: Network, points: Floats) -> list[Floats]:
    """A segment for each link, from its first vertex; parallel links bow apart."""
    lines = list(points[network.ends])
    parallel = defaultdict(list)
    for link, (u, v) in enumerate(np.sort(network.ends, axis=1).tolist()):
        parallel[u, v].append(link)
    for (u, v), links in parallel.items():
        for k, link in enumerate(links if len(links) > 1 else ()):
            arc = bowed(points[u], points[v], 0.3 * (k / (len(links) - 1) - 0.5))
            lines[link] = arc if network.ends[link, 0] == u else arc[::-1]
    return lines


def bowed(start: Floats, end: Floats, bulge: float) -> Floats:
    """An arc whose middle lies `bulge` times its span to the left of the straight line."""
    t = np.linspace(0, 1, 15)[:, None]
    left = np.array([start[1] - end[1], end[0] - start[0]])
    return np.asarray(start + t * (end - start) + 4 * t * (1 - t) * bulge * left)


def hops(network: Network, starts: Ints) -> Floats:
    """Each vertex's distance in links from each start; infinite if there is no path."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    n, (u, v) = len(network.vertices), network.ends.T
    graph = coo_array((np.ones(len(u)), (u, v)), shape=(n, n)).tocsr()
    return np.asarray(shortest_path(graph, "D", False, unweighted=True, indices=starts))


def graph_layout(network: Network) -> Floats:
    """A grid is drawn as one. Otherwise distances on the page follow distances in links, by pivot
    multidimensional scaling and then stress majorisation.
    """
    n = len(network.vertices)
    if n < 3:
        return np.column_stack((np.arange(n, dtype=np.float64), np.zeros(n)))
    if (lattice := _lattice(network)) is not None:
        return _levelled(lattice, network)
    small = n <= _STRESS_VERTICES
    random = np.random.default_rng(0)
    distance = hops(network, np.arange(n) if small else random.choice(n, _PIVOTS, replace=False))
    distance[np.isinf(distance)] = 0.7 * distance[np.isfinite(distance)].max() + 1
    squared = distance**2
    centred = squared - squared.mean(0) - squared.mean(1)[:, None] + squared.mean()
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    points: Floats = axes[:2].T * np.sqrt(sizes[:2])
    if not small:
        return points
    points = points + random.normal(0, 0.1, points.shape)  # symmetric vertices start apart
    weight = np.divide(1, squared, out=np.zeros_like(squared), where=squared > 0)
    inverse = np.linalg.pinv(np.diag(weight.sum(1)) - weight)
    for _ in range(min(500, 40_000 // n)):
        apart = np.hypot(*(points[:, None] - points).T) + 1e-12
        pull = weight * distance / apart
        points = inverse @ (pull.sum(1)[:, None] * points - pull @ points)
    return _levelled(points, network)


def _lattice(network: Network) -> Floats | None:
    """Whole coordinates at which every link has length 1, for a grid, whatever its names."""
    n, guesses = len(network.vertices), []
    if all(isinstance(v, tuple) and list(map(type, v)) == [int, int] for v in network.vertices):
        guesses.append(np.array(network.vertices, dtype=np.float64))  # it may then have holes
    corners = np.flatnonzero(np.bincount(network.ends.ravel(), minlength=n) == 2)
    if len(corners) == 4 and np.isfinite(distance := hops(network, corners)).all():
        # From two corners of one side, a vertex lies x + y and (side - x) + y links away.
        for other in distance[1:]:
            x = (distance[0] - other + other[corners[0]]) / 2
            guesses.append(np.column_stack((x, distance[0] - x)))
    for points in guesses:
        lengths = np.hypot(*(points[network.ends[:, 0]] - points[network.ends[:, 1]]).T)
        if (lengths == 1).all() and len(np.unique(points, axis=0)) == n:
            return points
    return None


def _levelled(points: Floats, network: Network) -> Floats:
    """Turn the drawing so that links run along the axes where they can, and it lies wide."""
    z = points @ (1, 1j)
    along = z[network.ends[:, 0]] - z[network.ends[:, 1]]
    z = z * np.exp(-0.25j * np.angle((along**4).sum()))
    z = z * 1j if np.ptp(z.imag) > 1.05 * np.ptp(z.real) else z
    # The first vertex goes to the top left, where a reader starts.
    x, y = z.real - z.real.mean(), z.imag - z.imag.mean()
    x, y = -x if x[0] > 0 else x, -y if y[0] < 0 else y
    if np.ptp(x) < 1.05 * np.ptp(y) and abs(x[1] - x[0]) < abs(y[1] - y[0]):
        x, y = -y, -x  # and the second to its right
    if np.ptp(x) > 8 * np.ptp(y) and len(x) > 20:  # a long thin network is bent into a horseshoe
        radius = np.ptp(x) / (1.7 * np.pi)
        x, y = (radius + y) * np.sin(x / radius), (radius + y) * np.cos(x / radius)
    return np.column_stack((x, y))


def _completed(network: Network, coordinates: Floats) -> Floats:
    """Put each vertex without coordinates beside a neighbour that has them."""
    points = coordinates.copy()
    known = ~np.isnan(points[:, 0])
    if known.all():
        return points
    start, neighbour, _ = adjacency(len(points), network.ends)
    label = component_labels(len(points), network.ends)
    points[~np.isin(label, label[known])] = points[known].min(axis=0) if known.any() else 0.0
    step = 0.01 * float(np.nanmax(np.nanmax(points, 0) - np.nanmin(points, 0)))
    queue = np.flatnonzero(known).tolist()
    for vertex in queue:
        for other in neighbour[start[vertex] : start[vertex + 1]].tolist():
            if np.isnan(points[other, 0]):
                points[other] = points[vertex] + step * np.array([np.cos(other), np.sin(other)])
                queue.append(other)
    return points
