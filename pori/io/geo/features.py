"""What every source of shapes is reduced to: lines and points, each with its feature's fields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pori.io.text.cells import Column
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.words import counted

Shapes = NDArray[Any]
"""shapely's geometries, with None for a feature that has none."""

MOST_COLLECTIONS = 20
_IRREGULAR = 0.6180339887498949
_POINT, _LINE, _POLYGON = 0, 1, 3  # shapely's type ids; those above are collections


@dataclass
class Features:
    name: str
    crs: str | None
    """As the file names it."""
    columns: Mapping[str, Column]
    """With a cell for each feature."""
    lines: Lines
    line_rows: Ints
    """The feature of each line. A multi-line gives several lines."""
    points: Floats
    point_rows: Ints

    @classmethod
    def of(
        cls,
        name: str,
        shapes: Shapes,
        columns: Mapping[str, Column],
        crs: str | None,
        notes: list[str],
    ) -> Features:
        """Take multi-part shapes apart. What is neither line nor point is skipped, with a note."""
        import shapely

        parts, rows = _single_parts(shapes, name)
        kinds, sizes = shapely.get_type_id(parts), shapely.get_num_coordinates(parts)
        is_line = (kinds == _LINE) & (sizes > 0)
        is_point = (kinds == _POINT) & (sizes > 0)
        lines = lines_of(parts[is_line])
        points = shapely.get_coordinates(parts[is_point])
        _check(lines.points, np.repeat(rows[is_line], sizes[is_line]), name)
        _check(points, rows[is_point], name)
        unused = shapes[np.bincount(rows[is_line | is_point], minlength=len(shapes)) == 0]
        empty = int(np.count_nonzero(shapely.get_num_coordinates(unused) == 0))
        if empty:
            notes.append(f"{name}: skipped {counted(empty, 'feature')} with an empty geometry")
        if others := len(unused) - empty:
            notes.append(f"skipped {counted(others, 'feature')} with neither line nor point")
        return cls(name, crs, columns, lines, rows[is_line], points, rows[is_point])

    def columns_at(self, rows: Ints) -> dict[str, Column]:
        """These features' fields. Where lines and points mix, each lack the other's."""
        chosen = {header: column.selected(rows) for header, column in self.columns.items()}
        if not (len(self.lines) and len(self.points)):
            return chosen
        return {header: column for header, column in chosen.items() if any(column.cells)}


def shapely_lines(lines: Lines) -> Shapes:
    """A LineString for each line, or None where it has no points."""
    import shapely

    shapes = np.full(len(lines), None, dtype=object)
    if len(lines.points):
        shapely.linestrings(lines.points, indices=owners(lines), out=shapes)
    return shapes


def lines_of(shapes: Shapes) -> Lines:
    """The inverse of `shapely_lines`. Any other shape gives a line without points."""
    import shapely

    shapes = np.where(shapely.get_type_id(shapes) == _LINE, shapes, np.array(None))
    start = np.append(0, np.cumsum(shapely.get_num_coordinates(shapes), dtype=np.int64))
    return Lines(shapely.get_coordinates(shapes), start)


def owners(lines: Lines) -> Ints:
    """For each point, the line that it belongs to."""
    return np.repeat(np.arange(len(lines)), np.diff(lines.start))


def end_rows(lines: Lines) -> Ints:
    """Shape (lines, 2): where each line's first and last point stand among the points."""
    return np.column_stack((lines.start[:-1], lines.start[1:] - 1))


def distinct(values: NDArray[Any]) -> tuple[Ints, Ints]:
    """Where each distinct value or point first stands, in that order, and which one each is."""
    order = _gathered(values)
    is_new = _differs(values[order])
    first = np.minimum.reduceat(order, np.flatnonzero(is_new)) if len(order) else order
    is_first = np.zeros(len(values), dtype=np.bool_)
    is_first[first] = True
    which = np.empty_like(order)
    which[order] = (np.cumsum(is_first) - 1)[first][np.cumsum(is_new) - 1]
    return np.flatnonzero(is_first), which


def _gathered(values: NDArray[Any]) -> Ints:
    """An order in which equal values or points stand together."""
    if values.ndim == 1:
        return np.argsort(values)
    # One number for each point sorts several times quicker than two, and nearly always will do.
    key = values[:, 0] + _IRREGULAR * values[:, 1]
    order = np.argsort(key)
    tied = _differs(values[order]) & ~_differs(key[order])
    if tied.any():
        rows = np.flatnonzero(np.isin(key[order], key[order[tied]]))
        some = order[rows]
        order[rows] = some[np.lexsort((*values[some].T, key[some]))]
    return order


def _differs(values: NDArray[Any]) -> Flags:
    """Whether each value or point is unlike the one before it."""
    unlike = values[1:] != values[:-1]
    return np.append(True, unlike if values.ndim == 1 else unlike[:, 0] | unlike[:, 1])[
        : len(values)
    ]


def _single_parts(shapes: Shapes, name: str) -> tuple[Shapes, Ints]:
    import shapely

    rows = np.arange(len(shapes))
    for _ in range(MOST_COLLECTIONS + 2):
        if not (shapely.get_type_id(shapes) > _POLYGON).any():
            return shapes, rows
        shapes, within = shapely.get_parts(shapes, return_index=True)
        rows = rows[within]
    raise InputError(f"{name} nests collections more than {MOST_COLLECTIONS} deep; flatten them")


def _check(points: Floats, rows: Ints, name: str) -> None:
    if not np.abs(points).max(initial=0) < 1e15:
        raise invalid_feature(name, int(rows[~(np.abs(points) < 1e15).all(axis=1)][0]))


def invalid_feature(name: str, row: int) -> InputError:
    return InputError(
        f"{name}, feature {row + 1} is not a valid point or line; repair its geometry"
    )


def gis_library(module: str, purpose: str) -> Any:
    """The module, or an error that gives the command to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}; install it with "
            "pip install 'relative-isolation[gis]'"
        ) from None
