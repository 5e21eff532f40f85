"""`@X:Y` on a network that has been read already."""

import numpy as np

from pori.io.draft import Draft
from pori.io.gis.nearest import point_in, vertex_at
from pori_shared.errors import InputError
from pori_shared.network import Network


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
