"""Which links, vertices and sources matter most."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from pori.planning.bridge_tree import intact_decisions
from pori.planning.evaluators import Approach, Evaluator, expected_isolated
from pori_shared.arrays import Flags, Words
from pori_shared.columns import NumberedLinks
from pori_shared.compiling.blocks import empty_rows
from pori_shared.network import Network, Vertex
from pori_shared.progress import Progress, silent
from pori_shared.shaking import Shaking
from pori_shared.tabular import Tabular
from pori_shared.topology import component_labels
from pori_shared.words import counted


def with_feeders(network: Network, fed: list[int], working: bool, keep_sources: bool) -> Network:
    """Add one more source, and after the network's links one from it to each `fed` vertex.

    The feeders all work or have all failed, and each is a segment by itself. Vertices become their
    positions, and the new source, which cannot fail, is the last.
    """
    n, m, sources = len(network.vertices), len(network.ends), np.flatnonzero(network.is_source)
    ends = np.vstack((network.ends, np.column_stack((np.full(len(fed), n), fed)).astype(np.int32)))
    one_way, fragile, valves = network.one_way, network.vertex_failure, network.valves
    new_valves = [(m + k, end) for k, vertex in enumerate(fed) for end in (n, vertex)]
    found = Network(
        NumberedLinks(ends),
        vertices=range(n + 1),
        sources=[*(sources.tolist() if keep_sources else ()), n],
        failure=np.concatenate((network.require_failure(), np.full(len(fed), 1.0 - working))),
        demand=dict(enumerate(network.weights.tolist())),
        name=network.name,
        one_way=None if one_way is None else np.concatenate((one_way, np.zeros(len(fed)))),
        inbound=network.inbound,
        vertex_failure=None if fragile is None else np.append(fragile, 0.0),
        valves=None if valves is None else [*valves.tolist(), *new_valves],
    )
    if network.shaking is None:
        return found
    return found.with_shaking(_FedShaking(network.shaking, m, len(fed), working))


@dataclass(frozen=True, eq=False)
class _FedShaking:
    """The network's own fields and failures, with rows for the feeders and their source."""

    own: Shaking
    links: int
    feeders: int
    working: bool

    @property
    def description(self) -> Mapping[str, Any]:
        return self.own.description

    @property
    def events(self) -> int | None:
        return self.own.events

    @property
    def thread_bytes(self) -> int:
        return self.own.thread_bytes

    def fill(self, seed: int, first_block: int, alive: Words) -> None:
        links, after = self.links, self.links + self.feeders
        vertices = max(alive.shape[1] - after - 1, 0)
        own = empty_rows(len(alive), links + vertices)
        self.own.fill(seed, first_block, own)
        alive[:] = ~np.uint64(0)
        alive[:, :links], alive[:, after : after + vertices] = own[:, :links], own[:, links:]
        alive[:, links:after] *= np.uint64(self.working)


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
    """Each 95% interval lies within this of its value; 0 for exact values."""
    bridge: bool
    """Whether its loss alone splits the network."""
    redundant: bool


class VertexRank(NamedTuple):
    vertex: Vertex
    loss: float
    """How much the expected isolated demand rises without the vertex, its own included."""
    loss_margin: float
    cut_vertex: bool
    """Whether its loss alone splits the network."""


class SourceRank(NamedTuple):
    vertex: Vertex
    loss: float
    """How much the expected isolated demand rises if the source stops supplying."""
    loss_margin: float


_Row = TypeVar("_Row", LinkRank, VertexRank, SourceRank)
_NOUNS: dict[type, tuple[str, str]] = {
    LinkRank: ("link", "links"),
    VertexRank: ("vertex", "vertices"),
    SourceRank: ("source", "sources"),
}


@dataclass(frozen=True, repr=False)
class Ranking(Tabular, Generic[_Row]):
    """Links, vertices or sources, from the one whose loss matters most.

    Attributes
    ----------
    rows : tuple
        Named tuples. `loss` is how far the expected isolated demand rises without the link, vertex
        or source, and a link's `gain` how far it falls if the link is made safe. Each 95% interval
        lies within `loss_margin` or `gain_margin` of its value.
    before : float
        The expected isolated demand as things are.
    method : str
        "exact" or "bfs".
    instances, seed : int or None
        What repeats a sampled ranking. None if the values are exact.
    notes : tuple of str
        What a reader should know about the values.
    network : Network
        The network that was ranked.
    """

    rows: tuple[_Row, ...]
    before: float
    method: str
    instances: int | None
    seed: int | None
    notes: tuple[str, ...]
    network: Network | None = field(default=None, compare=False)

    def sorted_by(self, column: str) -> "Ranking[_Row]":
        """Sort the rows anew.

        Parameters
        ----------
        column : str
            "loss", or for links also "gain".

        Returns
        -------
        Ranking
            The same rows, by the falling values of that column.
        """
        return replace(self, rows=tuple(sorted(self.rows, key=lambda row: -getattr(row, column))))

    def __repr__(self) -> str:
        if not self.rows:
            return "<Ranking of nothing>"
        first: LinkRank | VertexRank | SourceRank = self.rows[0]
        rows = counted(len(self.rows), *_NOUNS[type(first)])
        name = f"{first.u} - {first.v}" if isinstance(first, LinkRank) else first.vertex
        return f"<Ranking of {rows}: first {name}, with loss {first.loss:.3g}>"


