"""Checking what a caller says about each link or each vertex of a network."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pori_shared.arrays import Floats, Indices, Ints
from pori_shared.checks import float_column
from pori_shared.errors import InputError

Column = Sequence[Any] | NDArray[Any]
Namer = Callable[[int], str]
Locator = Callable[[Hashable], int]


class NumberedLinks(NamedTuple):
    """Links whose ends are already positions among the vertices, as a large file gives them."""

    ends: NDArray[np.integer[Any]]


def number_vertices(
    vertices: Iterable[Hashable], links: Iterable[tuple[Hashable, Hashable]] | NumberedLinks
) -> tuple[dict[Hashable, int], Indices]:
    """Each vertex's position, and each link's ends as positions."""
    positions = {vertex: position for position, vertex in enumerate(dict.fromkeys(vertices))}
    if isinstance(links, NumberedLinks):
        return positions, np.array(links.ends, dtype=np.int32, order="C").reshape(-1, 2)
    ends: list[int] = []
    for link in links:
        try:
            u, v = () if isinstance(link, str) else link
            ends.append(positions.setdefault(u, len(positions)))
            ends.append(positions.setdefault(v, len(positions)))
        except (TypeError, ValueError):
            raise InputError(f"a link must be a pair of hashable vertices, not {link!r}") from None
    return positions, np.array(ends, dtype=np.int32).reshape(-1, 2)


def sized(values: Iterable[Any], size: int, what: str, items: str = "links") -> Column:
    """Arrays stay arrays, since a large file's columns are seldom looked at."""
    column = values.copy() if isinstance(values, np.ndarray) else tuple(values)
    if len(column) != size:
        raise InputError(f"{what} has {len(column)} values for {size} {items}")
    return column


def in_link_order(values: Any, *namings: Iterable[Hashable] | None) -> Any:
    """A pandas Series goes by the first of these namings of the links that its index holds whole.

    So does one by link id, as WNTR returns. Anything else comes back as it is.
    """
    if hasattr(values, "reindex") and values.index.is_unique:
        labels = set(values.index)
        for names in (list(naming) for naming in namings if naming is not None):
            if labels.issuperset(names):
                return values.reindex(names)
    return values


def as_tuples(columns: Mapping[str, Column]) -> dict[str, tuple[Any, ...]]:
    return {
        name: tuple(column.tolist() if isinstance(column, np.ndarray) else column)
        for name, column in columns.items()
    }


def selected(column: Column, rows: Ints) -> Column:
    if isinstance(column, np.ndarray):
        return column[rows]
    return tuple(column[row] for row in rows.tolist())


def probabilities(values: Any, size: int, item: Namer, owner: str) -> Floats:
    column = float_column(values, size, "failure probability", item)
    for row in np.flatnonzero(~((column >= 0) & (column <= 1)))[:1]:
        where = f"{item(int(row))}: " if isinstance(values, Iterable) else ""
        raise InputError(
            f"{owner}: {where}the failure probability is {column[row]}; "
            "it must be a number from 0 to 1"
        )
    return column


def directions(values: Any, size: int, item: Namer) -> Floats:
    """1 from the first end to the second, -1 the reverse, and 0 both ways."""
    column = np.nan_to_num(float_column(values, size, "one_way", item))
    for row in np.flatnonzero(~np.isin(column, (-1, 0, 1)))[:1]:
        raise InputError(f"{item(int(row))}: one_way is {column[row]:g}; use True, False or -1")
    return column


def points(
    given: Mapping[Any, Any] | Floats | None, size: int, locate: Locator, owner: str
) -> Floats | None:
    """Shape (vertices, 2), NaN where unknown."""
    if given is None or not len(given):
        return None
    found = np.full((size, 2), np.nan)
    rows = [locate(vertex) for vertex in given] if isinstance(given, Mapping) else slice(None)
    try:
        pairs = list(given.values()) if isinstance(given, Mapping) else given
        found[rows] = np.asarray(pairs, dtype=np.float64).reshape(-1, 2)
    except (TypeError, ValueError):
        raise InputError(f"{owner}: coordinates must be pairs of numbers") from None
    found[~np.isfinite(found).all(axis=1)] = np.nan
    return found


def demands(demand: Mapping[Any, float] | Floats, size: int, locate: Locator, owner: str) -> Floats:
    """By vertex. An array is a reader's or a reduction's, which has checked its values."""
    if isinstance(demand, np.ndarray):
        return float_column(demand, size, "demand", str)
    names = list(demand)
    given = float_column(demand.values(), len(names), "demand", lambda i: f"vertex {names[i]}")
    for row in np.flatnonzero(~(np.isfinite(given) & (given >= 0)))[:1]:
        raise InputError(
            f"{owner}: vertex {names[row]} has demand {given[row]}; it must be 0 or more"
        )
    column = np.zeros(size)
    column[[locate(vertex) for vertex in names]] = given
    return column


def valve_places(
    valves: Iterable[tuple[int | str, Hashable]],
    ends: Indices,
    link_ids: Sequence[str] | None,
    locate: Locator,
    item: Namer,
) -> Indices:
    """Shape (valves, 2): each valve's link and vertex as positions, without repeats."""
    by_id: dict[str, list[int]] = {}
    for position, name in enumerate(link_ids or ()):
        by_id.setdefault(name, []).append(position)
    places: dict[tuple[int, int], None] = {}
    for valve in valves:
        try:
            link, vertex = () if isinstance(valve, str) else valve
        except (TypeError, ValueError):
            raise InputError(f"a valve is a link and one of its ends, not {valve!r}") from None
        is_position = isinstance(link, int | np.integer) and 0 <= link < len(ends)
        named = [int(link)] if is_position else by_id.get(str(link), [])
        if not named:
            raise InputError(f"a valve is on link {link!r}, which is no link's id or position")
        row = locate(vertex)
        touching = [k for k in named if row in ends[k]]
        if not touching:
            raise InputError(f"a valve on {item(named[0])} is at {vertex!r}, not one of its ends")
        if len(touching) > 1:
            raise InputError(f"{len(touching)} links at {vertex!r} have the valve's id {link!r}")
        places[touching[0], row] = None
    return np.array(list(places), dtype=np.int32).reshape(-1, 2)
