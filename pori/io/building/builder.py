"""The one builder: side tables and options amend a draft, which then becomes a network."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import filterfalse, islice
from pathlib import Path
from typing import Any

import numpy as np

from pori.io.building.failure import Failure, link_failure, vertex_failure
from pori.io.building.passage import (
    has_opposite,
    one_way_links,
    with_closed_settled,
    with_levels_apart,
    with_tags_read,
)
from pori.io.building.scenario import Scenario, with_scenario
from pori.io.building.valves import with_valves
from pori.io.drafts.directions import same_street, with_arcs_merged
from pori.io.drafts.draft import Draft, Settings, natural_order
from pori.io.drafts.options import Reading
from pori.io.drafts.points import as_points, with_points
from pori.io.drafts.vertices import NodeTable, with_node_table
from pori.io.formats.side_tables import read_nodes, read_side_table
from pori.io.geo.features import Features
from pori.io.geo.nearest import point_in
from pori.io.geo.systems import settled_system
from pori.io.text import headers
from pori.io.text.cells import DATE_PREFIX, Column, Values, positions, refuse_formulas
from pori.io.text.roles import roles_among, spare_column
from pori_shared.arrays import Floats, Ints
from pori_shared.columns import NumberedLinks
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.topology import supplied
from pori_shared.words import listed, option

_PLAIN_NUMBER = re.compile("0|[1-9][0-9]*")
_SOURCE_KINDS = ("reservoirs", "tanks")


_KINDS_THAT_TAKE = {
    "snap": ("GIS",),
    "split": ("GIS", "OpenStreetMap"),
    "directed": ("table", "workbook", "GIS", "graph", "TNTP"),
}


def check_options(options: Reading) -> None:
    """Refuse what no file could make right, before any is read."""
    roles = headers.LINK_ROLES + headers.NODE_ROLES
    for role in options.chosen.keys() - roles:
        raise InputError(
            f"{option('columns')} has no role {role!r}; choose from {', '.join(roles)}"
        )
    if not 0 <= options.snap < float("inf"):
        raise InputError(f"{option('snap')} must be a distance of 0 or more, not {options.snap}")
    settled_system(None, options.crs, np.zeros((0, 2)), "", [])


def build(
    draft: Draft,
    options: Reading,
    nodes: Features | NodeTable | None = None,
    has_sheets: bool = False,
) -> Network:
    """Apply the options. `nodes` takes the place of their file."""
    _refuse_idle_options(draft, options, has_sheets)
    crs = settled_system(draft.crs, options.crs, draft.coordinates.xy, draft.name, draft.notes)
    draft = _with_links_settled(replace(draft, crs=crs), options)
    draft = _with_nodes(draft, nodes, options)
    draft, scenario = _with_scenario(draft, options)
    settings = _outranked(draft.settings, options)
    direction = one_way_links(draft, settings.one_way, scenario.direction)
    if settings.inbound and not settings.one_way:
        draft.notes.append(
            f"{option('inbound', True)} changes nothing without {option('one_way', True)}"
        )
    if draft.kind == "table" and not options.directed and draft.direction is None:
        _note_opposite_rows(draft, direction)
    failure = link_failure(draft, options.failure, options.draw_seed, scenario.failure)
    network = _network(draft, options, settings, failure, direction)
    if options.crs and network.coordinates is None:
        raise InputError(
            f"{draft.name} has no coordinates for {option('crs')}; give x and y with "
            + option("nodes")
        )
    if options.crs and network.coordinates is not None:  # a node table may have brought them
        settled_system(None, options.crs, network.coordinates, draft.name, [])
    if network.sources and (rows := np.flatnonzero(~supplied(network)).tolist()):
        names = listed([str(network.vertices[row]) for row in rows])
        network = network.with_notes(f"cut off from every source before anything fails: {names}")
    if draft.objects:
        network = network.with_vertex_names(draft.objects)
    if settings.valves is None:
        return network
    return with_valves(network, settings.valves, options.encoding, draft.dropped)


def _refuse_idle_options(draft: Draft, options: Reading, has_sheets: bool) -> None:
    if options.layer is not None and draft.kind != "GIS":
        raise InputError(f"{draft.name} has no layers to choose from; leave {option('layer')} out")
    if options.sheet and not has_sheets:
        raise InputError(f"{option('sheet')} is only for workbook files; leave it out")
    for name, kinds in _KINDS_THAT_TAKE.items():
        if getattr(options, name) and draft.kind not in kinds:
            raise InputError(
                f"{option(name)} is only for {' and '.join(kinds[:2])} files; leave it out"
            )


def _with_links_settled(draft: Draft, options: Reading) -> Draft:
    """Which rows are links: closed ones may go, and opposite arcs may become one."""
    roles = {**draft.roles, **roles_among(draft.columns, options.chosen)}
    if options.columns and not options.chosen and "reliability" in draft.columns:
        roles["reliability"] = "reliability"
    for role in options.chosen.keys() & {"status", "closed"}:
        draft.named(options.chosen[role])  # says which columns there are
    draft = with_tags_read(replace(draft, roles=roles))
    if draft.kind != "GIS" and not draft.objects:  # a drawing's were parted as it was joined
        draft = with_levels_apart(draft)
    draft = with_closed_settled(draft, options.drop_closed)
    if not options.directed:
        return draft
    if draft.paired is None or draft.direction is None:
        return with_arcs_merged(draft, same_street(draft))
    lone = ~draft.paired & (draft.direction == 0)
    return replace(draft, direction=np.where(lone, 1, draft.direction))


def _with_nodes(draft: Draft, nodes: Features | NodeTable | None, options: Reading) -> Draft:
    if options.nodes:
        nodes = read_nodes(options.nodes, options, draft.notes, draft.cell_count())
    marks = [] if nodes is None else headers.claimants(list(nodes.columns), "source")
    if len(marks) > 1 and options.sources is not None:  # none is needed, so any will do
        options = replace(options, columns={"source": marks[0], **options.chosen})
    if isinstance(nodes, NodeTable):
        nodes = as_points(draft, nodes, options.chosen) or nodes
    if isinstance(nodes, NodeTable):  # TNTP's list the zones too, which were dropped
        return with_node_table(draft, nodes, options.chosen, extend=draft.kind != "TNTP")
    return draft if nodes is None else with_points(draft, nodes, options)


def _with_scenario(draft: Draft, options: Reading) -> tuple[Draft, Scenario]:
    scenario = Scenario()
    if options.scenario:
        path, held = Path(options.scenario), draft.cell_count()
        table = read_side_table(path, "links", options.encoding, draft.notes, held)
        draft, scenario = with_scenario(draft, table, options.chosen)
    wanted = (options.chosen.keys() & headers.LINK_ROLES[2:]).difference(scenario.roles)
    roles = {**draft.roles, **{role: draft.named(options.chosen[role]).header for role in wanted}}
    if scenario.default_failure:
        roles |= {"failure": None, "reliability": None}
    return replace(draft, roles=roles), scenario


def _outranked(stored: Settings, options: Reading) -> Settings:
    """The user's options outrank the files' settings."""
    return replace(
        stored,
        one_way=options.one_way or stored.one_way,
        inbound=options.inbound or stored.inbound,
        vertex_failure=stored.vertex_failure
        if options.vertex_failure is None
        else options.vertex_failure,
        valves=stored.valves if options.valves is None else options.valves,
    )


def _note_opposite_rows(draft: Draft, direction: Ints | None) -> None:
    """A table that lists streets in both directions would count each as two links."""
    if paired := np.count_nonzero(has_opposite(draft.links.ends)):
        links = "parallel links" if direction is None else "separate links"
        draft.notes.append(
            f"rows in opposite directions ({paired:,}) count as {links}; if each pair is one "
            f"street, pass {option('directed', True)}"
        )


def _network(
    draft: Draft,
    options: Reading,
    settings: Settings,
    failure: Failure,
    direction: Ints | None,
) -> Network:
    """Columns without a role become the network's attributes."""
    ids, length, capacity = (
        spare_column(draft.columns, draft.roles, role, draft.name, draft.notes)
        for role in ("id", "length", "capacity")
    )
    used = {column.header for column in (ids, length, capacity) if column} | {"failure"}
    used.difference_update(draft.retained)
    stated = (length and headers.length_unit(length.header)) or draft.length_unit
    if options.length_unit and stated and options.length_unit != stated:
        raise InputError(
            f"{draft.name} gives its lengths in {stated}; leave {option('length_unit')} out"
        )
    if ids:
        refuse_formulas(ids)
    known = draft.all_vertices()
    if not draft.objects:
        _warn_of_lookalikes(known, draft)
    vertices = list(known) if draft.vertices else natural_order(list(known))
    described = draft.vertex_columns(vertices)
    sources: Any = options.sources
    if isinstance(sources, str) or not (sources is None or isinstance(sources, Iterable)):
        sources = [sources]
    return Network(
        NumberedLinks(positions(draft.links.names, vertices)[draft.links.ends]),
        vertices=vertices,
        sources=_sources(draft, known, vertices, described, sources),
        failure=failure.values,
        failure_origin=failure.origin,
        link_ids=ids.cells if ids else None,
        length=length.known_numbers(draft.notes) if length else None,
        length_unit=options.length_unit or stated,
        capacity=_capacities(capacity, draft.notes) if capacity else None,
        attributes={h: _as_read(column) for h, column in draft.columns.items() if h not in used},
        vertex_attributes={h: _as_read(c) for h, c in described.items()},
        one_way=direction,
        inbound=settings.inbound,
        vertex_failure=vertex_failure(draft, settings.vertex_failure, described),
        geometry=draft.geometry,
        coordinates=draft.coordinates.at(vertices) if draft.coordinates else None,
        demand=draft.demand,
        demand_unit=draft.demand_unit,
        crs=draft.crs,
        name=draft.name,
        status=draft.status,
        notes=[*_assumed(draft), *draft.notes],
    )


