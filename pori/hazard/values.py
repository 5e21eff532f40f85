"""An option's value for each row. The rows are a network's links, and then its vertices."""

import numpy as np

from pori.io.text.cells import Column, as_cell
from pori.io.text.headers import find_named
from pori.io.text.links import is_number, link_column, link_numbers
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink

Given = str | PerLink
"""A number, a number for each link, or the name of a column."""
NO = ("", "no", "none", "false", "0", "-", "n/a", "na", "nan")
"""Cells that say that a row has no class, or is no bridge."""


def columns_named(network: Network, given: object) -> tuple[Column | None, Column | None]:
    """The links' column of this name and the vertices', where there is one."""
    if not isinstance(given, str) or is_number(given):
        return None, None
    of_links = find_named(list(network.link_columns), given) is not None
    links, attributes = link_column(network, given) if of_links else None, network.vertex_attributes
    if (header := find_named(list(attributes), given)) is None:
        return links, None
    cells = ["" if value != value else as_cell(value) for value in attributes[header]]
    return links, Column(header, cells, lambda v: f"{network.name}, vertex {network.vertices[v]}")


def header_of(network: Network, given: Given) -> str:
    """The header of the column that is meant, or "" for numbers."""
    return next((column.header for column in columns_named(network, given) if column), "")


def row_name(network: Network, row: int) -> str:
    links = len(network.ends)
    if row < links:
        return f"link {network.link_name(row)}"
    return f"vertex {network.vertices[row - links]}"


def row_numbers(network: Network, given: Given, what: str, rows: Ints) -> Floats:
    """`all_numbers` for these rows, each of which must have one."""
    values = all_numbers(network, given, what)[rows]
    for row in rows[np.isnan(values)][:1].tolist():
        header = header_of(network, given)
        fault = f"the cell in column {header!r} is empty" if header else f"it has no {what}"
        raise InputError(f"{network.name}, {row_name(network, row)}: {fault}; put a number there")
    return values


def all_numbers(network: Network, given: Given, what: str) -> Floats:
    """For each row a number, 0 or more, or NaN.

    With values for the links alone, a vertex takes the mean of its links. With values for the
    vertices alone, a link takes the mean of its ends.
    """
    m, n = len(network.ends), len(network.vertices)
    of_links, of_vertices = columns_named(network, given)
    if of_vertices:
        vertices = filled_cells(of_vertices, what)
        if of_links:
            check_one_header(of_links, of_vertices)
        links = filled_cells(of_links, what) if of_links else vertices[network.ends].mean(axis=1)
        return np.concatenate((links, vertices))
    links = filled_cells(of_links, what) if of_links else link_numbers(network, given, what, False)
    if m and (links == links[0]).all():
        return np.full(m + n, links[0])
    known = np.isfinite(links)
    ends, own = network.ends[known].ravel(), np.repeat(links[known], 2)
    with np.errstate(invalid="ignore"):
        return np.concatenate((links, np.bincount(ends, own, n) / np.bincount(ends, minlength=n)))


def check_one_header(of_links: Column, of_vertices: Column) -> None:
    if of_links.header.lower() != of_vertices.header.lower():
        raise InputError(
            f"the links have the column {of_links.header!r} and the vertices "
            f"{of_vertices.header!r}; give both one header and one unit"
        )


def filled_cells(column: Column, what: str) -> Floats:
    """NaN for an empty cell."""
    empty = np.array([not cell for cell in column.cells], dtype=np.bool_)
    column.cells = [cell or "0" for cell in column.cells]
    values = np.where(empty, np.nan, column.numbers())
    for row in np.flatnonzero(values < 0)[:1].tolist():
        raise InputError(
            f"{column.where(row)}: the {what} is {values[row]:g}; it must be a number 0 or more"
        )
    return values
