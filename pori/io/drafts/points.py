"""Points that describe a network's vertices: names, sources, demand and any other field."""

from collections import Counter
from collections.abc import Mapping, Set
from dataclasses import replace

import numpy as np

from pori.io.drafts.draft import Draft, Links, natural_order
from pori.io.drafts.options import Reading
from pori.io.drafts.vertices import (
    NodeTable,
    find_node_columns,
    other_node_columns,
    vertex_column,
    with_node_roles,
    with_unlinked,
)
from pori.io.geo.features import Features, distinct
from pori.io.geo.nearest import Places, distance_in_words
from pori.io.geo.systems import LON_LAT, in_degrees, in_space, is_on_earth, reprojected
from pori.io.text import headers
from pori.io.text.cells import Column, identifiers, positions
from pori.io.text.files import clean
from pori_shared.arrays import Floats, Ints
from pori_shared.errors import InputError
from pori_shared.lines import Lines
from pori_shared.words import counted

_SAME_PLACE = 1e-3  # metres or map units; a change of system moves a point by less


def with_nearest_points(draft: Draft, features: Features, options: Reading) -> Draft:
    """Each point stands for its nearest vertex.

    If the vertices are only numbered, a point on one gives it its id. Any other id is an alias.
    """
    columns, found = _fields(draft, features, options)
    labels = [
        list(map(clean, column.cells))
        for header, column in columns.items()
        if column is found.get("vertex") or headers.has_role(header, "vertex")
    ]
    ids = list(map(clean, found["vertex"].cells)) if labels else []
    points = _in_system_of(draft, features)
    rows, distances = draft.map.nearest(points)
    if labels and draft.is_numbered:
        close = distances <= max(options.snap, _SAME_PLACE * is_on_earth(draft.crs))
        on_vertices = [ids[k] for k in np.flatnonzero(close)]
        draft = _renamed(draft, rows[close], on_vertices, Counter(ids), labels)
    elif labels:
        rows = _by_id_where_tied(draft, ids, points, rows, distances)
    vertices = [draft.coordinates.names[row] for row in rows.tolist()]
    draft = _described(draft, vertices, columns, found, np.argsort(distances, kind="stable"))
    if distances.max() > _SAME_PLACE:
        furthest = distance_in_words(distances.max(), draft.crs)
        draft.notes.append(f"points stand for their nearest vertices, up to {furthest} away")
    aliases = {x: v for cells in labels for x, v in zip(cells, vertices, strict=True) if x}
    return replace(draft, aliases={**draft.aliases, **aliases})


def with_points(draft: Draft, features: Features, options: Reading) -> Draft:
    """Points for a network that is joined already: by id if they list it, and else by place."""
    if draft.coordinates and draft.geometry is not None:
        return with_nearest_points(draft, features, options)
    columns, found = _fields(draft, features, options)
    ids = list(map(clean, found["vertex"].cells)) if "vertex" in found else []
    known = draft.all_vertices()
    matched = len(known.keys() & set(ids))
    if draft.coordinates and 2 * matched <= len(known):
        return with_nearest_points(draft, features, options)
    if not matched:
        raise InputError(
            f"{features.name} names no vertex of {draft.name}, whose ids look like "
            f"{next(iter(known))!r}; give the points such a field `id`"
        )
    for vertex, uses in Counter(ids).most_common(1):
        if uses > 1 or "" in ids:
            fault = "a point has no id" if "" in ids else f"vertex {vertex!r} is listed twice"
            raise InputError(f"{features.name}: {fault}; give each point an id of its own")
    draft = with_unlinked(draft, ids, features.name)
    if draft.crs is None and features.crs:  # the old places are in some other system
        draft = replace(draft, crs=features.crs, coordinates=Places(ids, features.points))
    else:
        places = Places(ids, reprojected(features.points, features.crs, draft.crs))
        draft = replace(draft, coordinates=draft.coordinates | places)
    return _described(draft, ids, columns, found, np.arange(len(ids)))


def as_points(draft: Draft, table: NodeTable, chosen: Mapping[str, str]) -> Features | None:
    """A node table's rows as points, if it gives x and y and its ids are not the network's.

    The numbers of a layer's junctions are made up here, so ids that equal them prove nothing.
    """
    name, columns = table.name, table.columns
    found, known = find_node_columns(columns, chosen, name, []), draft.all_vertices()
    if not (draft.coordinates and "x" in found and "y" in found):
        return None
    key = vertex_column(table, _named_vertices(draft), chosen, [], by_header=True)
    ids = identifiers(key)[0] if key else []
    xy = np.column_stack([found[axis].known_numbers([]) for axis in "xy"])
    if not len(xy) or not (draft.is_numbered or known.keys().isdisjoint(ids)):
        return None
    for row in np.flatnonzero(np.isnan(xy).any(axis=1))[:1].tolist():
        if ids and known.keys() >= set(ids):
            return None
        raise InputError(f"{found['x'].where(row)} has no place; fill it in, or delete the row")
    degrees = headers.plain(found["x"].header).startswith("l") and in_degrees(xy, LON_LAT)
    crs, rows = LON_LAT if degrees else None, np.arange(len(xy))
    if ids and known.keys() >= set(ids):
        nearest, _ = draft.map.nearest(reprojected(xy, crs, draft.crs))
        if [draft.coordinates.names[row] for row in nearest] == ids:  # as in an earlier result
            return None
    return Features(name, crs, columns, Lines.of([]), rows[:0], xy, rows)