def _assumed(draft: Draft) -> list[str]:
    """Nearly every water model has several defaults to mention, so they share one note."""
    if len(draft.assumed) < 2:
        return [f"{fact}; see {cure}" for fact, cure in draft.assumed]
    facts, (*cures, last) = zip(*draft.assumed, strict=True)
    return [f"{'; '.join(facts)}. To change that, pass {', '.join(cures)} or {last}"]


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
        draft.notes.extend(draft.source_notes)
        draft.assumed[:0] = filter(None, [draft.source_assumption])
    chosen = set(sources)
    if inflows := [vertex for vertex in draft.inflows if vertex not in chosen]:
        draft.notes.append(
            f"a negative demand is water coming in, but counts as 0 at {listed(inflows)}; name "
            f"them in {option('sources')} if they supply"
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
    name = draft.text_of(given)
    if name in known:
        return name
    if point := point_in(name, "source"):
        vertex, note = draft.map.vertex_at(*point, name)
        draft.notes.append(note)
        return vertex
    whole = re.sub(r"(?<=\d)\.0+$", "", name)
    return draft.aliases.get(name, whole if whole in known else name)


def _capacities(column: Column, notes: list[str]) -> Floats:
    values = column.known_numbers(notes)
    if column.second_arc is None or not (rows := list(column.opposite)):
        return values
    others = column.second_arc.selected(np.array(rows)).known_numbers(notes)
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
