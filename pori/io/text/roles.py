"""Finding the column that plays a role, where several could."""

from collections.abc import Mapping

import numpy as np

from pori.io.text import headers
from pori.io.text.cells import Column
from pori_shared.errors import InputError

Roles = Mapping[str, str | None]
"""The header for each role that the format or the user has fixed. None: no column plays it."""

_ROUNDING = 0.005


def named_column(columns: Mapping[str, Column], wanted: str, name: str) -> Column:
    """The column that the user asked for."""
    header = headers.find_named(list(columns), wanted)
    if header is None:
        known = ", ".join(map(repr, columns)) or "none"
        raise InputError(f"{name} has no column {wanted!r}; its columns are: {known}")
    return columns[header]


def roles_among(columns: Mapping[str, Column], chosen: Mapping[str, str]) -> dict[str, str]:
    """The links' roles that the user named, as far as their headers are here."""
    wanted = chosen.keys() & headers.LINK_ROLES[2:]
    found = {role: headers.find_named(list(columns), chosen[role]) for role in wanted}
    return {role: header for role, header in found.items() if header}


def role_column(columns: Mapping[str, Column], roles: Roles, role: str, name: str) -> Column | None:
    """The column that is fixed for the role, or else the free one whose header claims it."""
    free = {header: column for header, column in columns.items() if header not in roles.values()}
    header = roles[role] if role in roles else find_column(free, role, name)
    return None if header is None else columns[header]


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
    scales = [_metres(other)] if headers.length_unit(other.header) else headers.METRES.values()
    rounding = _step(best) * _metres(best) / 2
    return any(
        np.allclose(theirs * scale, ours, _ROUNDING, rounding + _step(other) * scale / 2, True)
        for scale in scales
    )


def _metres(column: Column) -> float:
    return headers.METRES[headers.length_unit(column.header) or "m"]


def _step(column: Column) -> float:
    """What the column's numbers are rounded to: 1, 0.1, 0.01 and so on."""
    values = np.nan_to_num(column.known_numbers([])[:1000])
    return 10.0 ** -next((k for k in range(9) if (values.round(k) == values).all()), 9)
