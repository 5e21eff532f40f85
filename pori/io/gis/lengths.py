"""The length of each line: measured on the ground, or as the file states it."""

import numpy as np

from pori.io.draft import Draft, array_columns
from pori.io.gis.geography import line_lengths, system
from pori.io.options import Reading
from pori.io.tables import headers
from pori.io.tables.cells import Column
from pori_shared.arrays import Floats, Ints
from pori_shared.lines import Lines

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_SAMPLE = 1000


def set_lengths(draft: Draft, lines: Lines, feature: Ints, options: Reading) -> None:
    """Measure the lines, or share out each feature's stated length among its lines."""
    chosen = options.chosen.get("length")
    stated = draft.named(chosen) if chosen else draft.column("length")
    on_ground = system(draft.crs) is not None
    if stated and not chosen and on_ground and not (stated.known_numbers([]) > 0).any():
        draft.notes.append(f"column {stated.header!r} holds no length, so the lines were measured")
        del draft.columns[stated.header]
        stated = None
    if stated is None:
        unit = (options.length_unit or "m") if on_ground else None
        lengths = line_lengths(lines, draft.crs) / _METRES.get(unit or "m", 1.0)
        draft.columns |= array_columns({"length": lengths}, f"{draft.name}, feature", feature + 1)
        draft.length_unit = unit
        return
    parts = np.bincount(feature)[feature]
    if parts.max() > 1:
        lengths = line_lengths(lines, draft.crs)
        whole = np.bincount(feature, lengths)[feature]
        share = np.where(whole > 0, lengths / np.where(whole > 0, whole, 1), 1 / parts)
        _replace(draft, stated, share * stated.known_numbers(draft.notes))
    if on_ground:
        unit = headers.length_unit(stated.header) or options.length_unit
        _compare_with_ground(draft, draft.columns[stated.header], lines, unit)


def _compare_with_ground(draft: Draft, stated: Column, lines: Lines, unit: str | None) -> None:
    """Find the unit of stated lengths, and catch those that a GIS measured on a stretched map."""
    rows = np.arange(0, len(lines), len(lines) // _SAMPLE + 1)
    some, values = lines.selected(rows), stated.selected(rows).known_numbers([])
    ground, on_map = line_lengths(some, draft.crs), line_lengths(some, None)
    usable = (values > 0) & (ground > 0)
    if not usable.any():
        return
    metres = float(np.median(ground[usable] / values[usable]))
    fitting = [name for name, size in _METRES.items() if abs(metres / size - 1) < 0.02]
    if fitting and unit is None:
        draft.length_unit = fitting[0]
    elif fitting and unit not in fitting:
        draft.notes.append(
            f"column {stated.header!r} is read as {unit}, but the lines suggest {fitting[0]}"
        )
    elif not fitting and _is_multiple(values[usable], on_map[usable]):
        unit = unit or "m"
        _replace(draft, stated, line_lengths(lines, draft.crs) / _METRES.get(unit, 1.0))
        draft.length_unit = unit
        draft.notes.append(
            f"column {stated.header!r} holds lengths on the map, not on the ground, so the lines "
            "were measured instead"
        )


def _is_multiple(values: Floats, on_map: Floats) -> bool:
    """Whether the values are the map's own lengths, perhaps in another unit."""
    sizes = _METRES.values()
    return any(np.median(np.abs(values * size / on_map - 1)) < 1e-3 for size in sizes)


def _replace(draft: Draft, column: Column, values: Floats) -> None:
    draft.columns[column.header] = Column(column.header, values, column.where, ".")