def kind_of(ranking: Ranking[Any]) -> str:
    """What is ranked: "links", "vertices" or "sources". Only of links can there be none."""
    return _NOUNS[type(ranking.rows[0])][1] if ranking.rows else "links"


def rank_links(
    network: Network,
    *,
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Ranking[LinkRank]:
    """Rank the links by what losing each would cut off.

    One pass serves all links. With valves, a lost link takes its whole segment.

    Parameters
    ----------
    network : Network
        With its sources and failure probabilities.
    method, instances, seed, workers, progress : optional
        As for `reinforce`.

    Returns
    -------
    Ranking
        A row for each link, with its `loss` and `gain`. `bridge` says that its loss alone splits
        the network, and `redundant` that its loss would hardly matter.
    """
    failure = network.require_scenario()

    def rank(evaluator: Evaluator) -> Ranking[LinkRank]:
        loss, gain, _ = evaluator.effects(failure, progress)
        before = expected_isolated(evaluator, failure)
        bridge, most = _bridges_and_cut_vertices(network)[0], loss.value + loss.margin
        redundant = ~bridge & (most <= REDUNDANT_SHARE * before / len(network.vertices))
        columns = loss.value, gain.value, loss.margin, gain.margin, bridge, redundant
        cells = zip(network.links, *(column.tolist() for column in columns), strict=True)
        rows = [LinkRank(link, *ends, *rest) for link, (ends, *rest) in enumerate(cells)]
        return _ranking(network, rows, before, evaluator)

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
    """Rank the vertices by what losing each, with its links, would cut off.

    With valves, a lost vertex takes its whole segment.

    Parameters
    ----------
    network : Network
        With its sources and failure probabilities.
    method, instances, seed, workers, progress : optional
        As for `reinforce`.

    Returns
    -------
    Ranking
        A row for each vertex. Its `loss` includes its own demand, and `cut_vertex` says that its
        loss alone splits the network.
    """
    failure = network.require_scenario()

    def rank(evaluator: Evaluator) -> Ranking[VertexRank]:
        loss, margin = evaluator.vertex_losses(failure, progress)
        columns = loss.tolist(), margin.tolist(), _bridges_and_cut_vertices(network)[1].tolist()
        rows = list(map(VertexRank, network.vertices, *columns))
        return _ranking(network, rows, expected_isolated(evaluator, failure), evaluator)

    def fragile(network: Network) -> Network:
        """Exact slopes come only for vertices that could fail."""
        return network.with_vertex_failure(0.0) if network.vertex_failure is None else network

    return Approach(method, instances, seed, workers).solve(network, _EXACT_SECONDS, rank, fragile)


def rank_sources(
    network: Network,
    *,
    method: str = "auto",
    instances: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Ranking[SourceRank]:
    """Rank the sources by what would be cut off if each stopped supplying.

    Its vertex stays, and paths may still pass through it.

    Parameters
    ----------
    network : Network
        With its sources and failure probabilities.
    method, instances, seed, workers, progress : optional
        As for `reinforce`.

    Returns
    -------
    Ranking
        A row for each source, with its `loss`.
    """
    links = len(network.require_scenario())
    fed = with_feeders(network, [network.index(s) for s in network.sources], True, False)
    failure = fed.require_scenario()

    def rank(evaluator: Evaluator) -> Ranking[SourceRank]:
        loss = evaluator.effects(failure, progress).loss
        rows = list(map(SourceRank, network.sources, *(x[links:].tolist() for x in loss)))
        return _ranking(network, rows, expected_isolated(evaluator, failure), evaluator)

    return Approach(method, instances, seed, workers).solve(fed, _EXACT_SECONDS, rank)


def _ranking(
    network: Network, rows: Sequence[_Row], before: float, evaluator: Evaluator
) -> Ranking[_Row]:
    ranked = tuple(sorted(rows, key=lambda row: -row.loss))
    return Ranking(
        ranked,
        before,
        evaluator.method,
        evaluator.instances,
        evaluator.seed,
        tuple(evaluator.notes(before)),
        network,
    )


def _bridges_and_cut_vertices(network: Network) -> tuple[Flags, Flags]:
    """Of the intact graph, whatever its sources. A root always cuts, so two roots are tried."""
    n = len(network.vertices)
    label = component_labels(n, network.ends)
    first = np.unique(label).astype(np.int64)
    last = n - 1 - np.unique(label[::-1], return_index=True)[1]
    one, other = (intact_decisions(network.ends, roots, np.ones(n)) for roots in (first, last))
    return one[0] > 0, np.minimum(one[1], other[1]) > 1
