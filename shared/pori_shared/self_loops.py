"""A self-loop joins nothing, so a network sets it aside. With valves it is a link like any other,
because its break shuts off its segment.

Each function returns the fields of the network that change.
"""

from typing import Any

import numpy as np

from pori_shared import columns
from pori_shared.arrays import Ints
from pori_shared.lines import Lines
from pori_shared.network_fields import NetworkFields
from pori_shared.words import counted

Fields = dict[str, Any]

_PER_LINK = ("ends", "failure", "link_ids", "length", "capacity")


def set_aside(network: NetworkFields) -> Fields:
    """For a network without valves."""
    is_loop = network.ends[:, 0] == network.ends[:, 1]
    if not is_loop.any():
        return {}
    kept, loops = np.flatnonzero(~is_loop), np.flatnonzero(is_loop)
    geometry = network.lines and network.lines.selected(loops).as_tuples()
    return _selected(network, kept) | {
        "one_way": None if network.one_way is None else network.one_way[kept],
        "lines": network.lines and network.lines.selected(kept),
        "notes": (*network.notes, _dropped(len(loops))),
        "_self_loops": _selected(network, loops) | {"geometry": geometry},
    }


def taken_back(network: NetworkFields) -> Fields:
    """For a network that gets valves. The loops come last, so other links keep their positions."""
    if (loops := network._self_loops) is None:
        return {}
    count = len(loops["ends"])
    notes = tuple(note for note in network.notes if note != _dropped(count))
    if (
        network.hazard
        or network.shaking
        or (loops["failure"] is None and network.failure is not None)
    ):
        warning = (
            f"the breaks of {counted(count, 'self-loop')} are left out, though they would shut off "
            "a segment; to count them, give the valves before the probabilities or the earthquake"
        )
        return {"notes": (*notes, warning), "_self_loops": None}
    fields = {name: _joined(getattr(network, name), loops[name]) for name in _PER_LINK}
    own = network.link_columns
    return fields | {
        "link_columns": {name: _joined(own[name], loops["link_columns"][name]) for name in own},
        "one_way": _joined(network.one_way, np.zeros(count, dtype=np.bool_)),
        "lines": network.lines and Lines.of(network.lines.as_tuples() + loops["geometry"]),
        "notes": notes,
        "_self_loops": None,
    }


def failing_alike(network: NetworkFields, failure: object) -> Fields:
    """One probability for every link is also that of the loops that are set aside."""
    loops = network._self_loops
    if loops is None or np.iterable(failure):
        return {}
    return {"_self_loops": loops | {"failure": np.full(len(loops["ends"]), failure, np.float64)}}


def _selected(network: NetworkFields, rows: Ints) -> Fields:
    given = {name: getattr(network, name) for name in _PER_LINK}
    fields = {name: x if x is None else columns.selected(x, rows) for name, x in given.items()}
    further = {name: columns.selected(x, rows) for name, x in network.link_columns.items()}
    return fields | {"link_columns": further}


def _joined(first: Any, second: Any) -> Any:
    if isinstance(first, np.ndarray):
        return np.concatenate((first, second))
    return None if first is None else first + second


def _dropped(count: int) -> str:
    return f"dropped {counted(count, 'self-loop')}: a loop joins nothing"
