"""Which links, vertices and sources matter most."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pori.planning.bridge_tree import decided_demand
from pori.planning.evaluators import Approach, Estimate, Evaluator, expected_isolated, with_feeders
from pori_shared.arrays import Flags
from pori_shared.kernels.blocks import WORDS
from pori_shared.network import Network, Vertex
from pori_shared.progress import Progress, silent
from pori_shared.topology import adjacency, component_labels

REDUNDANT_SHARE = 0.01
"""A link is redundant if losing it adds less than this share of an average vertex's risk."""
_EXACT_SECONDS = 5.0


class LinkRank(NamedTuple):
    link: int
    """The link's position in the network."""
    u: Vertex
    v: Vertex
    loss: float
    """How much the expected isolated demand rises if the link is certainly lost."""
    gain: float
    """How much it falls if the link is made safe."""
    loss_margin: float
    gain_margin: float
    """Half of each 95% interval; 0 for exact values."""
    bridge: bool
    redundant: bool


class VertexRank(NamedTuple):
    vertex: Vertex
    loss: float
    """How much the expected isolated demand rises without the vertex, its own included."""
    loss_margin: float
    cut_vertex: bool


class SourceRank(NamedTuple):
    vertex: Vertex
    loss: float
    """How much the expected isolated demand rises if the source stops supplying."""
    loss_margin: float


_Row = TypeVar("_Row", LinkRank, VertexRank, SourceRank)


@dataclass(frozen=True)
class Ranking(Generic[_Row]):
    """Rows by falling loss, and how they were found."""

    rows: tuple[_Row, ...]
    before: float
    """The expected isolated demand as things are."""
    method: str
    instances: int | None
    seed: int | None
    notes: tuple[str, ...]


def rank_links(
    network: Network,
    *,
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Ranking[LinkRank]:
    """Every link's loss and gain, from one pass rather than one run for each."""
    failure = network.require_scenario()

    def rank(evaluator: Evaluator) -> Ranking[LinkRank]:
        slope, margin = evaluator.slopes(failure, progress)
        before = expected_isolated(evaluator, failure)
        bridge, loss = _bridges_and_cut_vertices(network)[0], (1 - failure) * slope
        most = loss + (1 - failure) * margin
        redundant = ~bridge & (most <= REDUNDANT_SHARE * before / len(network.vertices))
        columns = loss, failure * slope, (1 - failure) * margin, failure * margin, bridge, redundant
        cells = zip(network.links, *(column.tolist() for column in columns), strict=True)
        rows = [LinkRank(link, *ends, *rest) for link, (ends, *rest) in enumerate(cells)]
        return _ranking(rows, before, evaluator)

    return Approach(method, instances, seed, workers).solve(network, _EXACT_SECONDS, rank)


def rank_vertices(
    network: Network,
    *,
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Ranking[VertexRank]:
    """What the loss of each vertex, with its links, cuts off. Exact values take a run each."""
    failure, n = network.require_scenario(), len(network.vertices)

    def rank(evaluator: Evaluator) -> Ranking[VertexRank]:
        loss, margin = evaluator.vertex_losses(failure, progress)
        columns = loss.tolist(), margin.tolist(), _bridges_and_cut_vertices(network)[1].tolist()
        rows = list(map(VertexRank, network.vertices, *columns))
        return _ranking(rows, expected_isolated(evaluator, failure), evaluator)

    # Even a tree takes about this long for each link and run.
    seconds = _EXACT_SECONDS / n - 3e-7 * len(failure)
    chosen = "bfs" if method == "auto" and seconds <= 0 else method
    return Approach(chosen, instances, seed, workers).solve(network, seconds, rank)


def rank_sources(
    network: Network,
    *,
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Ranking[SourceRank]:
    """The effect of losing each source. Its vertex stays, and paths may still pass through it."""
    links = len(network.require_scenario())
    fed = with_feeders(network, [network.index(s) for s in network.sources], 0.0, False)
    failure = fed.require_scenario()

    def rank(evaluator: Evaluator) -> Ranking[SourceRank]:
        slopes: Estimate = evaluator.slopes(failure, progress)
        rows = list(map(SourceRank, network.sources, *(x[links:].tolist() for x in slopes)))
        return _ranking(rows, expected_isolated(evaluator, failure), evaluator)

    return Approach(method, instances, seed, workers).solve(fed, _EXACT_SECONDS, rank)


def _ranking(rows: Sequence[_Row], before: float, evaluator: Evaluator) -> Ranking[_Row]:
    ranked = tuple(sorted(rows, key=lambda row: -row.loss))
    return Ranking(
        ranked,
        before,
        evaluator.method,
        evaluator.instances,
        evaluator.seed,
        tuple(evaluator.notes(before)),
    )


def _bridges_and_cut_vertices(network: Network) -> tuple[Flags, Flags]:
    """Of the intact graph, whatever its sources. A root always cuts, so two roots are tried."""
    n, graph = len(network.vertices), adjacency(len(network.vertices), network.ends)
    label = component_labels(n, network.ends)
    first = np.unique(label).astype(np.int64)
    last = n - 1 - np.unique(label[::-1], return_index=True)[1]
    intact = np.ones((1, len(network.ends), WORDS), dtype=np.uint64)
    one, other = (decided_demand(graph, roots, np.ones(n), intact, 1) for roots in (first, last))
    return one.links[0] > 0, np.minimum(one.vertices[0], other.vertices[0]) > 1
