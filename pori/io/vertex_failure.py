"""What `vertex_failure=` may say: a number, a column of the vertices, or numbers by vertex."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pori.io.draft import Draft
from pori.io.failure import probability
from pori.io.tables import headers
from pori.io.tables.cells import Column, as_cell, looks_numeric
from pori.io.text import clean
from pori_shared.arrays import Floats
from pori_shared.errors import InputError
from pori_shared.network import PerVertex


def vertex_failure(
    draft: Draft, given: str | PerVertex | Mapping[str, str] | None, columns: Mapping[str, Column]
) -> PerVertex | None:
    """The vertices' probabilities as a `Network` takes them. `columns` are the vertices'."""
    if given is None:
        for unused in [h for h in columns if headers.has_role(h, "failure")][:1]:
            draft.notes.append(
                f"the vertices' column {unused!r} is not used; pass --vertex-failure '{unused}'"
            )
        return None
    if hasattr(given, "items"):  # a pandas Series too
        by_vertex: Any = given
        return {
            clean(as_cell(vertex)): _one(p) if isinstance(p, str) else p
            for vertex, p in by_vertex.items()
        }
    if not isinstance(given, str):
        return given
    header = headers.find_named(list(columns), given)
    if header and (given == header or not looks_numeric(given.strip())):
        return _from_column(draft, columns[header])
    if given[:1].isalpha():
        known = ", ".join(map(repr, columns)) or "none; give them in a --nodes table"
        raise InputError(
            f"the vertices of {draft.name} have no column {given!r} for --vertex-failure; their "
            f"columns are: {known}"
        )
    return _one(given)


def _one(text: str) -> float:
    try:
        return probability(text)
    except InputError:
        raise InputError(
            f"a vertex's failure probability is {text!r}; it must be a number from 0 to 1, a "
            "percentage such as 5%, or the name of a column"
        ) from None


def _from_column(draft: Draft, column: Column) -> Floats:
    header = column.header
    if headers.has_role(header, "reliability") and not headers.has_role(header, "failure"):
        raise InputError(
            f"{draft.name}: column {header!r} is a reliability, not a failure probability; give "
            "--vertex-failure a column of 1 minus it"
        )
    rows = np.flatnonzero(list(map(bool, column.cells)))
    values = np.zeros(len(column.cells))
    values[rows] = column.selected(rows).probabilities()
    if empty := len(values) - len(rows):
        draft.notes.append(f"vertices with nothing in column {header!r} ({empty:,}) never fail")
    return values
