"""Isolation valves: a table of `link,node`, as WNTR writes its valve layers."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pori.io.formats.side_tables import read_side_table
from pori.io.text import headers
from pori.io.text.cells import Column, as_cell, identifiers
from pori.io.text.links import LinkIndex, LinkName
from pori.io.text.table import CellTable
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.model.segments import segments
from pori_shared.network import Network, Valve
from pori_shared.words import counted

_Listed = tuple[str, LinkName, object]
"""Where a valve is listed, its link and its vertex."""


def with_valves(
    network: Network,
    given: PathLike | Iterable[Valve],
    encoding: str | None = None,
    dropped: Collection[str] = (),
) -> Network:
    """The network with the valves of a file, a DataFrame or pairs, but those on `dropped` links."""
    notes = list[str]()
    if isinstance(given, str | os.PathLike):
        listing = _from_table(read_side_table(Path(given), "valves", encoding, notes))
    elif hasattr(given, "columns"):
        listing = _from_frame(given)
    else:
        listing = _from_pairs(given)
    network = network.with_valves(())  # which brings back its self-loops
    index, by_text = LinkIndex(network), {as_cell(v): v for v in network.vertices}
    valves = []
    for where, link, node in listing:
        vertex = node if node in network else by_text.get(as_cell(node), node)
        try:
            valves.append((index.find_at(link, vertex), vertex))
        except InputError as fault:
            ends = link if isinstance(link, tuple) else str(link).split("-")
            if link not in dropped and " - ".join(sorted(map(str, ends))) not in dropped:
                raise InputError(f"{where}: {fault}") from None
    valved = network.with_valves(valves)
    count, total = len(set(valves)), segments(valved).total
    summary = f"{counted(count, 'valve')} make{'s' * (count == 1)} {counted(total, 'segment')}"
    return valved.with_notes(*notes, summary)


def _from_pairs(pairs: Iterable[Any]) -> Iterator[_Listed]:
    if not isinstance(pairs, Iterable):
        raise InputError(f"the valves must be a file or pairs (link, node), not {pairs!r}")
    for number, pair in enumerate(pairs, 1):
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise InputError(f"a valve is a link and one of its ends, not {pair!r}")
        yield f"valve {number}", pair[0], pair[1]


def _from_frame(frame: Any) -> Iterator[_Listed]:
    name, labels = "the DataFrame of valves", frame.index.tolist()

    def where(row: int) -> str:
        return f"{name}, row {labels[row]}"

    columns = {str(h): Column(str(h), frame[h].to_numpy(), where) for h in frame.columns}
    return _from_columns(columns, name)


def _from_table(table: CellTable) -> Iterator[_Listed]:
    row = table.find_header(headers.find_valve)
    if row is not None:
        return _from_columns(table.columns(table.rows[row], row + 1), table.name)
    if not table.rows or (table.rows.widths() != 2).any():
        raise InputError(f"{table.name} needs the header `link,node`, and a row for each valve")
    return _from_columns(table.columns(["link", "node"], 0), table.name)


def _from_columns(columns: Mapping[str, Column], name: str) -> Iterator[_Listed]:
    found = headers.find_valve(list(columns))
    if found is None:
        raise InputError(f"{name} needs the columns `link` and `node`")
    *link, node = (identifiers(columns[header])[0] for header in found)
    names: Iterable[LinkName] = link[0] if len(link) == 1 else zip(*link, strict=True)
    return zip(map(columns[found[0]].where, range(len(node))), names, node, strict=True)
