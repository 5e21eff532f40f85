"""`why` and `why_all`: each vertex's cuts, and their union beside its whole risk."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pori.planning.cuts.graph import CutGraph, Part
from pori.planning.cuts.search import CutSearch, Found, Parts
from pori.planning.cuts.union import ShakenParts, estimated_unions, exact_unions
from pori.solving.methods import isolation
from pori_shared.checks import whole_number
from pori_shared.intervals import effective_size, wilson_interval
from pori_shared.network import Network, Vertex
from pori_shared.progress import Progress, part_of, silent
from pori_shared.results import Result
from pori_shared.sampling.instances import DEFAULT_INSTANCES
from pori_shared.tabular import Displayed
from pori_shared.words import counted, option

MOST_CUTS = 1000
_CANDIDATES_PER_CUT = 5
_LEAST_CANDIDATES = 50  # shared among the vertices
_FEW_ISOLATIONS = 100
_STEPS = 1e9
_LEAST_STEPS = 1e7  # for each of many vertices
Interval = tuple[float, float]


class Cut(NamedTuple):
    """Parts that isolate a vertex if all of them fail, and not if any one works.

    Attributes
    ----------
    parts : tuple
        Each has a `kind` ("link", "vertex" or "segment"), its `links` and `vertices`, and its
        `probability` of failing.
    probability : float
        That all the parts fail.
    union : float
        The probability that this cut or one before it fails.
    share : float
        `union` as a share of the vertex's isolation. NaN if no instance showed either.
    """

    parts: tuple[Part, ...]
    probability: float
    union: float
    share: float

    @property
    def links(self) -> tuple[int, ...]:
        """The positions of its links, with those inside its segments."""
        return tuple(link for part in self.parts for link in part.links)

    @property
    def vertices(self) -> tuple[Vertex, ...]:
        """Its vertices, with those inside its segments."""
        return tuple(vertex for part in self.parts for vertex in part.vertices)


@dataclass(frozen=True, eq=False)
class Explanation(Displayed):
    """Why a vertex is at risk: its most probable minimal cuts.

    Attributes
    ----------
    vertex : hashable
        The vertex that was asked about.
    cuts : tuple of Cut
        The most probable first. A vertex that nothing can isolate has none. One that no path
        reaches has one, without parts.
    complete : bool
        Whether the vertex has no other cut that can fail.
    isolation : float
        From `result`, but never less than the cuts' union, and equal to it if they are complete.
    interval, share_interval : tuple of float
        The 95% intervals of `isolation` and of `share`; points if they are exact.
    result : Result
        The isolation of every vertex.
    notes : tuple of str
        How the values were found, and any limit that was met.
    """

    vertex: Vertex
    cuts: tuple[Cut, ...]
    complete: bool
    isolation: float
    interval: tuple[float, float]
    share_interval: tuple[float, float]
    result: Result
    notes: tuple[str, ...] = ()

    @property
    def network(self) -> Network:
        """The network that was asked about."""
        return self.result.network

    @property
    def union(self) -> float:
        """The probability that at least one of the cuts fails."""
        return self.cuts[-1].union if self.cuts else 0.0

    @property
    def share(self) -> float:
        """How much of the isolation the cuts explain together, from 0 to 1."""
        return self.cuts[-1].share if self.cuts else 1.0

    def __repr__(self) -> str:
        cuts = counted(len(self.cuts), "cut")
        return (
            f"<Explanation of {self.vertex!r}: {self.share:.1%} of {self.isolation:.3g} in {cuts}>"
        )


def why(
    network: Network, vertex: Vertex, top: int = 10, *, progress: Progress = silent, **options: Any
) -> Explanation:
    """List the likeliest ways in which a vertex is cut off.

    Each is a minimal cut: parts that isolate the vertex if all fail, and not if any one works.

    Parameters
    ----------
    network : Network
        With its sources and failure probabilities.
    vertex : hashable
        The vertex to explain.
    top : int
        How many cuts to list at most, up to 1,000.
    progress : callable, optional
        Called now and then with the work done and its total.
    **options
        `method`, `instances`, `seed` and the rest of `isolation`, which finds the whole risk.

    Returns
    -------
    Explanation
        The cuts, and the share of the vertex's risk that they explain.

    Raises
    ------
    InputError
        If the vertex is unknown, or `top` is out of range.

    Examples
    --------
    >>> import pori
    >>> ring = pori.Network([("s", "a"), ("a", "b"), ("b", "s")], sources=["s"], failure=0.1)
    >>> [(cut.links, round(cut.probability, 2)) for cut in pori.why(ring, "a").cuts]
    [((0, 1), 0.01), ((0, 2), 0.01)]
    """
    network.index(vertex)
    whole_number(top, "the number of cuts", 1, MOST_CUTS)
    result = isolation(network, progress=progress, **options)
    (found,) = why_all(result, top, vertices=[vertex], progress=progress).values()
    return replace(found, notes=(*result.notes, *found.notes))


def why_all(
    result: Result,
    top: int = 5,
    *,
    vertices: Iterable[Vertex] | None = None,
    progress: Progress = silent,
) -> dict[Vertex, Explanation]:
    """List the likeliest ways in which each vertex of a result is cut off.

    Parameters
    ----------
    result : Result
        From `isolation`.
    top : int
        How many cuts to list at most for each vertex, up to 1,000.
    vertices : iterable, optional
        The vertices to explain. By default all.
    progress : callable, optional
        Called now and then with the work done and its total.

    Returns
    -------
    dict
        Each vertex's `Explanation`.
    """
    network, top = result.network, whole_number(top, "the number of cuts", 1, MOST_CUTS)
    rows = [network.index(v) for v in (network.vertices if vertices is None else vertices)]
    graph = CutGraph(network)
    search, found, wanted, stages = CutSearch(graph), [], top, 1
    if network.shaking is not None:
        wanted, stages = max(_CANDIDATES_PER_CUT * top, _LEAST_CANDIDATES // max(len(rows), 1)), 2
    for row in rows:
        found.append(search.lightest(row, wanted, max(_STEPS / len(rows), _LEAST_STEPS)))
        part_of(progress, 0, stages)(len(found), len(rows))
    explainer = _Explainer(graph, result, found, part_of(progress, 1, 2))
    return {
        network.vertices[row]: explainer.explain(row, cuts, top)
        for row, cuts in zip(rows, found, strict=True)
    }


class _Risk(NamedTuple):
    unions: list[float]
    """Of the first cut, the first two, and so on."""
    isolation: float
    interval: Interval
    share_interval: Interval


class _Explainer:
    """Puts probabilities to the cuts: products, or counts where the shaking ties parts together."""

    def __init__(
        self, graph: CutGraph, result: Result, found: list[Found], progress: Progress
    ) -> None:
        self._graph, self._result, self._shaken = graph, result, None
        if graph.network.shaking is not None:
            parts = {part for each in found for cut in each.cuts for part in cut}
            instances = result.instances or DEFAULT_INSTANCES
            self._shaken = ShakenParts(graph, parts, instances, result.seed, progress)
        self._described, self._probability = cache(graph.described), cache(self._probability_of)

    def explain(self, row: int, found: Found, top: int) -> Explanation:
        cuts = sorted(found.cuts, key=self._rank)[:top]
        complete, notes = found.exhausted and len(cuts) == len(found.cuts), []
        if found.gave_up:
            notes.append(f"the search reached its limit after {counted(len(found.cuts), 'cut')}")
        if self._shaken:
            instances = self._shaken.instances
            risk = _counted_risk(self._result, row, self._shaken.unions(cuts), complete, instances)
            notes += _notes_on_counting(found, risk, instances)
        elif (unions := exact_unions(cuts, self._graph.failure)) is not None:
            risk = _known_risk(self._result, row, unions, is_whole=complete)
        else:
            unions = estimated_unions(cuts, self._graph.failure)
            risk = _known_risk(self._result, row, unions, is_whole=False)
            notes.append("these cuts overlap in too many ways, so their union is sampled")
        shares = [_share_of(union, risk.isolation) for union in risk.unions]
        listed = tuple(
            Cut(tuple(map(self._described, cut)), self._probability(cut), union, share)
            for cut, union, share in zip(cuts, risk.unions, shares, strict=True)
        )
        vertex, figures = self._result.network.vertices[row], risk[1:]
        return Explanation(vertex, listed, complete, *figures, self._result, tuple(notes))

    def _rank(self, cut: Parts) -> tuple[float, int, Parts]:
        """Cuts that no instance showed, or whose chance underflows, stay in the search's order."""
        probability = self._probability(cut)
        return (-probability, len(cut), cut) if probability else (0.0, 0, ())

    def _probability_of(self, cut: Parts) -> float:
        if self._shaken:
            return self._shaken.probability(cut)
        return math.prod(sorted(self._described(part).probability for part in cut), start=1.0)


