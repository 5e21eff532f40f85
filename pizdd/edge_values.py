"""Reading what a caller says about a frontier's edges."""

import math
from collections.abc import Hashable, Mapping
from functools import cached_property
from numbers import Integral, Number
from typing import Any

import numpy as np

from pizdd.search.frontier import Frontier
from pori_shared.arrays import Floats
from pori_shared.errors import InputError

Weights = Mapping[Any, float] | float
"""A number for each edge, whose ends may come in either order, or one number for all."""

_EXACT_IN_FLOATS = 2**53
_ROUNDING = 1e-12
_LARGEST = 1e290  # so that no sum of weights overflows


def by_level(frontier: Frontier, weights: Weights, what: str) -> list[float]:
    """Every edge needs a value, which a `defaultdict` may supply. Whole numbers stay whole."""
    if not hasattr(weights, "items"):
        if not isinstance(weights, Number):
            kind = type(weights).__name__
            raise InputError(f"give each {what} in a dict by edge, or one number, not a {kind}")
        return [_number(weights, f"the {what}")] * len(frontier.edges)
    given: Any = weights
    values: dict[int, float] = {}
    finder = _EdgeFinder(frontier)
    for edge, value in given.items():
        number, level = _number(value, f"the {what} of edge {edge!r}"), finder.level(edge)
        if level is not None and values.setdefault(level, number) != number:
            raise InputError(f"edge {edge!r} has another {what} with its ends the other way round")
    for level, label in enumerate(frontier.labels):
        if level not in values:
            if getattr(given, "default_factory", None) is None:
                raise InputError(f"edge {label!r} has no {what}; every edge needs one")
            values[level] = _number(given.default_factory(), f"the default {what}")
    return [values[level] for level in range(len(frontier.edges))]


def weights_by_level(frontier: Frontier, weights: Weights) -> Floats:
    """Floats, or Python's integers if floats would round their sums, as with weights of 2^k."""
    values = by_level(frontier, weights, "weight")
    large = all(type(x) is int for x in values) and sum(map(abs, values)) > _EXACT_IN_FLOATS
    return np.array(values, dtype=object if large else np.float64)


def weight_bound(bound: float, weights: Floats, name: str, *, included: bool) -> float:
    """The greatest total that is at most the bound, if it is `included`, or else below it.

    Sums of fractions are rounded, so one that matches the bound to twelve digits counts as equal.
    """
    past_every_total = 2 * sum(abs(weights)) + 1
    if bound in (math.inf, -math.inf):
        bound = past_every_total if bound > 0 else -past_every_total
    bound = _number(bound, name)
    whole = (weights % 1 == 0).all() and past_every_total < _EXACT_IN_FLOATS
    if whole or weights.dtype.hasobject:
        return math.floor(bound) if included else math.ceil(bound) - 1
    cancelled = min(weights[weights > 0].sum(), -weights[weights < 0].sum())
    slack = max(_ROUNDING * (abs(bound) + float(cancelled)), math.ulp(0))
    return bound + slack if included else bound - slack


def levels_at(frontier: Frontier, vertex_or_edge: object) -> set[int]:
    """The levels of a vertex's edges, or of one edge. A name that could be either is a vertex."""
    if isinstance(vertex_or_edge, Hashable) and vertex_or_edge in frontier.vertices:
        return {level for level, edge in enumerate(frontier.edges) if vertex_or_edge in edge}
    try:
        level = _EdgeFinder(frontier).level(vertex_or_edge)
    except _ParallelError:
        raise
    except InputError:
        raise InputError(
            f"{vertex_or_edge!r} is neither a vertex nor an edge of the graph; its vertices are "
            f"like {frontier.vertices[:2]}, and its edges like {frontier.labels[:2]}"
        ) from None
    return set() if level is None else {level}


class _ParallelError(InputError):
    """A pair of vertices stands for several edges."""


class _EdgeFinder:
    """Finds an edge by its label, or else by its two ends."""

    def __init__(self, frontier: Frontier) -> None:
        self._frontier = frontier

    def level(self, edge: object) -> int | None:
        """None for an edge from a vertex to itself, which the frontier has dropped."""
        try:
            return self._frontier.level(edge)
        except InputError:
            if not isinstance(edge, tuple) or len(edge) != 2 or not self._are_vertices(edge):
                raise
            levels = self._by_ends.get(frozenset(edge), [])
            if not levels and edge[0] != edge[1]:
                raise
        if len(levels) > 1:
            labels = " or ".join(repr(self._frontier.labels[level]) for level in levels[:3])
            raise _ParallelError(f"{edge!r} stands for parallel edges; name one, such as {labels}")
        return levels[0] if levels else None

    def _are_vertices(self, ends: tuple[object, ...]) -> bool:
        return all(isinstance(end, Hashable) and end in self._vertices for end in ends)

    @cached_property
    def _vertices(self) -> set[Hashable]:
        return set(self._frontier.vertices)

    @cached_property
    def _by_ends(self) -> dict[frozenset[Hashable], list[int]]:
        found: dict[frozenset[Hashable], list[int]] = {}
        for level, edge in enumerate(self._frontier.edges):
            found.setdefault(frozenset(edge), []).append(level)
        return found


def _number(value: Any, what: str) -> float:
    real = isinstance(value, Number) and not isinstance(value, complex)
    number = (int(value) if isinstance(value, Integral) else float(value)) if real else math.nan
    if not abs(number) <= _LARGEST:
        raise InputError(f"{what} must be a finite number within {_LARGEST:g}, not {value!r:.60}")
    return number
