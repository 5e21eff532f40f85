"""The links' shapes on a map, packed into two arrays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pori_shared.arrays import Flags, Floats, Ints

Point = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Lines:
    """Link k runs through `points[start[k] : start[k + 1]]`, or straight if those are none."""

    points: Floats
    start: Ints

    @classmethod
    def of(cls, lines: Iterable[Sequence[Point] | None]) -> Lines:
        shapes = [() if line is None else line for line in lines]
        points = [(point[0], point[1]) for shape in shapes for point in shape]
        start = np.cumsum([0, *map(len, shapes)], dtype=np.int64)
        return cls(np.array(points, dtype=np.float64).reshape(-1, 2), start)

    def __len__(self) -> int:
        return len(self.start) - 1

    def as_tuples(self) -> tuple[tuple[Point, ...] | None, ...]:
        points = list(zip(*self.points.T.tolist(), strict=True))
        return tuple(tuple(points[a:b]) or None for a, b in pairwise(self.start.tolist()))

    def selected(self, links: Ints) -> Lines:
        sizes = np.diff(self.start)[links]
        start = np.concatenate(([0], np.cumsum(sizes)))
        rows = np.arange(start[-1]) + np.repeat(self.start[links] - start[:-1], sizes)
        return Lines(self.points[rows], start)

    def turned(self, which: Flags) -> Lines:
        """With the flagged links running from their last point to their first."""
        sizes, rows = np.diff(self.start), np.arange(len(self.points))
        mirrored = np.repeat(self.start[:-1] + self.start[1:] - 1, sizes) - rows
        return Lines(self.points[np.where(np.repeat(which, sizes), mirrored, rows)], self.start)
