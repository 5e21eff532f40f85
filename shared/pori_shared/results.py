"""What a method returns: each vertex's isolation, with its uncertainty and its cost."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from pori_shared.annual import AnnualLosses, Catalogue
from pori_shared.arrays import Floats, Ints, frozen
from pori_shared.intervals import Z_95 as Z_95
from pori_shared.intervals import effective_size as effective_size
from pori_shared.intervals import wilson_interval as wilson_interval
from pori_shared.losses import Losses
from pori_shared.network import Network, Vertex
from pori_shared.pickling import State, public_in, version_of, versioned

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Timing:
    """Wall-clock seconds of the papers' two steps. Compiling is in neither.

    Attributes
    ----------
    sampling : float
        Drawing the instances.
    solving : float
        Finding what each instance isolates.
    preparation : float
        The part of `solving` that does not grow with the instances, such as building
        diagrams.
    """

    sampling: float
    solving: float
    preparation: float = 0.0

    @property
    def total(self) -> float:
        """Sampling and solving together."""
        return self.sampling + self.solving


_PARTS: dict[str, type] = {"timing": Timing, "losses": Losses}
"""The fields of a result that are pickled as dicts, since their classes have no public name."""


@public_in("pori")
@dataclass(frozen=True, eq=False, repr=False)
class Result(Mapping[Vertex, float]):
    """Each vertex's isolation probability, as a mapping with its uncertainty.

    Arrays follow the order of `network.vertices`.

    Attributes
    ----------
    network : Network
        What was solved.
    method : str
        Which of `pori.METHODS` solved it.
    isolation : numpy.ndarray
        The probability that each vertex is cut off from every source.
    low, high : numpy.ndarray
        Each vertex's 95% interval. For an exact value both equal it.
    timing : Timing
        In seconds.
    counts : numpy.ndarray or None
        In how many instances each vertex was isolated. None for exact values.
    instances, seed : int or None
        How many instances were drawn, and the seed that draws them again.
    engine : str or None
        For the ZDD methods, what held the diagrams.
    notes : tuple of str
        What the user should know about this run.
    losses : Losses or None
        If it was asked for, the distribution of what is isolated at once.
    nodes_searched : int or None
        For a ZDD method that ran on this machine, the nodes that its searches made, before
        reduction.

    Examples
    --------
    >>> chain = pori.Network([("well", "farm"), ("farm", "mill")], sources=["well"], failure=0.1)
    >>> round(pori.isolation(chain)["mill"], 6)
    0.19
    """

    network: Network
    method: str
    isolation: Floats
    low: Floats
    high: Floats
    timing: Timing
    counts: Ints | None = None
    instances: int | None = None
    seed: int | None = None
    engine: str | None = None
    notes: tuple[str, ...] = ()
    losses: Losses | None = None
    nodes_searched: int | None = None

    def __post_init__(self) -> None:
        for array in (self.isolation, self.low, self.high, self.counts):
            if array is not None:
                frozen(array)

    @classmethod
    def from_counts(
        cls,
        network: Network,
        method: str,
        counts: Ints,
        instances: int,
        timing: Timing,
        seed: int | None = None,
        engine: str | None = None,
    ) -> Result:
        """Turn counts of isolation into estimates with Wilson's intervals.

        Parameters
        ----------
        network, method, counts, instances, timing, seed, engine
            As the attributes of those names.

        Returns
        -------
        Result
            Each value is its count divided by `instances`.
        """
        events = network.shaking.events if network.shaking else None
        low, high = wilson_interval(counts, instances, effective_size(instances, events))
        if network.valves is None:
            sure = True if network.vertex_failure is None else network.vertex_failure == 0
            high[network.is_source & sure] = 0.0  # true by definition, not by sampling
        values = counts / instances
        return cls(network, method, values, low, high, timing, counts, instances, seed, engine)

    def __getitem__(self, vertex: Vertex) -> float:
        return float(self.isolation[self._row(vertex)])

    def __iter__(self) -> Iterator[Vertex]:
        return iter(self.network.vertices)

    def __len__(self) -> int:
        return len(self.network.vertices)

    def __repr__(self) -> str:
        sampled = f", {self.instances:,} instances" if self.instances else ""
        return f"<Result of {self.method} on {self.network.name}{sampled}: mean {self.mean:.4g}>"

    def __getstate__(self) -> State:
        parts = {name: getattr(self, name) for name in _PARTS}
        plain = {name: _by_field(part) for name, part in parts.items() if part is not None}
        return versioned(vars(self) | plain)

    def __setstate__(self, state: State) -> None:
        if version_of(state, "Result"):
            parts = {name: kind(**state[name]) for name, kind in _PARTS.items() if state.get(name)}
            state = state | parts
        vars(self).update({name: value for name, value in state.items() if name != "version"})
        self.__post_init__()  # unpickled arrays come back writable

    def interval(self, vertex: Vertex) -> tuple[float, float]:
        """Give a vertex's 95% interval.

        Parameters
        ----------
        vertex : hashable
            A vertex of the network.

        Returns
        -------
        tuple of float
            The lower and the upper end.

        Raises
        ------
        KeyError
            If there is no such vertex.
        """
        row = self._row(vertex)
        return float(self.low[row]), float(self.high[row])

    @property
    def mean(self) -> float:
        """The mean isolation over all vertices, sources included."""
        return float(self.isolation.mean())

    @property
    def expected_isolated(self) -> float:
        """The expected isolated demand: the sum of demand times isolation."""
        return float(self.network.weights @ self.isolation)

    @property
    def weighted_mean(self) -> float:
        """The share of all demand that is expected to be cut off; 0 if there is no demand."""
        total = float(self.network.weights.sum())
        return self.expected_isolated / total if total else 0.0

    @property
    def annual_rate(self) -> Floats | None:
        """How often a year each vertex is cut off. None unless the earthquake has `years`."""
        catalogue = Catalogue.of(self.network)
        return None if catalogue is None else catalogue.rate * self.isolation

    @property
    def annual_interval(self) -> tuple[Floats, Floats] | None:
        """The lower and the upper ends of the 95% intervals of `annual_rate`."""
        catalogue = Catalogue.of(self.network)
        return catalogue.interval(self.isolation, self.low, self.high) if catalogue else None

    @property
    def annual_losses(self) -> AnnualLosses | None:
        """The mean annual loss, and the losses at return periods. It needs `losses` and `years`."""
        catalogue = Catalogue.of(self.network)
        return AnnualLosses(self.losses, catalogue) if self.losses and catalogue else None

    def worst(self, count: int | None = None) -> list[tuple[Vertex, float]]:
        """List the vertices that are most often cut off.

        Parameters
        ----------
        count : int, optional
            How many. By default all.

        Returns
        -------
        list of (vertex, float)
            Vertices and their isolation, highest first.
        """
        rows = np.argsort(-self.isolation, kind="stable")[:count]
        return [(self.network.vertices[row], float(self.isolation[row])) for row in rows]

    def to_pandas(self) -> pd.DataFrame:
        """Convert to a table.

        Returns
        -------
        pandas.DataFrame
            A row for each vertex, indexed by vertex, with a column `isolation`. Its `attrs` say
            what was run.
        """
        from pori.io.writing.frames import result_to_pandas

        return result_to_pandas(self)

    def to_geopandas(self) -> Any:
        """Convert to a layer of points.

        Returns
        -------
        geopandas.GeoDataFrame
            The rows of `to_pandas`, in the network's coordinate system.
        """
        from pori.io.writing.frames import result_to_pandas

        return result_to_pandas(self, geo=True)

    def _repr_html_(self) -> str:
        from pori.views.summary import result_html

        return result_html(self)

    def _row(self, vertex: Vertex) -> int:
        if vertex not in self.network:
            raise KeyError(vertex)
        return self.network.index(vertex)


def _by_field(part: Any) -> State:
    return {field.name: getattr(part, field.name) for field in fields(part)}
