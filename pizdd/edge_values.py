"""Reading what a caller says about a frontier's edges."""

import math
from collections.abc import Hashable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from pizdd.search.frontier import Frontier
from pori_shared.arrays import Floats
from pori_shared.errors import InputError

Weights = Mapping[Any, float] | float
"""A number for each edge, whose ends may come in either order, or one number for all."""


def by_level(frontier: Frontier, weights: Weights, what: str) -> Floats:
    """Every edge needs a value, which a `defaultdict` may supply."""
    if not hasattr(weights, "items"):
        if not isinstance(weights, Number):
            kind = type(weights).__name__
            raise InputError(f"give each {what} in a dict by edge, or one number, not a {kind}")
        return np.full(len(frontier.edges), _number(weights, f"the {what}"))
    given: Any = weights
    values: dict[int, float] = {}
    for edge, value in given.items():
        number = _number(value, f"the {what} of edge {edge!r}")
        if values.setdefault(frontier.level(edge), number) != number:
            raise InputError(f"edge {edge!r} has another {what} with its ends the other way round")
    for level, label in enumerate(frontier.labels):
        if level not in values:
            if getattr(given, "default_factory", None) is None:
                raise InputError(f"edge {label!r} has no {what}; every edge needs one")
            values[level] = _number(given.default_factory(), f"the default {what}")
    return np.array([values[level] for level in range(len(frontier.edges))], dtype=np.float64)


def levels_at(frontier: Frontier, vertex_or_edge: object) -> set[int]:
    """The levels of a vertex's edges, or of one edge. A name that could be either is a vertex."""
    if isinstance(vertex_or_edge, Hashable) and vertex_or_edge in frontier.vertices:
        return {level for level, edge in enumerate(frontier.edges) if vertex_or_edge in edge}
    try:
        return {frontier.level(vertex_or_edge)}
    except InputError:
        raise InputError(
            f"{vertex_or_edge!r} is neither a vertex nor an edge of the graph; its vertices are "
            f"like {frontier.vertices[:2]}, and its edges like {frontier.labels[:2]}"
        ) from None


def _number(value: Any, what: str) -> float:
    if not isinstance(value, Number) or isinstance(value, complex) or not math.isfinite(value):  # type: ignore[arg-type]
        raise InputError(f"{what} must be a finite number, not {value!r}")
    return float(value)  # type: ignore[arg-type]
