"""When a search gives up."""

from collections.abc import Sequence

import numpy as np

from pizdd.search.frontier import Frontier
from pori_shared.errors import LimitError
from pori_shared.words import option

NODE_LIMIT = 5_000_000
"""Nodes before reduction. In Python this many take about a minute and a gigabyte."""
COMPILED_NODE_LIMIT = 400_000_000
"""Compiled, this many take about a minute and under four gigabytes."""
MEMORY_LIMIT = 4 * 10**9
"""The bytes of a count."""

_WIDENINGS_SEEN, _MOST_WIDENINGS = 3, 18
_TOO_FEW_TO_TELL = 100_000  # states, of how a count will grow


class NodeLimitError(LimitError):
    """The search has passed a limit on its size, or is plainly going to."""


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
            f"{max(widths)} vertices wide. Raise {option('node_limit')} or, for isolation, use "
            f"{option('method', 'bfs')}"
        )


def check_memory(sizes: Sequence[int], state_bytes: int, frontier: Frontier, limit: int) -> None:
    """Raise if a count whose levels so far have these sizes needs, or bodes, more than `limit`."""
    needed = sizes[-1] * state_bytes
    telling = needed > limit / 32 and sizes[-1] > _TOO_FEW_TO_TELL
    if needed > limit or (telling and needed * _growth(sizes, frontier) > 10 * limit):
        unit, name = (1e9, "GB") if limit >= 1e9 else (1e6, "MB") if limit >= 1e6 else (1e3, "kB")
        raise NodeLimitError(
            f"the count would pass its memory limit of {limit / unit:g} {name}: it has "
            f"{sizes[-1]:,} states after {len(sizes) - 1:,} of {len(frontier.edges):,} edges, and "
            f"its frontier is up to {frontier.width} vertices wide. Raise {option('memory_limit')}"
        )


def _growth(sizes: Sequence[int], frontier: Frontier) -> float:
    """A guess at the factor by which levels will yet grow. It can be several times too high."""
    widths, done = np.array([0, *frontier.widths]), len(sizes)
    widest = np.maximum.accumulate(widths)
    width, peaks = int(widest[done - 1]), np.maximum.accumulate(sizes)
    if to_come := min(widest[-1] - width, _MOST_WIDENINGS):
        # Each vertex that the frontier has yet to gain does what those before it did.
        then = max(int(widest.searchsorted(width - _WIDENINGS_SEEN, "right")) - 1, 0)
        lately = max(sizes[-1] / peaks[then], 1) ** (1 / _WIDENINGS_SEEN)
        return float(min(lately, sizes[-1] ** (1 / max(width, 1))) ** to_come)
    # At full width, levels grow until the frontier has been renewed several times.
    then = done - 1 - width
    if then < 0 or widest[then] < width or (widths[done:] >= 0.75 * width).sum() < 4 * width:
        return 1.0
    return float((peaks[-1] / peaks[then]) ** 2)
