"""`vecchia.correlate_plainly`, compiled. The inner loops run over the fields, and vectorise."""

import numpy as np

from pori.hazard.curves import Singles
from pori_shared.arrays import Unsigned
from pori_shared.compiling.jit import kernel


@kernel
def correlate(neighbours: Unsigned, weights: Singles, spread: Singles, field: Singles) -> None:
    sites, fields = field.shape
    total = np.empty(fields, np.float32)
    for site in range(sites):
        for k in range(fields):
            total[k] = spread[site] * field[site, k]
        for j in range(neighbours.shape[1]):
            weight, neighbour = weights[site, j], neighbours[site, j]
            for k in range(fields):
                total[k] += weight * field[neighbour, k]
        for k in range(fields):
            field[site, k] = total[k]
