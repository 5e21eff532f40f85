"""Method `bfs-paper`: Algorithm 2 (PICCC) of Tan and Ikeda 2024, with its line numbers."""

from collections import deque

from pori_shared.network import Network
from pori_shared.sampling.solver import InstanceSolver


class PaperBfs(InstanceSolver):
    """One queue search per instance and source. Lines 1-4 and 11-12 are the runner's."""

    engine = "python"

    def __init__(self, network: Network) -> None:
        self.sources = [network.index(source) for source in network.sources]
        self.others = sorted(set(range(len(network.vertices))) - set(self.sources))
        self.incident: list[list[tuple[int, int]]] = [[] for _ in network.vertices]
        for edge, (u, v) in enumerate(network.ends.tolist()):
            self.incident[u].append((edge, v))
            if network.one_way is None or not network.one_way[edge]:
                self.incident[v].append((edge, u))

    def count_instance(self, edge_state: list[int], isolations: list[int]) -> None:
        found = [False] * len(self.incident)  # 5
        for s in self.sources:  # 6
            self.bfs(s, edge_state, found)  # 7
        for v in self.others:  # 8
            if not found[v]:  # 9
                isolations[v] += 1  # 10

    def bfs(self, s: int, edge_state: list[int], found: list[bool]) -> None:
        """Mark every vertex that surviving edges join to s (Section III)."""
        found[s] = True
        queue = deque([s])
        while queue:
            for edge, neighbour in self.incident[queue.popleft()]:
                if edge_state[edge] and not found[neighbour]:
                    found[neighbour] = True
                    queue.append(neighbour)
