"""For exact values: the same question with links and vertices that fail independently.

A segment becomes one vertex, which fails if any of its parts does. A link with one valve never
fails, since its segment answers for it, and one with two is a segment by itself and stays.

A one-way link inside a segment keeps its ends apart. That segment becomes several vertices that
fail together, and a solver must take both of its cases in turn.
"""

from dataclasses import dataclass

import numpy as np

from pori_shared.arrays import Flags, Floats, Indices, Ints
from pori_shared.columns import NumberedLinks
from pori_shared.model.segments import Segments, segments, valved_ends
from pori_shared.network import Network
from pori_shared.topology import component_labels, outward_ends, supplied


@dataclass(frozen=True, eq=False)
class ExactForm:
    network: Network
    """With `failure`, and perhaps `one_way` and `vertex_failure`."""
    vertex_of: Indices
    """For each of the original vertices, the vertex here that stands for it."""
    links: Ints
    """For each link here, the original link."""
    together: tuple[Ints, ...] = ()
    """Groups of vertices here that fail as one."""


def exact_form(network: Network) -> ExactForm:
    n, m, failure = len(network.vertices), len(network.ends), network.require_scenario()
    if network.valves is None:
        turned = network
        if network.inbound and network.one_way is not None:
            turned = network.with_one_way(-1.0 * network.one_way)
        return ExactForm(turned.with_inbound(False), np.arange(n, dtype=np.int32), np.arange(m))
    valves, parts = valved_ends(network).sum(axis=1), segments(network)
    one_way = np.zeros(m, dtype=np.bool_) if network.one_way is None else network.one_way
    labels = component_labels(n, network.ends[(valves == 0) & ~one_way])
    lowest, vertex_of = np.unique(labels, return_inverse=True)
    ends = vertex_of[outward_ends(network)]
    links = np.flatnonzero(ends[:, 0] != ends[:, 1])
    segment_of = parts.of_vertex[lowest]
    chances = segment_failure(parts, failure, network.vertex_failure)
    reduced = Network(
        NumberedLinks(ends[links]),
        vertices=range(len(lowest)),
        sources=vertex_of[network.is_source].tolist(),
        failure=np.where(valves == 2, failure, 0.0)[links],
        one_way=one_way[links],
        vertex_failure=chances[segment_of],
        demand=np.bincount(vertex_of, network.weights).astype(np.float64),
        name=network.name,
    )
    split = np.flatnonzero((np.bincount(segment_of, minlength=parts.total) > 1) & (chances > 0))
    together = tuple(np.flatnonzero(segment_of == segment) for segment in split)
    return ExactForm(reduced, vertex_of.astype(np.int32), links, together)


def never_isolated(network: Network) -> Flags:
    """For each vertex, whether a path on which nothing can fail joins it to a source."""
    form = exact_form(network)
    reduced, own = form.network, form.network.vertex_failure
    is_safe = np.ones(len(reduced.vertices), np.bool_) if own is None else own == 0
    safe_links = (reduced.require_failure() == 0) & is_safe[reduced.ends].all(axis=1)
    return np.asarray((supplied(reduced, safe_links) & is_safe)[form.vertex_of])


def segment_failure(parts: Segments, failure: Floats, vertex_failure: Floats | None) -> Floats:
    """The chance that anything in each segment fails."""
    return 0.0 - np.expm1(log_survival(parts, failure, vertex_failure))


def log_survival(parts: Segments, failure: Floats, vertex_failure: Floats | None) -> Floats:
    """By segment. The logarithm keeps the digits of a small chance, to fail or to survive."""
    with np.errstate(divide="ignore"):
        survival = np.bincount(parts.of_link, np.log1p(-failure), parts.total).astype(np.float64)
        if vertex_failure is not None:
            survival += np.bincount(parts.of_vertex, np.log1p(-vertex_failure), parts.total)
    return survival
