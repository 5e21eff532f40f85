"""What a network holds, and reading it. `Network` adds making one, and changed copies."""

from __future__ import annotations

import difflib
from collections.abc import Hashable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn, Self

import numpy as np

from pori_shared import columns
from pori_shared.arrays import Flags, Floats, Indices, frozen
from pori_shared.columns import Column
from pori_shared.errors import InputError
from pori_shared.lines import Lines, Point
from pori_shared.pickling import State, version_of, versioned
from pori_shared.shaking import Hazard, Shaking
from pori_shared.words import counted, option

Vertex = Hashable
Link = tuple[Vertex, Vertex]

_DERIVED = ("links", "geometry", "_attributes", "_positions")


class NetworkFields:
    vertices: tuple[Vertex, ...]
    ends: Indices
    """Shape (links, 2): each link's ends as positions in `vertices`."""
    sources: tuple[Vertex, ...]
    failure: Floats | None
    failure_origin: str | None = None
    """Where the probabilities were read, such as "column 'pf'". None if numbers were given."""
    link_ids: tuple[str, ...] | None
    length: Floats | None
    length_unit: str | None
    capacity: Floats | None
    lines: Lines | None
    coordinates: Floats | None
    """Shape (vertices, 2), NaN where unknown."""
    demand: Floats | None
    demand_unit: str | None = None
    """As the input states it, such as "GPM" or "people"."""
    crs: str | None
    name: str
    status: str | None
    notes: tuple[str, ...]
    one_way: Flags | None = None
    """None if every link passes both ways."""
    inbound: bool = False
    vertex_failure: Floats | None = None
    valves: Indices | None = None
    """Shape (valves, 2): each valve's link and vertex, as positions."""
    shaking: Shaking | None = None
    """If failures are correlated, what draws them. The probabilities here are then their means."""
    hazard: Hazard | None = None
    """The earthquake that the probabilities came from, if any."""
    link_columns: dict[str, Column]
    """`attributes` as they were given, which for a large file is as arrays."""
    _self_loops: dict[str, Any] | None = None
    """The columns of the loops that are set aside until there are valves."""
    _vertex_columns: dict[str, Column]
    _positions: dict[Vertex, int]

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """Each link's two vertices."""
        return tuple((self.vertices[u], self.vertices[v]) for u, v in self.ends.tolist())

    @property
    def attributes(self) -> Mapping[str, tuple[Any, ...]]:
        """Further columns per link, by name."""
        return MappingProxyType(self._attributes)

    @property
    def vertex_attributes(self) -> Mapping[str, tuple[Any, ...]]:
        """Further columns per vertex, by name."""
        return MappingProxyType(columns.as_tuples(self._vertex_columns))

    @cached_property
    def geometry(self) -> tuple[tuple[Point, ...] | None, ...] | None:
        """Each link's line from its first vertex to its second, or None if it is straight."""
        return None if self.lines is None else self.lines.as_tuples()

    @cached_property
    def _attributes(self) -> dict[str, tuple[Any, ...]]:
        return columns.as_tuples(self.link_columns)

    @property
    def is_source(self) -> Flags:
        """For each vertex, whether it is a source."""
        flags = np.zeros(len(self.vertices), dtype=np.bool_)
        flags[[self._positions[source] for source in self.sources]] = True
        return flags

    @property
    def weights(self) -> Floats:
        """Each vertex's demand, or 1 if the network gives none."""
        return np.ones(len(self.vertices)) if self.demand is None else self.demand.copy()

    def index(self, vertex: Vertex, role: str = "vertex") -> int:
        """Find a vertex's position in `vertices`, and so in every array by vertex.

        Parameters
        ----------
        vertex : hashable
            A vertex of the network.
        role : str
            What to call it if it is unknown.

        Returns
        -------
        int
            Counted from 0.

        Raises
        ------
        InputError
            If there is no such vertex.
        """
        try:
            return self._positions[vertex]
        except (KeyError, TypeError):
            self._unknown(vertex, role)

    def link_name(self, link: int) -> str:
        """Name a link for people.

        Parameters
        ----------
        link : int
            Its position.

        Returns
        -------
        str
            `P-7 (J-1 - J-2)`, or `J-1 - J-2` if it has no id.
        """
        pair = " - ".join(str(self.vertices[end]) for end in self.ends[link])
        return f"{self.link_ids[link]} ({pair})" if self.link_ids and self.link_ids[link] else pair

    def require_scenario(self) -> Floats:
        """Check that the network has sources and failure probabilities.

        Returns
        -------
        numpy.ndarray
            Each link's failure probability.

        Raises
        ------
        InputError
            If either is missing.
        """
        self.require_sources()
        return self.require_failure()

    def require_sources(self) -> None:
        """Check that the network has sources.

        Raises
        ------
        InputError
            If it has none.
        """
        if not self.sources:
            example = option("sources", list(self.vertices[:2]))
            raise InputError(f"{self.name} has no sources; name them, as in {example}")

    def require_failure(self) -> Floats:
        """Check that the network has failure probabilities.

        Returns
        -------
        numpy.ndarray
            Each link's.

        Raises
        ------
        InputError
            If it has none.
        """
        if self.failure is None:
            if not len(self.ends):
                return np.zeros(0)
            headers = ", ".join(list(self.link_columns)[:12])
            raise InputError(
                f"{self.name} has no failure probabilities; give them, as in "
                + option("failure", 0.05)
                + (f", or name their column (it has {headers})" if headers else "")
            )
        return self.failure

    def __contains__(self, vertex: object) -> bool:
        return isinstance(vertex, Hashable) and vertex in self._positions

    def __repr__(self) -> str:
        vertices = counted(len(self.vertices), "vertex", "vertices")
        sizes = vertices, counted(len(self.ends), "link"), counted(len(self.sources), "source")
        status = f" ({self.status})" if self.status else ""
        return f"<Network {self.name}{status}: {', '.join(sizes)}>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Network is immutable; use with_sources or with_failure")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Network is immutable")

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __getstate__(self) -> State:
        state = {name: value for name, value in vars(self).items() if name not in _DERIVED}
        state["vertex_columns"] = state.pop("_vertex_columns")
        state["lines"] = None if self.lines is None else (self.lines.points, self.lines.start)
        return versioned(state)

    def __setstate__(self, state: State) -> None:
        if version_of(state, "Network"):
            lines = None if state["lines"] is None else Lines(*state["lines"])
            state = state | {"lines": lines, "_vertex_columns": state["vertex_columns"]}
        elif "lines" not in state:  # 0.1.0
            lines = None if state["geometry"] is None else Lines.of(state["geometry"])
            state = state | {"lines": lines, "link_columns": state["_attributes"]}
            state["_vertex_columns"] = {}
        not_fields = {"version", "vertex_columns", *_DERIVED}
        self._set(**{name: value for name, value in state.items() if name not in not_fields})
        self._set(_positions={vertex: row for row, vertex in enumerate(self.vertices)})

    def _set(self, **fields: Any) -> None:
        for name, value in fields.items():
            self.__dict__[name] = frozen(value) if isinstance(value, np.ndarray) else value

    def _unknown(self, vertex: Vertex, role: str) -> NoReturn:
        by_text = {str(known): known for known in self.vertices[:20_000]}
        close = difflib.get_close_matches(str(vertex), by_text, n=1, cutoff=0.75)
        if close:
            hint = f"did you mean {by_text[close[0]]!r}?"
        else:
            hint = "its vertices include " + ", ".join(map(repr, self.vertices[:5]))
        raise InputError(f"{role} {vertex!r} is not a vertex of {self.name}; {hint}") from None
