"""Method `zdd-paper`: Algorithm 2 (PIZDD) of Tan et al. 2022, with its line numbers."""

from pizdd.engines import Zdd, make_engine
from pizdd.methods.path_diagrams import AnyPathSpec, PathDiagrams
from pizdd.search.frontier import Vertex
from pizdd.search.limits import NODE_LIMIT
from pizdd.specs.deg_comp import CompiledDegComp, compiled_deg_comp
from pizdd.specs.paths import DegreeConstraints
from pori_shared.network import Network
from pori_shared.sampling.solver import InstanceSolver


class PaperZdd(InstanceSolver):
    """Builds each path diagram anew in every instance. Lines 1-6, 9 and 33-35 are the runner's."""

    nodes_searched: int

    def __init__(
        self,
        network: Network,
        order: str = "auto",
        engine: str | None = None,
        node_limit: int = NODE_LIMIT,
    ) -> None:
        self.interpreted = engine == "python"
        self.graph = PathDiagrams(network, order, node_limit, self.interpreted)
        self.graph.sizes(self.spec)  # not the paper's: refuses too large a network at once
        self.zdds = make_engine(engine, len(network.ends))
        self.engine, self.nodes_searched = self.zdds.name, 0
        self.dc: dict[Vertex, set[int]] = {v: {0, 2} for v in range(len(network.vertices))}  # 7

    def count_instance(self, edge_state: list[int], isolations: list[int]) -> None:
        dc, zdds = self.dc, self.zdds
        with zdds.scratch():
            of = zdds.power_set(self.graph.surviving_levels(edge_state))  # 10
            for v in self.graph.others:  # 11
                dc[v] = {1}  # 12
                found = False  # 13
                for s in self.graph.sources:  # 14
                    dc[s] = {1}  # 15
                    paths = self.construct_path_zdd(dc)  # 16
                    zdd = zdds.intersection(paths, of)  # 17
                    if zdd != zdds.bottom:  # 18
                        found = True  # 19
                    dc[s] = {0, 2}  # 21
                    if found:  # 22
                        break  # 23
                dc[v] = {0, 2}  # 26
                if not found:  # 27
                    isolations[v] += 1  # 28

    def construct_path_zdd(self, dc: DegreeConstraints) -> Zdd:
        """The frontier-based search of Section IV."""
        built = self.graph.search(self.spec(dc))
        self.nodes_searched += sum(built.level_sizes)
        return self.zdds.load(built.diagram)

    def spec(self, dc: DegreeConstraints) -> AnyPathSpec | CompiledDegComp:
        """The paper's states, `deg` and `comp`, on every engine."""
        spec = self.graph.spec(dc)  # PathSpec, or DirectedPathSpec if there are one-way links
        return spec if self.interpreted else compiled_deg_comp(spec)