def _named_vertices(draft: Draft) -> Set[str]:
    return frozenset() if draft.is_numbered else draft.all_vertices().keys()


def _fields(
    draft: Draft, features: Features, options: Reading
) -> tuple[dict[str, Column], dict[str, Column]]:
    """All the points' columns, and by role those that have one. The shapes say where they are."""
    columns = {
        header: column
        for header, column in features.columns_at(features.point_rows).items()
        if not (headers.has_role(header, "x") or headers.has_role(header, "y"))
    }
    chosen = {role: header for role, header in options.chosen.items() if role not in ("x", "y")}
    if "vertex" in columns:  # as a result is written, perhaps beside the input's own ids
        chosen.setdefault("vertex", "vertex")
    found = find_node_columns(columns, chosen, features.name, draft.notes)
    table, has_places = NodeTable(features.name, columns), bool(draft.coordinates)
    if key := vertex_column(table, _named_vertices(draft), chosen, draft.notes, has_places):
        found["vertex"] = key
    return columns, found


def _in_system_of(draft: Draft, features: Features) -> Floats:
    points, crs = features.points, features.crs
    unnamed = crs is None and is_on_earth(draft.crs) and in_degrees(points, LON_LAT)
    if unnamed and draft.map.far_outside(points).any():
        crs = LON_LAT
    points = reprojected(points, crs, draft.crs)
    if features.outlines is None or not draft.coordinates:
        return points
    import shapely

    points, rows = points.copy(), np.flatnonzero(~shapely.is_missing(features.outlines))
    sites = shapely.transform(features.outlines[rows], lambda xy: reprojected(xy, crs, draft.crs))
    points[rows] = draft.map.entrances(sites)
    return points


def _renamed(
    draft: Draft, rows: Ints, ids: list[str], uses: Counter[str], labels: list[list[str]]
) -> Draft:
    """The other vertices keep their numbers, behind a `v` if a point is called by one of those."""
    names = draft.links.names
    prefix = "" if {label for cells in labels for label in cells}.isdisjoint(names) else "v"
    names = [prefix + name for name in names]
    for row, given in zip(rows.tolist(), ids, strict=True):
        if given and uses[given] == 1:
            names[row] = given
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise InputError(f"{draft.name}: a point is called {twice!r}, as a vertex is; rename it")
    return replace(
        draft,
        links=Links(names, draft.links.ends),
        vertices=natural_order(names),
        coordinates=Places(names, draft.coordinates.xy),
        is_numbered=False,
    )


def _by_id_where_tied(
    draft: Draft, ids: list[str], points: Floats, rows: Ints, distances: Floats
) -> Ints:
    """Two vertices may share a place, as the ends of a pump do."""
    named = positions(ids, draft.coordinates.names)
    step = in_space(draft.coordinates.xy[named], draft.crs) - in_space(points, draft.crs)
    tied = (named >= 0) & (np.linalg.norm(step, axis=1) <= distances + _SAME_PLACE)
    return np.where(tied, named, rows)


def _described(
    draft: Draft,
    vertices: list[str],
    columns: Mapping[str, Column],
    found: dict[str, Column],
    nearest_first: Ints,
) -> Draft:
    """Where several points fall to one vertex, demand adds up and the nearest gives the rest."""
    others = other_node_columns(columns, found)
    if demand := found.pop("demand", None):
        read, total = demand.reader(), dict.fromkeys(vertices, 0.0)
        for row, vertex in enumerate(vertices):
            total[vertex] += read(row) if demand.cells[row] else 0.0
        draft = replace(draft, demand=total, demand_unit=headers.demand_unit(demand.header))
    draft = with_node_roles(draft, vertices, found)
    rows = nearest_first[distinct(np.array(vertices)[nearest_first])[0]]
    if (key := found.get("vertex")) and key.header and key.cells != vertices:
        others[key.header] = key
    if others and len(rows) < len(vertices):
        draft.notes.append(
            f"a vertex takes the fields of its nearest point, and not those of "
            f"{counted(len(vertices) - len(rows), 'other')}; demand adds up"
        )
    names = [vertices[row] for row in rows.tolist()]
    described = {header: column.selected(rows) for header, column in others.items()}
    if demand and draft.demand and demand.header in described:  # a population adds up too
        described[demand.header].values = np.array([draft.demand[name] for name in names])
    return draft.with_vertex_columns(names, described)
