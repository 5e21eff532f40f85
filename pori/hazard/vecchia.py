"""Gaussian fields with correlation exp(-3 h / range), by Vecchia's approximation.

An exact field can be drawn one site at a time, each given all the sites before it. Here a site is
given only the nearest few before it, so time and memory grow with the sites and not their square.
The sites are ordered from coarse to fine: the first span the whole area and carry the correlation
at long range, and the later ones fill in between near neighbours.

Several measures of shaking are drawn as one field, whose sites are pairs of a place and a measure.
They take turns from coarse to fine, since near neighbours alone cannot tie one measure to a
finished field of another. Each keeps its own range. Between two, the correlation at one place falls
off at the root mean square of their two rates: the multivariate Matern model of Apanasovich, Genton
and Sun (2012).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pori.hazard.curves import Singles
from pori_shared.arrays import Floats, Ints, Unsigned
from pori_shared.compiling.jit import compiled

NEIGHBOURS = 30
"""Up to one site more than this, the field is exact."""

_SAME_PLACE_KM = 1e-4
_PLAIN_SITES = 64  # so few are drawn sooner than the compiler is loaded
_SOLVED_TOGETHER = 256
_LEAST_EIGENVALUE = 1e-3


@dataclass(frozen=True, eq=False)
class Vecchia:
    """Site k is `weights[k] @ field[neighbours[k]] + spread[k] * noise[k]`."""

    site_of: Ints
    """Each point's site. Points at one place share theirs."""
    neighbours: Unsigned
    weights: Singles
    spread: Singles

    @classmethod
    def of(cls, points: Sequence[Floats], ranges: Floats, correlation: Floats) -> Vecchia:
        """For each measure its points and its range, in km. The field holds them end to end.

        `correlation` is between the measures at one place, and must be `attainable`.
        """
        measure = np.repeat(np.arange(len(points)), list(map(len, points)))
        places = np.vstack(points)
        cells = np.round((places - places.min(axis=0)) / _SAME_PLACE_KM)
        distinct, inverse = np.unique(
            np.column_stack((measure, cells)), axis=0, return_inverse=True
        )
        order = _coarse_to_fine(distinct[:, 1:], distinct[:, 0])
        sites, measure = distinct[order, 1:] * _SAME_PLACE_KM, distinct[order, 0].astype(np.int64)
        near = _neighbours(sites, measure)
        weights, spread = _conditionals(sites, near, measure, ranges, correlation)
        site_of = np.argsort(order)[inverse.ravel()]
        made = cls(site_of, np.maximum(near, 0).astype(np.uint32), weights, spread)
        made.correlated(np.zeros((len(spread), 1), np.float32))  # compile now, not while timed
        return made

    def draw(self, generator: np.random.Generator, fields: int) -> Singles:
        """Standard normal values, indexed [point, field]."""
        return self.correlated(generator.standard_normal((len(self.spread), fields), np.float32))

    def correlated(self, noise: Singles) -> Singles:
        """The fields that this independent noise, indexed [site, field], gives. It is used up."""
        if len(noise) <= _PLAIN_SITES:
            correlate_plainly(self.neighbours, self.weights, self.spread, noise)
        else:
            total = np.empty(noise.shape[1], np.float32)
            compiled(correlate)(self.neighbours, self.weights, self.spread, noise, total)
        return noise[self.site_of]


def attainable(correlation: Floats, ranges: Floats | None = None) -> Floats:
    """These correlations between measures, or nearby ones if no field can have them.

    Fields of different ranges cannot agree as closely as fields of one range.
    """
    most = np.ones(correlation.shape)
    if ranges is not None:
        most = 1 / np.sqrt(np.outer(ranges, ranges)) / _rates(ranges)
    values, vectors = np.linalg.eigh(correlation / most)
    if values.min() >= _LEAST_EIGENVALUE:
        return correlation
    mended = (vectors * np.maximum(values, _LEAST_EIGENVALUE)) @ vectors.T
    return np.asarray(most * mended / np.sqrt(np.outer(mended.diagonal(), mended.diagonal())))


def _rates(ranges: Floats) -> Floats:
    """One over the range, between each two measures."""
    return np.asarray(np.sqrt(np.add.outer(ranges**-2.0, ranges**-2.0) / 2))


def correlate_plainly(
    neighbours: Unsigned, weights: Singles, spread: Singles, field: Singles
) -> None:
    """Turn noise into fields, in place."""
    for site in range(len(field)):
        field[site] = spread[site] * field[site] + weights[site] @ field[neighbours[site]]


