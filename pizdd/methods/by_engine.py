"""The solvers of `zdd-paper` and `zdd`, by engine."""

from pizdd.engines.protocol import engine_name
from pizdd.methods.cached import CachedZdd
from pizdd.methods.paper import PaperZdd
from pizdd.search.limits import NODE_LIMIT
from pori_shared.network import Network
from pori_shared.sampling.solver import Solver


def paper_zdd(
    network: Network, order: str = "auto", engine: str | None = None, node_limit: int = NODE_LIMIT
) -> Solver:
    if engine_name(engine) != "compiled":
        return PaperZdd(network, order, engine, node_limit)
    from pizdd.methods.compiled import CompiledPaperZdd

    return CompiledPaperZdd(network, order, node_limit)


def cached_zdd(
    network: Network, order: str = "auto", engine: str | None = None, node_limit: int = NODE_LIMIT
) -> Solver:
    if engine_name(engine) != "compiled":
        return CachedZdd(network, order, engine, node_limit)
    from pizdd.methods.compiled import CompiledCachedZdd

    return CompiledCachedZdd(network, order, node_limit)
