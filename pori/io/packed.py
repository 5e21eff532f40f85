"""Links and places that go by their vertices' names but are held as arrays."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, repeat

import numpy as np

from pori_shared.arrays import Floats, Ints
from pori_shared.lines import Point


@dataclass(eq=False)
class Links:
    """Link k joins `names[ends[k, 0]]` and `names[ends[k, 1]]`. No two names are the same."""

    names: list[str]
    ends: Ints

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]]) -> Links:
        place: dict[str, int] = defaultdict(count().__next__)
        ends = np.fromiter(map(place.__getitem__, chain.from_iterable(pairs)), np.int64)
        return cls(list(place), ends.reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, link: int) -> tuple[str, str]:
        u, v = self.ends[link].tolist()
        return self.names[u], self.names[v]

    def __iter__(self) -> Iterator[tuple[str, str]]:
        first, second = (map(self.names.__getitem__, end) for end in self.ends.T.tolist())
        return zip(first, second, strict=True)

    def append(self, link: tuple[str, str]) -> None:
        """Slow; assign all links at once instead."""
        self.names += [name for name in dict.fromkeys(link) if name not in self.names]
        self.ends = np.vstack((self.ends, [self.names.index(name) for name in link]))

    def linked_names(self) -> list[str]:
        """The names that some link ends at, in order of first appearance."""
        first = np.full(len(self.names), self.ends.size)
        np.minimum.at(first, self.ends.ravel(), np.arange(self.ends.size))
        order = np.argsort(first, kind="stable")[: np.count_nonzero(first < self.ends.size)]
        return list(map(self.names.__getitem__, order.tolist()))


@dataclass(eq=False)
class Places(Mapping[str, Point]):
    """The vertex `names[k]` lies at `xy[k]`. No two names are the same."""

    names: list[str]
    xy: Floats

    @classmethod
    def of(cls, points: Mapping[str, Point]) -> Places:
        return cls(list(points), np.array(list(points.values()), dtype=np.float64).reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, name: str) -> Point:
        x, y = self.xy[self._rows[name]].tolist()
        return x, y

    def __or__(self, other: Mapping[str, Point]) -> Places:
        """Both sets of places. Where they differ, the other's count."""
        later = other if isinstance(other, Places) else Places.of(other)
        names = list(dict.fromkeys(self.names + later.names))
        xy = np.empty((len(names), 2))
        xy[: len(self)], xy[positions(later.names, names)] = self.xy, later.xy
        return Places(names, xy)

    def at(self, names: list[str]) -> Floats:
        """These vertices' coordinates, NaN where unknown."""
        return np.vstack((self.xy, (np.nan, np.nan)))[positions(names, self.names)]

    @cached_property
    def _rows(self) -> dict[str, int]:
        return dict(zip(self.names, count()))


def positions(names: Sequence[str], among: Sequence[str]) -> Ints:
    """Where each name stands among the others, which are distinct; -1 if it is not there."""
    if names == among:
        return np.arange(len(names))
    place = dict(zip(among, count()))
    return np.fromiter(map(place.get, names, repeat(-1)), np.int64, len(names))
