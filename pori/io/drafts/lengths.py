"""The length of each line: measured on the ground, or as the file states it."""

from dataclasses import replace

import numpy as np

from pori.io.drafts.draft import Draft
from pori.io.drafts.options import Reading
from pori.io.geo.systems import line_lengths, system
from pori.io.text import headers
from pori.io.text.cells import Column, array_columns
from pori.io.text.roles import spare_column
from pori_shared.arrays import Floats, Ints
from pori_shared.lines import Lines

_SAMPLE = 1000


def with_lengths(draft: Draft, feature: Ints, options: Reading) -> Draft:
    """Measure the lines, or share out each feature's stated length among its lines."""
    lines, chosen = draft.geometry, options.chosen.get("length")
    assert lines is not None
    on_ground = system(draft.crs) is not None
    if chosen:
        stated: Column | None = draft.named(chosen)
    else:
        stated = spare_column(draft.columns, draft.roles, "length", draft.name, draft.notes)
    if stated and not chosen and on_ground and not (stated.known_numbers([]) > 0).any():
        draft.notes.append(f"column {stated.header!r} holds no length, so the lines were measured")
        draft, stated = draft.without_columns(stated.header), None
    if stated is None:
        unit = (options.length_unit or "m") if on_ground else None
        lengths = line_lengths(lines, draft.crs) / headers.METRES.get(unit or "m", 1.0)
        header = "measured length" if "length" in draft.columns else "length"
        measured = array_columns({header: lengths}, f"{draft.name}, feature", feature + 1)
        roles = {**draft.roles, "length": header}
        return replace(draft.with_columns(measured), length_unit=unit, roles=roles)
    draft = replace(
        draft.with_columns({stated.header: stated}), roles={**draft.roles, "length": stated.header}
    )
    parts = np.bincount(feature)[feature]
    if parts.max() > 1:
        lengths = line_lengths(lines, draft.crs)
        whole = np.bincount(feature, lengths)[feature]
        share = np.where(whole > 0, lengths / np.where(whole > 0, whole, 1), 1 / parts)
        draft = _with_values(draft, stated, share * stated.known_numbers(draft.notes))
    if not on_ground:
        return draft
    unit = headers.length_unit(stated.header) or options.length_unit
    return _compared_with_ground(draft, draft.columns[stated.header], lines, unit)


def _compared_with_ground(draft: Draft, stated: Column, lines: Lines, unit: str | None) -> Draft:
    """Find the unit of stated lengths, and catch those that a GIS measured on a stretched map."""
    rows = np.arange(0, len(lines), len(lines) // _SAMPLE + 1)
    some, values = lines.selected(rows), stated.selected(rows).known_numbers([])
    ground, on_map = line_lengths(some, draft.crs), line_lengths(some, None)
    usable = (values > 0) & (ground > 0)
    if not usable.any():
        return draft
    metres = float(np.median(ground[usable] / values[usable]))
    fitting = [name for name, size in headers.METRES.items() if abs(metres / size - 1) < 0.02]
    if fitting and unit is None:
        return replace(draft, length_unit=fitting[0])
    if fitting and unit not in fitting:
        draft.notes.append(
            f"column {stated.header!r} is read as {unit}, but the lines suggest {fitting[0]}"
        )
    elif not fitting and _is_multiple(values[usable], on_map[usable]):
        unit = unit or "m"
        lengths = line_lengths(lines, draft.crs) / headers.METRES.get(unit, 1.0)
        draft = replace(_with_values(draft, stated, lengths), length_unit=unit)
        draft.notes.append(
            f"column {stated.header!r} holds lengths on the map, not on the ground, so the lines "
            "were measured instead"
        )
    return draft


def _is_multiple(values: Floats, on_map: Floats) -> bool:
    """Whether the values are the map's own lengths, perhaps in another unit."""
    sizes = headers.METRES.values()
    return any(np.median(np.abs(values * size / on_map - 1)) < 1e-3 for size in sizes)


def _with_values(draft: Draft, column: Column, values: Floats) -> Draft:
    return draft.with_columns({column.header: Column(column.header, values, column.where, ".")})
