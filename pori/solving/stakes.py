"""What `losses=` counts: the vertices, their demand, or a column such as their population."""

import numpy as np

from pori.hazard.values import columns_named, filled_cells
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.sampling.loss_counts import Stakes


def stakes_of(network: Network, losses: bool | str | None) -> Stakes | None:
    """True means the demand if the network has any, and otherwise the vertices."""
    if not losses:
        return None
    what = losses if isinstance(losses, str) else "vertices" if network.demand is None else "demand"
    if what.lower() == "vertices":
        return Stakes("vertices", np.ones(len(network.vertices)))
    column = columns_named(network, what)[1]
    if column is not None and what.lower() != "demand":
        return Stakes(column.header, np.nan_to_num(filled_cells(column, column.header)))
    if what.lower() == "demand" and network.demand is not None:
        return Stakes("demand", network.weights)
    known = ["vertices", *["demand"] * (network.demand is not None), *network.vertex_attributes]
    raise InputError(
        f"the vertices of {network.name} have no {what!r} to lose; give it in a --nodes table, or "
        f"choose from {', '.join(known)}"
    )
