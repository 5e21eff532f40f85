"""The solver of `bfs-paper`, by engine."""

from piccc.paper import PaperBfs
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.sampling.solver import Solver


def paper_bfs(network: Network, engine: str | None = None) -> Solver:
    """`dd` holds only diagrams, so beside it the search is the interpreted one."""
    if engine not in (None, "python", "dd", "compiled"):
        raise InputError(f"there is no engine {engine!r}; choose python or compiled")
    if engine != "compiled":
        return PaperBfs(network)
    from piccc.paper_compiled import CompiledPaperBfs

    return CompiledPaperBfs(network)
