"""Choosing among columns that could play the same role."""

from collections.abc import Mapping

import numpy as np

from pori.io.tables import headers
from pori.io.tables.cells import Column
from pori_shared.errors import InputError

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_ROUNDING = 0.005


def find_column(columns: Mapping[str, Column], role: str, name: str) -> str | None:
    """The header that plays the role, if any. Rivals are an error unless they agree."""
    rivals = [columns[header] for header in headers.claimants(list(columns), role)]
    if len(rivals) > 1 and role == "length":
        rivals.sort(key=lambda c: (not headers.length_unit(c.header), _step(c) * _metres(c)))
        if all(_same_lengths(rivals[0], other) for other in rivals[1:]):
            return next(header for header in columns if columns[header] is rivals[0])
    if len(rivals) > 1 and all(_same(rivals[0], other) for other in rivals[1:]):
        return headers.claimants(list(columns), role)[0]
    return headers.find_role(list(columns), role, name)


def _same(first: Column, second: Column) -> bool:
    try:
        return np.allclose(first.numbers(), second.numbers(), rtol=1e-9, atol=0)
    except InputError:
        return first.cells == second.cells


def _same_lengths(best: Column, other: Column) -> bool:
    """Equal but for rounding. A column that states no unit may be in any."""
    ours, theirs = best.known_numbers([]) * _metres(best), other.known_numbers([])
    if not headers.length_unit(best.header):
        return _same(best, other)
    scales = [_metres(other)] if headers.length_unit(other.header) else _METRES.values()
    rounding = _step(best) * _metres(best) / 2
    return any(
        np.allclose(theirs * scale, ours, _ROUNDING, rounding + _step(other) * scale / 2, True)
        for scale in scales
    )


def _metres(column: Column) -> float:
    return _METRES[headers.length_unit(column.header) or "m"]


def _step(column: Column) -> float:
    """What the column's numbers are rounded to: 1, 0.1, 0.01 and so on."""
    values = np.nan_to_num(column.known_numbers([])[:1000])
    return 10.0 ** -next((k for k in range(9) if (values.round(k) == values).all()), 9)
