"""The path diagrams that all three methods need: one for each vertex and source."""

import logging
from collections.abc import Iterator

from pizdd.diagrams.nodes import Diagram
from pizdd.order.by_name import link_order
from pizdd.order.narrow import WIDEST, frontier_widths, width_in_words
from pizdd.search.frontier import Frontier
from pizdd.search.plain import Grown, NodeLimitError, grow, reduced
from pizdd.specs.paths import PathSpec
from pori_shared.network import Network

_NODES_PER_NOTICE = 1_000_000


class PathDiagrams:
    """Vertices are positions in the network here, and `links[level]` is the link at a level."""

    def __init__(self, network: Network, order: str, node_limit: int) -> None:
        self.sources = [network.index(source) for source in network.sources]
        self.others = sorted(set(range(len(network.vertices))) - set(self.sources))
        self.links = link_order(network, order)
        self._node_limit, ends = node_limit, network.ends[self.links]
        self._width = int(frontier_widths(ends).max(initial=0))
        if self._width > WIDEST and self.others:
            raise self._too_large()
        self.frontier = Frontier(ends.tolist(), vertices=range(len(network.vertices)))

    def build_all(self) -> Iterator[tuple[int, Diagram]]:
        """Yield (vertex, diagram) for each vertex and source, within the limit for them all."""
        return ((v, reduced(grown)) for v, grown in self._grow_all())

    def nodes(self) -> int:
        """How many nodes the searches make in all, which raises if that passes the limit."""
        return sum(sum(grown.level_sizes) for _, grown in self._grow_all())

    def _grow_all(self) -> Iterator[tuple[int, Grown]]:
        nodes_left, pairs_left = self._node_limit, len(self.others) * len(self.sources)
        for v in self.others:
            for s in self.sources:
                # Sizes vary, but one of thrice its share says that the rest will not fit.
                share = min(nodes_left, 3 * nodes_left // pairs_left)
                try:
                    grown = grow(PathSpec.between(self.frontier, s, v), share)
                except NodeLimitError:
                    raise self._too_large() from None
                size = sum(grown.level_sizes)
                nodes_left, pairs_left = nodes_left - size, pairs_left - 1
                if (self._node_limit - nodes_left) % _NODES_PER_NOTICE < size:
                    logging.getLogger("pori").info("building path diagrams: %d to go", pairs_left)
                yield v, grown

    def surviving_levels(self, edge_state: list[int]) -> list[int]:
        """The levels of the edges that survive in an instance."""
        return [level for level, link in enumerate(self.links) if edge_state[link]]

    def _too_large(self) -> NodeLimitError:
        return NodeLimitError(
            f"the {len(self.others) * len(self.sources):,} path diagrams would pass the limit of "
            f"{self._node_limit:,} nodes: the frontier width is {width_in_words(self._width)}. "
            "Use --method bfs, which gives the same counts, or raise --node-limit"
        )
