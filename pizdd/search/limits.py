"""When a search gives up."""

from pizdd.search.frontier import Frontier
from pori_shared.errors import LimitError

NODE_LIMIT = 5_000_000
"""Nodes before reduction. In Python this many take about a minute and a gigabyte."""
COMPILED_NODE_LIMIT = 100_000_000
"""Compiled, this many take seconds and about two gigabytes."""


class NodeLimitError(LimitError):
    """The diagram has passed the node limit, or is plainly going to."""


def check_size(made: int, level_size: int, frontier: Frontier, level: int, limit: int) -> None:
    """Raise if `made` nodes, `level_size` of them just after this level, bode more than `limit`."""
    if made + level_size * len(frontier.edges) <= limit:
        return
    # Later levels with a frontier at least this wide are seldom under half this one's size.
    widths = frontier.widths
    as_wide = sum(width >= widths[level] for width in widths[level + 1 :])
    if made + level_size * as_wide // 2 > limit:
        raise NodeLimitError(
            f"the diagram would pass the limit of {limit:,} nodes: its frontier is up to "
            f"{max(widths)} vertices wide. Raise --node-limit (in Python, node_limit) or, for "
            "isolation, use --method bfs"
        )
