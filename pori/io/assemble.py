"""From a draft to a network, with the warnings that only the whole can give."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import filterfalse, islice

import numpy as np

from pori.io.draft import Draft, Model
from pori.io.gis.nearest import point_in, vertex_at
from pori.io.instance_file import natural_order
from pori.io.packed import positions
from pori.io.tables import headers
from pori.io.tables.cells import DATE_PREFIX, Column, Values, as_cell, refuse_formulas
from pori.io.text import clean
from pori.io.vertex_failure import vertex_failure
from pori_shared.arrays import Floats, Ints
from pori_shared.columns import NumberedLinks
from pori_shared.errors import InputError
from pori_shared.network import Network, PerLink
from pori_shared.topology import supplied
from pori_shared.words import listed

_PLAIN_NUMBER = re.compile("0|[1-9][0-9]*")
_SOURCE_KINDS = ("reservoirs", "tanks")


def assemble(
    draft: Draft,
    sources: Iterable[object] | None,
    failure: PerLink | None,
    unit: str | None,
    direction: Ints | None,
    model: Model,
) -> Network:
    """Build the network. Columns without a role become its attributes."""
    ids, length, capacity = (draft.column(role) for role in ("id", "length", "capacity"))
    used = {column.header for column in (ids, length, capacity) if column} | {"failure"}
    used -= draft.retained
    stated = (length and headers.length_unit(length.header)) or draft.length_unit
    if unit and stated and unit != stated:
        raise InputError(f"{draft.name} gives its lengths in {stated}; leave --length-unit out")
    if ids:
        refuse_formulas(ids)
    known = draft.all_vertices()
    _warn_of_lookalikes(known, draft)
    vertices = list(known) if draft.vertices else natural_order(list(known))
    described = draft.vertex_columns(vertices)
    network = Network(
        NumberedLinks(positions(draft.links.names, vertices)[draft.links.ends]),
        vertices=vertices,
        sources=_sources(draft, known, vertices, described, sources),
        failure=failure,
        link_ids=ids.cells if ids else None,
        length=length.known_numbers(draft.notes) if length else None,
        length_unit=unit or stated,
        capacity=_capacities(capacity, draft.notes) if capacity else None,
        attributes={h: _as_read(column) for h, column in draft.columns.items() if h not in used},
        vertex_attributes={h: _as_read(c) for h, c in described.items()},
        one_way=direction,
        inbound=model.inbound,
        vertex_failure=vertex_failure(draft, model.vertex_failure, described),
        geometry=draft.geometry,
        coordinates=draft.coordinates.at(vertices) if draft.coordinates else None,
        demand=draft.demand,
        crs=draft.crs,
        name=draft.name,
        status=draft.status,
        notes=draft.notes,
    )
    if network.sources and (rows := np.flatnonzero(~supplied(network)).tolist()):
        names = listed([vertices[row] for row in rows])
        return network.with_notes(f"cut off from every source before anything fails: {names}")
    return network


def _sources(
    draft: Draft,
    known: dict[str, None],
    vertices: list[str],
    described: Mapping[str, Column],
    given: Iterable[object] | None,
) -> list[str]:
    sources = []
    for item in draft.sources if given is None else given:
        name = _source(draft, known, item)
        by_kind = name not in known and name.lower() in _SOURCE_KINDS
        sources += _of_kind(draft, name.lower(), vertices, described) if by_kind else [name]
    if given is None:
        draft.notes += draft.source_notes
    chosen = set(sources)
    if inflows := [vertex for vertex in draft.inflows if vertex not in chosen]:
        draft.notes.append(
            f"a negative demand is water coming in, but counts as 0 at {listed(inflows)}; name "
            "them in --sources if they supply"
        )
    return sources


def _of_kind(
    draft: Draft, plural: str, vertices: list[str], described: Mapping[str, Column]
) -> list[str]:
    found = [
        vertex
        for header in described
        if header.lower() in ("kind", "type", "node_type")
        for vertex, cell in zip(vertices, described[header].cells, strict=True)
        if cell.lower() == plural[:-1]
    ]
    if not found:
        raise InputError(f"{draft.name} has no {plural}; name its sources by id")
    return found


def _source(draft: Draft, known: dict[str, None], given: object) -> str:
    name = clean(as_cell(given))
    if name in known:
        return name
    if point := point_in(name):
        return vertex_at(draft, *point, name)
    whole = re.sub(r"(?<=\d)\.0+$", "", name)
    return draft.aliases.get(name, whole if whole in known else name)


def _capacities(column: Column, notes: list[str]) -> Floats:
    values = column.known_numbers(notes)
    if column.twin is None or not (rows := list(column.opposite)):
        return values
    others = column.twin.selected(np.array(rows)).known_numbers(notes)
    values[rows] = np.minimum(values[rows], others)
    notes.append(f"links whose capacity differs by direction ({len(rows):,}) take the smaller")
    return values


def _as_read(column: Column) -> Values:
    if isinstance(column.values, list) and DATE_PREFIX in "".join(column.values):
        return [cell.removeprefix(DATE_PREFIX) for cell in column.values]
    return column.values


def _warn_of_lookalikes(known: dict[str, None], draft: Draft) -> None:
    if all(map(_PLAIN_NUMBER.fullmatch, known)):
        return  # plain numbers, as in most large files

    def bare(name: str) -> str:
        if name.isascii() and name.isalnum():
            return name.lower().lstrip("0")
        return (
            "".join(unicodedata.normalize("NFKC", name).casefold().split()).lstrip("0'").rstrip(".")
        )

    hashes = np.fromiter(map(hash, map(bare, known)), np.int64, len(known))  # smaller than a set
    if (np.diff(np.sort(hashes)) == 0).any():
        repeated = Counter(map(bare, known)).most_common(1)[0][0]
        first, second = [name for name in known if bare(name) == repeated][:2]
        draft.notes.append(f"ids are text, so {first!r} and {second!r} are different vertices")
    worded = list(islice(filterfalse(str.isdecimal, known), 2))
    if not draft.vertices and len(worded) == 1 < len(known) - 2 and re.search(r"\d", worded[0]):
        draft.notes.append(f"{worded[0]!r} is the only id that is not a whole number; check it")