def _notes_on_counting(found: Found, risk: _Risk, instances: int) -> list[str]:
    notes = [
        "the shaking ties failures together, so probabilities are counted in "
        f"{counted(instances, 'instance')}"
        + f", among the {len(found.cuts):,} cuts that would lead without those ties"
        * (not found.exhausted)
    ]
    if len(found.cuts) > 1 and risk.isolation * instances < _FEW_ISOLATIONS:
        notes.append(
            f"under {_FEW_ISOLATIONS} instances isolate it, so the order of its cuts is rough; "
            f"raise {option('instances')}"
        )
    return notes


def _share_of(union: float, isolation: float) -> float:
    return min(union / isolation, 1.0) if isolation else math.nan


def _known_risk(result: Result, row: int, unions: list[float], is_whole: bool) -> _Risk:
    """For unions that were computed. They put a floor under a sampled isolation."""
    value, low, high = _estimate(result, row)
    ceiling = value if low == high and not is_whole else 1.0
    unions = [min(union, ceiling) for union in unions]
    known = unions[-1] if unions else 0.0
    if is_whole:
        return _Risk(unions, known, (known, known), (1.0, 1.0))
    if value < known:  # the sample fell short, which makes its upper end no surer
        value, high = known, min(known + high - value, 1.0)
    low = max(low, known)
    return _Risk(unions, value, (low, high), (_share_of(known, high), _share_of(known, low)))


def _counted_risk(
    result: Result, row: int, unions: list[float], is_whole: bool, instances: int
) -> _Risk:
    """For unions counted in the result's own instances.

    The share is then a proportion among the instances that isolate the vertex.
    """
    (value, low, high), shaking = _estimate(result, row), result.network.shaking
    explained, isolated = round(max(unions, default=0) * instances), round(value * instances)
    if is_whole or not isolated:
        return _Risk(unions, value, (low, high), (float(is_whole), 1.0))
    worth = effective_size(instances, shaking.events if shaking else None) / instances
    least, most = wilson_interval(np.array([min(explained, isolated)]), isolated, worth * isolated)
    return _Risk(unions, value, (low, high), (float(least[0]), float(most[0])))


def _estimate(result: Result, row: int) -> tuple[float, float, float]:
    return float(result.isolation[row]), float(result.low[row]), float(result.high[row])
