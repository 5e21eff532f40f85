"""What every source of shapes is reduced to: lines and points, each with its feature's fields."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pori.io.geo.systems import reprojected
from pori.io.text import headers
from pori.io.text.cells import Column
from pori.io.text.parts import joined_columns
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
    outlines: Shapes | None = None
    """For each point, the site that it stands in for, or None. Without any site, None."""
    heights: Floats | None = None
    """Shape (lines, 2): how high each line's ends are drawn. None if the lines are flat."""

    @classmethod
    def of(
        cls,
        name: str,
        shapes: Shapes,
        columns: Mapping[str, Column],
        crs: str | None,
        notes: list[str],
        are_sites: bool = False,
    ) -> Features:
        """Take multi-part shapes apart.

        An area is a site, as a point is, if the features `are_sites` or it has a source or a
        demand. Other areas are skipped, with a note.
        """
        import shapely

        parts, rows = _single_parts(shapes, name)
        kinds, sizes = shapely.get_type_id(parts), shapely.get_num_coordinates(parts)
        is_line = (kinds == _LINE) & (sizes > 0)
        is_point = (kinds == _POINT) & (sizes > 0)
        lines = lines_of(parts[is_line])
        points, point_rows = shapely.get_coordinates(parts[is_point]), rows[is_point]
        _check(lines.points, np.repeat(rows[is_line], sizes[is_line]), name)
        _check(points, point_rows, name)
        taken = point_rows if are_sites else rows[is_line | is_point]
        rest = np.flatnonzero(np.bincount(taken, minlength=len(shapes)) == 0)
        is_empty = shapely.get_num_coordinates(shapes[rest]) == 0
        is_source, has_demand = _marks(columns, rest)
        if (lost := rest[is_source & is_empty]).size and (are_sites or len(points)):
            raise InputError(
                f"{name}, feature {lost[0] + 1} is a source, but has no valid geometry; draw it"
            )
        is_area = shapely.get_dimensions(shapes[rest]) == 2
        is_site = ~is_empty & (is_source | (is_area & (has_demand | are_sites)))
        if empty := int(is_empty.sum()):
            notes.append(f"{name}: skipped {counted(empty, 'feature')} with an empty geometry")
        if others := int((is_area & ~is_empty & ~is_site).sum()):
            notes.append(f"skipped {counted(others, 'feature')} with neither line nor point")
        features = cls(name, crs, columns, lines, rows[is_line], points, point_rows)
        if shapely.has_z(parts[is_line]).any():
            heights = shapely.get_coordinates(parts[is_line], include_z=True)[:, 2]
            features.heights = heights[end_rows(lines)]
        return features._with_sites(shapes, rest[is_site]) if is_site.any() else features

    def _with_sites(self, shapes: Shapes, rows: Ints) -> Features:
        import shapely

        corners, owner = shapely.get_coordinates(shapes[rows], return_index=True)
        _check(corners, rows[owner], self.name)
        middles = shapely.get_coordinates(shapely.centroid(shapes[rows]))
        order = np.argsort(every := np.append(self.point_rows, rows), kind="stable")
        return replace(
            self,
            points=np.vstack((self.points, middles))[order],
            point_rows=every[order],
            outlines=np.append(np.full(len(self.points), None), shapes[rows])[order],
        )

    @classmethod
    def joined(cls, name: str, parts: Sequence[Features]) -> Features:
        """The features of several layers or sheets, in the coordinate system of the first."""
        if len(parts) == 1:
            return parts[0]
        import shapely

        crs = next(filter(None, (part.crs for part in parts)), None)
        sizes = [part.count for part in parts]
        lines, line_rows, points, point_rows, outlines = [], [], [], [], []
        for part, first in zip(parts, np.cumsum([0, *sizes]), strict=False):
            moved = partial(reprojected, crs=part.crs, target=crs)
            lines.append(moved(part.lines.points))
            line_rows.append(part.line_rows + first)
            points.append(moved(part.points))
            point_rows.append(part.point_rows + first)
            none = np.full(len(part.points), None)
            outlines.append(
                none if part.outlines is None else shapely.transform(part.outlines, moved)
            )
        start = np.cumsum(np.concatenate([[0], *(np.diff(part.lines.start) for part in parts)]))
        flat = (np.full((len(part.lines), 2), np.nan) for part in parts)
        heights = [y if x.heights is None else x.heights for x, y in zip(parts, flat, strict=True)]
        has_sites = any(part.outlines is not None for part in parts)
        return cls(
            name,
            crs,
            joined_columns([part.columns for part in parts], sizes),
            Lines(np.vstack(lines), start),
            np.concatenate(line_rows),
            np.vstack(points),
            np.concatenate(point_rows),
            np.concatenate(outlines) if has_sites else None,
            np.vstack(heights),
        )

    @property
    def count(self) -> int:
        last = max(self.line_rows.max(initial=-1), self.point_rows.max(initial=-1))
        return next((len(column.values) for column in self.columns.values()), int(last) + 1)

    def selected(self, is_kept: Flags) -> Features:
        """With the shapes of these features only."""
        lines, points = np.flatnonzero(is_kept[self.line_rows]), is_kept[self.point_rows]
        return replace(
            self,
            lines=self.lines.selected(lines),
            line_rows=self.line_rows[lines],
            points=self.points[points],
            point_rows=self.point_rows[points],
            outlines=None if self.outlines is None else self.outlines[points],
            heights=None if self.heights is None else self.heights[lines],
        )

    def columns_at(self, rows: Ints) -> dict[str, Column]:
        """These features' fields. Where lines and points mix, each lack the other's."""
        chosen = {header: column.selected(rows) for header, column in self.columns.items()}
        if not (len(self.lines) and len(self.points)):
            return chosen
        return {header: column for header, column in chosen.items() if any(column.cells)}


def _marks(columns: Mapping[str, Column], rows: Ints) -> tuple[Flags, Flags]:
    """Which of these features are marked as sources, and which have a demand."""
    is_source, has_demand = np.zeros((2, len(rows)), dtype=np.bool_)
    for header in headers.claimants(list(columns), "source"):
        is_source[columns[header].selected(rows).yes_rows()] = True
    for header in headers.claimants(list(columns), "demand"):
        has_demand |= columns[header].selected(rows).known_numbers([]) > 0
    if target := headers.find_named(list(columns), "target"):  # then `source` names a link's end
        is_source &= ~columns[target].selected(rows).filled
    return is_source, has_demand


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
            'pip install ".[gis]" in a clone of the project'
        ) from None
