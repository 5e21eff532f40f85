"""Finding the column that plays a role, where several could."""

from collections.abc import Mapping

import numpy as np

from pori.io.text import headers
from pori.io.text.cells import Column, Values, say_the_same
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
    if role in roles:
        return None if (header := roles[role]) is None else columns[header]
    free = {header: column for header, column in columns.items() if header not in roles.values()}
    return find_column(free, role, name)


def find_column(columns: Mapping[str, Column], role: str, name: str) -> Column | None:
    """The column that plays the role, if any.

    Rivals that agree wherever both are filled fill each other's gaps. Others are an error.
    """
    rivals = [columns[header] for header in headers.claimants(list(columns), role)]
    if len(rivals) < 2 or role == "id":
        return next(iter(rivals), None)
    if role == "length":
        rivals.sort(key=lambda c: (not headers.length_unit(c.header), _step(c) * _metres(c)))
    if role == "source":  # the other may say where the data comes from
        rivals = [column for column in rivals if column.has_yes()] or rivals[:1]
    merged: Column | None = rivals[0]
    for other in rivals[1:]:
        merged = merged and _merged(merged, other, role == "length")
    return merged or columns[headers.find_role([c.header for c in rivals], role, name) or ""]


def spare_column(
    columns: Mapping[str, Column], roles: Roles, role: str, name: str, notes: list[str]
) -> Column | None:
    """For a role that most runs do without. Rivals that disagree leave it unknown, with a note."""
    try:
        return role_column(columns, roles, role, name)
    except InputError as fault:
        notes.append(f"{fault}. Until then neither is used")
        return None


def _merged(best: Column, other: Column, are_lengths: bool) -> Column | None:
    """`best` with its gaps filled from the other, or None if they disagree."""
    ours, theirs = best.known_numbers([]), other.known_numbers([])
    is_read = ~np.isnan(ours), ~np.isnan(theirs)
    if not are_lengths and ((is_read[0] != best.filled) | (is_read[1] != other.filled)).any():
        pairs = list(zip(best.cells, other.cells, strict=True))
        agree = all(say_the_same(a, b) for a, b in pairs if a and b)
        return _filled_in(best, other, [a or b for a, b in pairs], best.mark) if agree else None
    both = is_read[0] & is_read[1]
    for scale, rounding in _scales(best, other, bool(both.any())) if are_lengths else [(1.0, None)]:
        tolerances = (1e-9, 0.0) if rounding is None else (_ROUNDING, rounding)
        if np.allclose(theirs[both] * scale, ours[both], *tolerances):
            if not (is_read[1] & ~is_read[0]).any():
                return best
            values = np.where(is_read[0], ours, theirs * scale)
            return _filled_in(best, other, values * (100 if headers.is_percent(best.header) else 1))
    return None


def _filled_in(best: Column, other: Column, values: Values, mark: str | None = ".") -> Column:
    second_arc = None
    if best.second_arc and other.second_arc:
        are_lengths = headers.has_role(best.header, "length")
        second_arc = _merged(best.second_arc, other.second_arc, are_lengths) or best.second_arc
    return Column(best.header, values, best.where, mark, second_arc)


def _scales(best: Column, other: Column, overlap: bool) -> list[tuple[float, float | None]]:
    """What may turn the other's lengths into the best's, each with the error of their rounding.

    A column that states no unit may be in any, so only the rows that both fill can tell.
    """
    if not headers.length_unit(best.header):
        return [(1.0, None)]
    sizes = list(headers.METRES.values()) if overlap else []
    sizes = [_metres(other)] if headers.length_unit(other.header) else sizes
    scales = [size / _metres(best) for size in sizes]
    return [(scale, (_step(best) + _step(other) * scale) / 2) for scale in scales]


def _metres(column: Column) -> float:
    return headers.METRES[headers.length_unit(column.header) or "m"]


def _step(column: Column) -> float:
    """What the column's numbers are rounded to: 1, 0.1, 0.01 and so on."""
    values = np.nan_to_num(column.known_numbers([])[:1000])
    return 10.0 ** -next((k for k in range(9) if (values.round(k) == values).all()), 9)


def with_ends_filled(columns: Mapping[str, Column]) -> dict[str, Column]:
    """Rival pairs of ends fill each other's gaps, as after two tables were put end to end."""
    filled, pairs = dict(columns), headers.end_pairs(list(columns))
    for rivals in zip(*pairs, strict=True) if len(pairs) > 1 else ():
        rows = list(zip(*(columns[header].cells for header in rivals), strict=True))
        if any(len(set(row) - {""}) > 1 for row in rows):
            return dict(columns)
        for header in rivals:
            if "" in columns[header].cells:
                filled[header] = Column(header, list(map(max, rows)), columns[header].where)
    return filled


def find_end_columns(columns: Mapping[str, Column], name: str) -> tuple[str, str] | None:
    """The headers of the links' two ends. Several pairs are an error unless they agree."""
    pairs = headers.end_pairs(list(columns))
    cells = [(columns[u].cells, columns[v].cells) for u, v in pairs if len(pairs) > 1]
    if pairs and all(other == cells[0] for other in cells):
        return pairs[0]
    return headers.find_ends(list(columns), name)
