"""The paper's experiment on one network: damage circles, hardening and recovery.

Networks lie in the unit square.
"""

import math
from typing import NamedTuple

import numpy as np

from pori.flow.dinic import Arcs, Work, arcs_of, mean_flow, set_capacity, work_for
from pori.flow.measures import capacities
from pori_shared.arrays import Flags, Floats, Ints
from pori_shared.compiling.jit import kernel
from pori_shared.errors import InputError
from pori_shared.network import Network
from pori_shared.topology import component_labels

AREAS = {"text": (0.1, 0.2, 0.3, 0.4), "table": (0.05, 0.1, 0.15, 0.2)}
"""The circles' shares of the region: the paper's text and its Table 1 differ."""
DAMAGE = np.array([0.8, 0.6, 0.4, 0.2, 0.0])
HARDENED_DAMAGE = np.array([0.4, 0.2, 0.0, 0.0, 0.0])
"""The share of capacity lost in each circle, and last outside them all."""
HARDENED_SHARE = 0.15
RECOVERY_RATE, STEPS = 0.08, 10


def geometric_network(vertices: int, links: int, random: np.random.Generator) -> Network:
    """Join all pairs within a distance, then join components at random until one is left.

    The distance is the greatest that gives exactly `links` links in the end.
    """
    if not 0 < vertices - 1 <= links <= vertices * (vertices - 1) // 2:
        raise InputError(f"no connected simple graph has {vertices} vertices and {links} links")
    points, (u, v) = random.random((vertices, 2)), np.triu_indices(vertices, 1)
    by_distance = np.argsort(np.hypot(*(points[u] - points[v]).T))
    pairs = np.column_stack((u, v))[by_distance].astype(np.int32)
    near = links  # one pair fewer lowers the final count by 1 or 0, so no count is skipped
    while near + len(np.unique(component_labels(vertices, pairs[:near]))) - 1 > links:
        near -= 1
    ends = pairs[:near]
    while (label := component_labels(vertices, ends)).any():
        one = random.integers(vertices)
        other = random.choice(np.flatnonzero(label != label[one]))
        ends = np.vstack((ends, [[one, other]])).astype(np.int32)
    return Network(
        ends.tolist(),
        vertices=range(vertices),
        capacity=random.uniform(100, 1000, links),
        coordinates=dict(enumerate(points.tolist())),
        name=f"random geometric network of {vertices} vertices",
    )


def radii(reading: str) -> Floats:
    return np.array([math.sqrt(area / math.pi) for area in AREAS[reading]])


def circles_hit(network: Network, epicentre: Floats, circle_radii: Floats) -> Ints:
    """For each link, the smallest circle that its segment touches, or 4 for none."""
    if network.coordinates is None:
        raise InputError(f"{network.name} has no coordinates, so no circle can hit its links")
    start, end = network.coordinates[network.ends.T]
    span = end - start
    along = ((epicentre - start) * span).sum(axis=1) / np.maximum((span**2).sum(axis=1), 1e-300)
    nearest = start + np.clip(along, 0, 1)[:, None] * span
    return np.asarray(np.searchsorted(circle_radii, np.hypot(*(nearest - epicentre).T)))


def top_links(scores: Floats) -> Flags:
    """The best 15%, to the nearest whole link. Of equal links the earlier is taken."""
    chosen = np.zeros(len(scores), dtype=np.bool_)
    chosen[np.argsort(-scores, kind="stable")[: int(HARDENED_SHARE * len(scores) + 0.5)]] = True
    return chosen


class Recoveries(NamedTuple):
    intact: float
    performance: Floats
    """By disruption and step. Step 0 is the moment of the damage."""

    @property
    def vulnerability(self) -> Floats:
        """The share of the performance that each disruption takes."""
        return 1 - self.performance[:, 0] / self.intact

    @property
    def resilience(self) -> Floats:
        """Equation 1: recovery over loss. It is 1 throughout where nothing was lost."""
        worst = self.performance[:, :1]
        loss = np.broadcast_to(self.intact - worst, self.performance.shape)
        whole = np.ones_like(self.performance)
        return np.divide(self.performance - worst, loss, out=whole, where=loss > 1e-9 * self.intact)


def recover(network: Network, hits: Ints, hardened: Flags) -> Recoveries:
    """`hits` has a row of `circles_hit` for each disruption."""
    arcs, capacity = arcs_of(len(network.vertices), network.ends), capacities(network, None)
    work = work_for(arcs, capacity)
    intact = mean_flow(arcs, work)
    damage = np.where(hardened, HARDENED_DAMAGE[hits], DAMAGE[hits])
    performance = np.full((len(hits), STEPS + 1), intact)
    for k in range(len(hits)):
        _recover_once(arcs, work, capacity[arcs.link], damage[k, arcs.link], performance[k])
    return Recoveries(intact, performance)


@kernel
def _recover_once(arcs: Arcs, work: Work, capacity: Floats, damage: Floats, curve: Floats) -> None:
    for step in range(STEPS):
        if damage.max() <= RECOVERY_RATE * step + 1e-12:
            return
        for arc in range(len(capacity)):
            lost = max(damage[arc] - RECOVERY_RATE * step, 0.0)
            set_capacity(arcs, work, arc, capacity[arc] * (1 - lost))
        curve[step] = mean_flow(arcs, work)
