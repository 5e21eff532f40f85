"""The one builder: side tables and options amend a draft, which then becomes a network."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import filterfalse, islice
from numbers import Real
from pathlib import Path

import numpy as np

from pori.io.building.failure import link_failure, vertex_failure
from pori.io.building.passage import has_opposite, one_way_links, settle_closed
from pori.io.building.scenario import apply_scenario
from pori.io.building.side_tables import read_side_table
from pori.io.building.valves import with_valves
from pori.io.drafts.arcs import merge_opposite_arcs, same_street
from pori.io.drafts.draft import Draft, Model, natural_order, positions
from pori.io.drafts.options import Reading
from pori.io.drafts.vertices import apply_node_table
from pori.io.geo.nearest import point_in, vertex_at
from pori.io.text import headers
from pori.io.text.cells import DATE_PREFIX, Column, Values, as_cell, refuse_formulas
from pori.io.text.files import clean
from pori.io.text.table import Table
from pori_shared.arrays import Floats, Ints
from pori_shared.columns import NumberedLinks
from pori_shared.errors import InputError
from pori_shared.files import PathLike
from pori_shared.network import Network, PerLink
from pori_shared.topology import supplied
from pori_shared.words import listed

_PLAIN_NUMBER = re.compile("0|[1-9][0-9]*")
_SOURCE_KINDS = ("reservoirs", "tanks")
_TABLES = ("table", "workbook")
_FORMAT_OPTIONS = {
    "sheet": ("workbook",),
    "snap": ("GIS",),
    "split": ("GIS", "OpenStreetMap"),
    "layer": ("GIS",),
    "directed": (*_TABLES, "GIS", "graph", "TNTP"),
}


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


def finish(draft: Draft, kind: str, options: Reading) -> Network:
    """Apply the options to a draft of this kind of file."""
    for option, kinds in _FORMAT_OPTIONS.items():
        if getattr(options, option) and kind not in kinds:
            raise InputError(
                f"--{option} is only for {' and '.join(kinds[:2])} files; leave it out"
            )
    _settle_links(draft, options)
    if options.nodes and kind != "TNTP":
        apply_node_table(
            draft, _beside(draft, options.nodes, "nodes", options), options.chosen, extend=True
        )
    listed = _take_scenario(draft, options)
    model = _model(draft.model, options)
    direction = one_way_links(draft, model.one_way)
    if model.inbound and not model.one_way:
        draft.notes.append("--inbound changes nothing without --one-way")
    if kind in _TABLES and not options.directed and draft.direction is None:
        _note_opposite_rows(draft, direction)
    probabilities = link_failure(draft, options.failure, options.draw_seed, listed)
    sources = [options.sources] if isinstance(options.sources, str | Real) else options.sources
    network = assemble(draft, sources, probabilities, options.length_unit, direction, model)
    if model.valves is None:
        return network
    return with_valves(network, model.valves, options.encoding, draft.dropped)


def _settle_links(draft: Draft, options: Reading) -> None:
    """Which rows are links: closed ones may go, and opposite arcs may become one."""
    draft.take_roles(options.chosen)
    if options.columns and not options.chosen and "reliability" in draft.columns:
        draft.roles["reliability"] = "reliability"
    for role in options.chosen.keys() & {"status", "closed"}:
        draft.named(options.chosen[role])  # says which columns there are
    settle_closed(draft, options.drop_closed)
    if options.directed and draft.paired is None:
        merge_opposite_arcs(draft, range(len(draft.links)), same_street(draft), directed=True)
    elif options.directed and draft.direction is not None and draft.paired is not None:
        draft.direction[~draft.paired & (draft.direction == 0)] = 1


def _take_scenario(draft: Draft, options: Reading) -> Floats | None:
    listed = None
    if options.scenario:
        table = _beside(draft, options.scenario, "links", options)
        listed = apply_scenario(draft, table, options.chosen)
    for role in (options.chosen.keys() & headers.LINK_ROLES[2:]) - draft.claimed:
        draft.roles[role] = draft.named(options.chosen[role]).header
    return listed


def _beside(draft: Draft, path: PathLike, kind: str, options: Reading) -> Table:
    return read_side_table(Path(path), kind, options.encoding, draft.notes, draft.cell_count())


def _model(stored: Model, options: Reading) -> Model:
    """The user's options outrank the files' settings."""
    return Model(
        options.one_way or stored.one_way,
        options.inbound or stored.inbound,
        stored.vertex_failure if options.vertex_failure is None else options.vertex_failure,
        stored.valves if options.valves is None else options.valves,
    )


def _note_opposite_rows(draft: Draft, direction: Ints | None) -> None:
    """A table that lists streets in both directions would count each as two links."""
    if paired := np.count_nonzero(has_opposite(draft.links.ends)):
        links = "parallel links" if direction is None else "separate links"
        draft.notes.append(
            f"rows in opposite directions ({paired:,}) count as {links}; if each pair is one "
            "street, pass --directed"
        )