def correlate(
    neighbours: Unsigned, weights: Singles, spread: Singles, field: Singles, total: Singles
) -> None:
    """The same, to be compiled. The inner loops run over the fields, and vectorise."""
    sites, fields = field.shape
    for site in range(sites):
        for k in range(fields):
            total[k] = spread[site] * field[site, k]
        for j in range(neighbours.shape[1]):
            weight, neighbour = weights[site, j], neighbours[site, j]
            for k in range(fields):
                total[k] += weight * field[neighbour, k]
        for k in range(fields):
            field[site, k] = total[k]


def _coarse_to_fine(sites: Floats, measure: Floats) -> Ints:
    """From ever finer grids, each measure's site nearest the middle of each cell that has none."""
    level = np.full(len(sites), -1)
    size, depth = sites.max() + 1, 0
    while (level < 0).any():
        corner, within = np.divmod(sites / size, 1)
        cell = np.column_stack((corner, measure))
        off_centre = np.where(level < 0, ((within - 0.5) ** 2).sum(axis=1), -1)
        order = np.lexsort((off_centre, *cell.T))
        firsts = order[np.append(True, np.diff(cell[order], axis=0).any(axis=1))]
        level[firsts[level[firsts] < 0]] = depth
        size, depth = size / 2, depth + 1
    # Within a level, scatter the sites, or each would have all its neighbours on one side.
    golden = np.arange(len(sites)) * 0.6180339887498949 % 1
    return np.lexsort((golden, level))


def _neighbours(sites: Floats, measure: Ints) -> Ints:
    """For each site, the nearest earlier sites of every measure in turn, padded with -1."""
    nearest = [_nearest_before(sites, np.flatnonzero(measure == k)) for k in np.unique(measure)]
    in_turn = np.stack(nearest, axis=2).reshape(len(sites), -1)
    real_first = np.argsort(in_turn < 0, axis=1, kind="stable")
    return np.take_along_axis(in_turn, real_first[:, : min(NEIGHBOURS, len(sites) - 1)], 1)


def _nearest_before(sites: Floats, among: Ints) -> Ints:
    """For each site the nearest earlier ones among these, padded with -1."""
    from scipy.spatial import KDTree

    count = min(NEIGHBOURS, len(sites) - 1)
    found = np.full((len(sites), count), -1)
    start = among[0] + 1
    while start < len(sites):
        end = min(start + min(start // 2 + 1, 20_000), len(sites))
        known = among[among < end]
        tree, waiting, asked = KDTree(sites[known]), np.arange(start, end), 2 * count
        while len(waiting):
            nearest = tree.query(sites[waiting], min(asked, len(known)))[1]
            near = known[np.reshape(nearest, (len(waiting), -1))]
            near[near >= waiting[:, None]] = -1
            earlier_first = np.argsort(near < 0, axis=1, kind="stable")[:, :count]
            found[waiting, : earlier_first.shape[1]] = np.take_along_axis(near, earlier_first, 1)
            wanted = np.minimum(known.searchsorted(waiting), count)
            waiting = waiting[(near >= 0).sum(axis=1) < wanted]
            asked *= 2
        start = end
    return found


def _conditionals(
    sites: Floats, neighbours: Ints, measure: Ints, ranges: Floats, correlation: Floats
) -> tuple[Singles, Singles]:
    """Each site's regression on its neighbours, and the deviation that this leaves."""
    weights = np.empty(neighbours.shape, dtype=np.float32)
    spread, rates = np.empty(len(sites), dtype=np.float32), 3 * _rates(ranges)
    for start in range(0, len(sites), _SOLVED_TOGETHER):
        part = slice(start, start + _SOLVED_TOGETHER)
        real = neighbours[part] >= 0
        own, theirs = measure[part, None], measure[neighbours[part]]
        offsets = sites[neighbours[part]] - sites[part, None]
        squares = sum((x[:, :, None] - x[:, None]) ** 2 for x in np.moveaxis(offsets, 2, 0))
        pairs = (theirs[:, :, None], theirs[:, None]) if len(ranges) > 1 else (0, 0)
        among = correlation[pairs] * np.exp(-rates[pairs] * np.sqrt(squares))
        among = np.where(real[:, :, None] & real[:, None], among, np.eye(real.shape[1]))
        km = np.linalg.norm(offsets, axis=2)
        with_site = correlation[own, theirs] * np.exp(-rates[own, theirs] * km) * real
        solved = np.linalg.solve(among, with_site[..., None])[..., 0]
        weights[part] = np.where(np.abs(solved) < 1e-20, 0, solved)  # subnormal numbers are slow
        spread[part] = np.sqrt(np.maximum(1 - (solved * with_site).sum(axis=1), 0))
    return weights, spread
