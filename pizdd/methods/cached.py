"""Method `zdd`: the paper's intersections, with each path diagram built once."""

from pizdd.engines import Zdd, make_engine
from pizdd.methods.path_diagrams import PathDiagrams
from pizdd.search.limits import NODE_LIMIT
from pori_shared.network import Network
from pori_shared.sampling.solver import InstanceSolver


class CachedZdd(InstanceSolver):
    """The paths between two vertices are the same in every instance; only the power set changes."""

    def __init__(
        self,
        network: Network,
        order: str = "auto",
        engine: str | None = None,
        node_limit: int = NODE_LIMIT,
    ) -> None:
        self._graph = PathDiagrams(network, order, node_limit, interpreted=engine == "python")
        searches = list(self._graph.build_all(self._graph.spec))  # first: a large engine is slow
        self.nodes_searched = sum(sum(built.level_sizes) for _, built in searches)
        self._zdds = make_engine(engine, len(network.ends))
        self.engine = self._zdds.name
        self._paths: dict[int, list[Zdd]] = {v: [] for v in self._graph.others}
        for v, built in searches:
            self._paths[v].append(self._zdds.load(built.diagram))

    def count_instance(self, edge_state: list[int], isolations: list[int]) -> None:
        intersection, bottom = self._zdds.intersection, self._zdds.bottom
        with self._zdds.scratch():
            surviving = self._zdds.power_set(self._graph.surviving_levels(edge_state))
            for v, paths_by_source in self._paths.items():
                for paths in paths_by_source:
                    if intersection(paths, surviving) != bottom:
                        break
                else:
                    isolations[v] += 1
