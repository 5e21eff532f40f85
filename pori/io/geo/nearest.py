"""Finding the vertex that a point stands for, and saying how far away it is."""

import re

import numpy as np

from pori.io.drafts.draft import Draft
from pori.io.geo.systems import from_lon_lat, in_degrees, in_space, is_on_earth, system
from pori.io.text.numerals import number
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.errors import InputError
from pori_shared.network import Network


def point_in(source: str) -> tuple[float, float] | None:
    """The numbers of `@x:y`, or None if the source is no point."""
    if not re.fullmatch(r"@([^:]+:[^:]+|-?[\d.]+)", source):
        return None
    x, _, y = source[1:].partition(":")
    try:
        return number(x, "."), number(y, ".")
    except ValueError:
        raise InputError(
            f"source {source} must be two numbers and a colon, as in @12.5:40"
        ) from None


def vertex_at(draft: Draft, x: float, y: float, as_typed: str) -> str:
    """The vertex nearest to `@x:y`, in degrees or else in the file's own coordinates."""
    point = np.array([[x, y]])
    could_be_degrees = abs(x) <= 360 and abs(y) <= 90 and is_on_earth(draft.crs)
    # A geographic system may count in grads, or from Paris.
    if (
        draft.coordinates
        and could_be_degrees
        and (_is_projected(draft) or far_outside(draft, point)[0])
    ):
        placed = from_lon_lat(point, draft.crs)
        point = point if far_outside(draft, placed)[0] else placed
    [row], [distance] = nearest_places(draft, point)
    vertex = draft.coordinates.names[int(row)]
    away = distance_in_words(draft, distance)
    draft.notes.append(f"{as_typed} stands for {vertex}, which is {away} away")
    return vertex


def nearest_places(draft: Draft, points: Floats) -> tuple[Ints, Floats]:
    """Each point's nearest row of `draft.coordinates`, and its distance on the ground."""
    if not draft.coordinates:
        raise InputError(f"{draft.name} has no coordinates; give its sources by id")
    for x, y in points[far_outside(draft, points)][:1]:
        (west, south), (east, north) = draft.coordinates.xy.min(0), draft.coordinates.xy.max(0)
        forms = "in the file's own coordinates"
        if _is_projected(draft):
            forms = f"as longitude:latitude or {forms}"
        elif draft.crs is None and abs(x) <= 180 and abs(y) <= 90:
            forms += "; degrees need the file's system, as in --crs EPSG:25832"
        raise InputError(
            f"the point {x:.10g}:{y:.10g} lies far outside {draft.name}, whose x runs from "
            f"{west:.8g} to {east:.8g} and y from {south:.8g} to {north:.8g}; give x first, {forms}"
        )
    places, wanted = (in_space(xy, draft.crs) for xy in (draft.coordinates.xy, points))
    if len(points) == 1:  # not worth importing scipy for
        apart = np.linalg.norm(places - wanted, axis=1)
        return np.array([apart.argmin()]), np.array([apart.min()])
    from scipy.spatial import KDTree

    distances, rows = KDTree(places).query(wanted)
    return np.asarray(rows, dtype=np.int64), np.asarray(distances)


def far_outside(draft: Draft, points: Floats) -> Flags:
    """Whether each point is further from the network than the network is wide."""
    low, high = draft.coordinates.xy.min(axis=0), draft.coordinates.xy.max(axis=0)
    turns = (0, 360, -360) if in_degrees(np.array([low, high]), draft.crs) else (0,)
    moved = points + np.array([[(turn, 0)] for turn in turns])
    beyond = np.maximum(low - moved, moved - high).max(axis=2).min(axis=0)
    return np.asarray(~(beyond <= (high - low).max()))


def distance_in_words(draft: Draft, distance: float) -> str:
    """A distance between points of `in_space`."""
    unit = "m" if system(draft.crs) else "map units"
    if unit == "m":
        distance = round(distance, 3)
    return f"{distance:,.0f} {unit}" if distance >= 100 else f"{distance:.3g} {unit}"


def _is_projected(draft: Draft) -> bool:
    return is_on_earth(draft.crs) and not in_degrees(draft.coordinates.xy, draft.crs)


def vertex_at_point(network: Network, typed: str) -> tuple[str, list[str]]:
    """The nearest vertex's id and a note of how far it is. Text that is no point stays as it is."""
    try:
        point = point_in(typed)
    except InputError:
        raise InputError(f"{typed} must be two numbers and a colon, as in @12.5:40") from None
    if point is None:
        return typed, []
    if network.coordinates is None or np.isnan(network.coordinates).all():
        raise InputError(f"{network.name} has no coordinates; give the vertex by id")
    draft, rows = Draft(network.name, []), np.flatnonzero(~np.isnan(network.coordinates[:, 0]))
    places = zip(rows.tolist(), network.coordinates[rows].tolist(), strict=True)
    draft.coordinates = {str(network.vertices[row]): (x, y) for row, (x, y) in places}
    draft.crs = network.crs
    return vertex_at(draft, *point, typed), draft.notes
