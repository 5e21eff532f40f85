"""The road study's claims, each put to one network as a number."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from scipy.stats import spearmanr

from pori.views.tables import Table
from pori_shared.arrays import Floats
from pori_shared.network import Network, Vertex
from pori_shared.results import Result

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


def verdict(study: Result, stronger: Mapping[str, Result], lost: Mapping[Vertex, Result]) -> Table:
    """`stronger` is by the range of probabilities, and `lost` by the hospital that is lost."""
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


def _trend(claim: str, cause: Any, effect: Floats, sign: int) -> _Row:
    rho = _rho(cause, effect)
    return claim, f"rho {rho:.2f}", _graded(sign * rho, _TREND)


def _rho(a: Any, b: Any) -> float:
    a, b = np.round(a, 12), np.round(b, 12)  # equal probabilities must tie
    varies = len(np.unique(a)) > 1 and len(np.unique(b)) > 1
    return float(spearmanr(a, b).statistic) if varies else np.nan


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
