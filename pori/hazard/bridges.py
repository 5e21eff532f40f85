"""Bridges and tunnels: which links they are, which are pieces of one, and Hazus's modifiers."""

import re
from collections.abc import Mapping

import numpy as np

from pori.hazard.values import NO, columns_named, row_name
from pori.io.text.headers import plain
from pori_shared.arrays import Flags, Floats
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.topology import component_labels
from pori_shared.words import counted

STRUCTURES = ("bridge", "tunnel")

_PASSAGES = ("building_passage", "passage")
# Ours, then those of Hazus's inventory and of the National Bridge Inventory.
_HEADERS = {
    "skew": r"(degrees)?skew(angle)?(deg|degrees|034)?",
    "spans": r"(n|no|num|number)?(of)?spans|mainunitspans(045)?",
}
# The arch action of the deck multiplies a median by 1 + A / (spans - B). By (A, B), the classes:
_ARCH_ACTION = {
    (0.25, 1): (1, 2, 3, 4, 5, 6, 7, 14, 17, 18, 19),
    (0.33, 0): (8, 10, 20, 22),
    (0.33, 1): (9, 11, 16, 21, 23),
    (0.09, 1): (12, 13),
    (0.05, 0): (15,),
    (0.20, 1): (24, 25),
    (0.10, 0): (26, 27),
}
_ARCH_ACTION_OF = {f"HWB{k}": pair for pair, classes in _ARCH_ACTION.items() for k in classes}


def marked_links(network: Network, structure: str) -> Flags | None:
    """By a column `bridge` or `tunnel`, as in OpenStreetMap. None if there is no such column."""
    if (cells := _cells(network, structure)) is None:
        return None
    return np.array([cell not in NO and cell not in _PASSAGES for cell in cells], dtype=np.bool_)


def count_passages(network: Network) -> int:
    return sum(cell in _PASSAGES for cell in _cells(network, "tunnel") or ())


def median_factors(network: Network, classes: Mapping[int, str], notes: list[str]) -> Floats:
    """For every row, what its skew and spans do to the median of these Hazus bridges."""
    factors, changed = np.ones(len(network.ends) + len(network.vertices)), set[int]()
    for row, degrees in _numbers(network, "skew", classes).items():
        if not abs(degrees) < 90:
            raise InputError(
                f"{network.name}, {row_name(network, row)}: the skew is {degrees:g}; give degrees "
                "from 0 for a square bridge to under 90, or leave the cell empty"
            )
        factors[row] *= np.sqrt(np.cos(np.radians(degrees)))
        changed.add(row)
    for row, spans in _numbers(network, "spans", classes).items():
        if spans < 0 or not spans.is_integer():
            raise InputError(
                f"{network.name}, {row_name(network, row)}: {spans:g} is no number of spans"
            )
        a, b = _ARCH_ACTION_OF.get(classes[row], (0, 0))
        factors[row] *= 1 + a / (spans - b) if spans > b else 1
        changed.add(row)
    if changed:
        own = factors[list(changed)]
        span = " to ".join(dict.fromkeys(f"{x:.3g}" for x in (own.min(), own.max())))
        notes.append(
            f"skew and spans multiply the median of {counted(len(changed), 'bridge')} by {span}"
        )
    return factors


def _numbers(network: Network, what: str, rows: Mapping[int, str]) -> dict[int, float]:
    """Of these rows, those whose cell is filled."""
    found, m = dict[int, float](), len(network.ends)
    for side, names in enumerate((network.link_columns, network.vertex_attributes) if rows else ()):
        header = next((name for name in names if re.fullmatch(_HEADERS[what], plain(name))), None)
        if column := columns_named(network, header)[side]:
            read, own = column.reader(), [row for row in rows if (row >= m) == side]
            found |= {row: read(row - side * m) for row in own if column.cells[row - side * m]}
    return found


def split_structures(
    network: Network, classes: Mapping[int, tuple[str, str]], notes: list[str]
) -> list[list[int]]:
    """The links of each bridge or tunnel that OpenStreetMap has in pieces, as where a tag changes.

    `classes` holds the name and kind of each row's class. Two links are pieces of one structure if
    they have one class, no other link meets them where they join, and their names do not differ.
    The piece nearest a source comes first: if it alone fails, the whole structure is cut off.
    """
    ways = next(
        filter(None, (_cells(network, x) for x in ("osmid", "osm_id", "@id", "highway"))), None
    )
    if ways is None:  # elsewhere, links in a row may well be different bridges
        return []
    m, joints = len(network.ends), list[tuple[int, int]]()
    names = _cells(network, "name") or [""] * m
    degree = np.bincount(network.ends.ravel(), minlength=len(network.vertices))
    is_inner = (degree == 2) & ~network.is_source
    for structure in STRUCTURES:
        if (marked := marked_links(network, structure)) is None:
            continue
        # A class that other links have too is the road's. A list of ways is not all one structure.
        of_roads = {x for row, x in classes.items() if row < m and not marked[row]}
        first_at: dict[int, int] = {}
        for link in np.flatnonzero(marked).tolist():
            own = classes.get(link)
            if own is None or (own[1] != structure and own in of_roads) or "," in ways[link]:
                continue
            for end in network.ends[link][is_inner[network.ends[link]]].tolist():
                other = first_at.setdefault(end, link)
                is_named_alike = len({names[link], names[other]} - {""}) < 2
                if other != link and classes[other] == own and is_named_alike:
                    joints.append((link, other))
    if not joints:
        return []
    label, steps = component_labels(m, np.array(joints, dtype=np.int32)), _steps_to_links(network)
    pieces: dict[int, list[int]] = {}
    for link in sorted({x for joint in joints for x in joint}, key=lambda x: (steps[x], x)):
        pieces.setdefault(int(label[link]), []).append(link)
    notes.append(
        f"{sum(map(len, pieces.values())):,} links are pieces of "
        f"{counted(len(pieces), 'bridge or tunnel', 'bridges or tunnels')}; each fails as one, at "
        "its piece nearest a source"
    )
    return list(pieces.values())


def _steps_to_links(network: Network) -> Floats:
    """How many links lie between each link and the nearest source."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import dijkstra

    n, sources = len(network.vertices), np.flatnonzero(network.is_source)
    if not len(sources):
        return np.zeros(len(network.ends))
    graph = coo_matrix((np.ones(len(network.ends)), tuple(network.ends.T)), (n, n)).tocsr()
    steps = dijkstra(graph, directed=False, indices=sources, unweighted=True, min_only=True)
    return np.asarray(steps[network.ends].min(axis=1))


def _cells(network: Network, header: str) -> list[str] | None:
    column = columns_named(network, header)[0]
    return None if column is None else [cell.lower() for cell in column.cells]
