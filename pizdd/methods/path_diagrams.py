"""The path diagrams that all three methods need: one for each vertex and source."""

import logging
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pizdd.order.by_name import link_order
from pizdd.order.widths import WIDEST, frontier_widths, width_in_words
from pizdd.search.compiled_spec import CompiledSpec
from pizdd.search.frontier import Frontier
from pizdd.search.limits import NodeLimitError
from pizdd.search.searcher import Built, Searcher
from pizdd.specs.deg_comp import compiled_deg_comp
from pizdd.specs.paths import END, DegreeConstraints, DirectedPathSpec, PathSpec
from pori_shared.network import Network
from pori_shared.words import option

AnyPathSpec = PathSpec | DirectedPathSpec
SpecFor = Callable[[DegreeConstraints], AnyPathSpec | CompiledSpec]

_NODES_PER_NOTICE = 1_000_000
_TRIALS, _TRIAL_NODES = 5, 2_000_000  # a tenth of a second each


class ProjectedSize(NamedTuple):
    """The nodes of all the path diagrams together."""

    searched: int
    reduced: int
    is_floor: bool
    """A trial search was cut short, so there are more."""


class PathDiagrams:
    """Vertices are positions in the network here, and `links[level]` is the link at a level."""

    def __init__(
        self, network: Network, order: str, node_limit: int, interpreted: bool = False
    ) -> None:
        self.sources = [network.index(source) for source in network.sources]
        self.others = sorted(set(range(len(network.vertices))) - set(self.sources))
        self.links = link_order(network, order)
        self._node_limit, ends = node_limit, network.ends[self.links]
        self._width = int(frontier_widths(ends).max(initial=0))
        if self._width > WIDEST and self.others:
            raise self._too_large()
        self.frontier = Frontier(ends.tolist(), vertices=range(len(network.vertices)))
        self.one_way = None if network.one_way is None else network.one_way[self.links].tolist()
        self.searcher = Searcher("python" if interpreted else "compiled")

    def spec(self, dc: DegreeConstraints) -> AnyPathSpec:
        """The paths between the source and the other vertex that `dc` gives degree 1.

        Left to itself, the compiled search runs such a spec by `mate`.
        """
        if self.one_way is None:
            return PathSpec(self.frontier, dc)
        ends = [vertex for vertex, degrees in dc.items() if degrees == END]
        s, v = ends if ends[0] in self.sources else ends[::-1]
        return DirectedPathSpec(self.frontier, s, v, self.one_way)

    def deg_comp_spec(self, dc: DegreeConstraints) -> AnyPathSpec | CompiledSpec:
        """The same paths, for the compiled search by `deg` and `comp`."""
        return compiled_deg_comp(self.spec(dc))

    def search(self, spec: AnyPathSpec | CompiledSpec) -> Built:
        """Build one path diagram from nothing."""
        return self.searcher.build(spec, self._node_limit)

    def sizes(self, spec_for: SpecFor) -> list[int]:
        """How many nodes each search makes. Raises if together they pass the limit."""
        return [sum(built.level_sizes) for _, built in self.build_all(spec_for)]

    def build_all(self, spec_for: SpecFor) -> Iterator[tuple[int, Built]]:
        """Search for each vertex and source in turn, within the limit for them all."""
        nodes_left, pairs_left = self._node_limit, len(self.others) * len(self.sources)
        for v in self.others:
            for s in self.sources:
                # Sizes vary, but one of thrice its share says that the rest will not fit.
                share = min(nodes_left, 3 * nodes_left // pairs_left)
                try:
                    built = self.searcher.build(spec_for({s: END, v: END}), share)
                except NodeLimitError:
                    raise self._too_large() from None
                size = sum(built.level_sizes)
                nodes_left, pairs_left = nodes_left - size, pairs_left - 1
                if (self._node_limit - nodes_left) % _NODES_PER_NOTICE < size:
                    logging.getLogger("pori").info("building path diagrams: %d to go", pairs_left)
                yield v, built

    def projected_size(self) -> ProjectedSize:
        """From a few searches by `deg` and `comp`, spread over the vertices."""
        trials = self.others[:: -(-len(self.others) // _TRIALS)]
        searched, reduced, is_floor = 0, 0, False
        for k, v in enumerate(trials):
            spec = self.deg_comp_spec({self.sources[k % len(self.sources)]: END, v: END})
            try:
                built = self.searcher.build(spec, _TRIAL_NODES)
            except NodeLimitError:
                searched, is_floor = searched + _TRIAL_NODES, True
            else:
                searched += sum(built.level_sizes)
                reduced += len(built.diagram.nodes)
        share = len(self.others) * len(self.sources) / len(trials)
        return ProjectedSize(round(searched * share), round(reduced * share), is_floor)

    def surviving_levels(self, edge_state: list[int]) -> list[int]:
        """The levels of the edges that survive in an instance."""
        return [level for level, link in enumerate(self.links) if edge_state[link]]

    def _too_large(self) -> NodeLimitError:
        return NodeLimitError(
            f"the {len(self.others) * len(self.sources):,} path diagrams would pass the limit of "
            f"{self._node_limit:,} nodes: the frontier width is {width_in_words(self._width)}. "
            f"Use {option('method', 'bfs')}, which gives the same counts, or raise "
            f"{option('node_limit')}"
        )
