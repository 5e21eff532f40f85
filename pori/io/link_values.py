"""An argument that is one number, a number for each link, or the name of a column."""

from collections.abc import Iterable

import numpy as np

from pori.io.tables.cells import Column, as_cell, number
from pori.io.tables.headers import find_named
from pori_shared.arrays import Flags, Floats
from pori_shared.checks import float_column
from pori_shared.columns import in_link_order
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink


def link_numbers(
    network: Network, given: str | PerLink, what: str, positive: bool, optional: Flags | None = None
) -> Floats:
    """A finite number for each link: above 0 if `positive`, else 0 or more.

    In a column, the empty cells of `optional` links count as 0.
    """
    if isinstance(given, str):
        given = number(given, ".") if is_number(given) else _filled(network, given, optional)
    given = in_link_order(given, network.link_ids)
    values = float_column(given, len(network.ends), what, network.link_name)
    valid = np.isfinite(values) & (values > 0 if positive else values >= 0)
    for link in np.flatnonzero(~valid)[:1].tolist():
        each = isinstance(given, Iterable)
        where = f"{network.name}, link {network.link_name(link)}: " if each else ""
        value = "missing" if np.isnan(values[link]) else f"{values[link]:g}"
        least = "above 0" if positive else "0 or more"
        raise InputError(f"{where}the {what} is {value}; it must be a number {least}")
    return values


def _filled(network: Network, header: str, optional: Flags | None) -> Floats:
    column = link_column(network, header)
    for link in () if optional is None else np.flatnonzero(optional):
        column.cells[link] = column.cells[link] or "0"
    return column.numbers()


def link_flags(network: Network, given: str | bool | PerLink) -> Flags:
    """Yes or no for each link."""
    if isinstance(given, str) and given.lower() in ("yes", "no", "true", "false"):
        given = given.lower() in ("yes", "true")
    if isinstance(given, str):
        return np.array(link_column(network, given).flags(), dtype=np.bool_)
    given = in_link_order(given, network.link_ids)
    return float_column(given, len(network.ends), "flag", network.link_name).astype(np.bool_)


def is_number(text: str) -> bool:
    try:
        number(text, ".")
    except ValueError:
        return False
    return True


def link_column(network: Network, wanted: str) -> Column:
    """The network's column of this name."""
    own = {"length": network.length, "capacity": network.capacity}
    columns = {name: tuple(values.tolist()) for name, values in own.items() if values is not None}
    columns |= network.attributes
    header = find_named(list(columns), wanted)
    if header is None:
        known = ", ".join(map(repr, columns)) or "none besides the ends and the probabilities"
        raise InputError(f"{network.name} has no column {wanted!r}; its columns are: {known}")
    cells = ["" if value != value else as_cell(value) for value in columns[header]]
    return Column(header, cells, lambda link: f"{network.name}, link {network.link_name(link)}")
