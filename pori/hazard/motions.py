"""How one measure of shaking varies over some rows, and from one earthquake to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pori.hazard.curves import Curves, Singles, as_column
from pori.hazard.vecchia import Vecchia
from pori_shared.arrays import Floats, Ints

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # as a share of 2**64


class _Turns(NamedTuple):
    fields: Ints
    """Of the events, in random order."""
    up_to: Floats | None
    """If they have weights, the share of those up to each."""
    start: np.uint64


@dataclass(frozen=True)
class Draw:
    """Some consecutive instances, and what all measures share in them."""

    seed: int
    first: int
    between: Singles
    """Each instance's standard normal between-event term."""
    generator: np.random.Generator
    within: Singles | None = None
    """One measure's standard normal field, if it was drawn together with those of others."""


@dataclass(frozen=True, eq=False)
class Scattered:
    """ln shaking = ln median + tau * (one normal an event) + phi * (a correlated normal field)."""

    median: Floats
    tau: Floats
    phi: Floats
    within: Vecchia | None = None
    """None if the rows are independent within an event, or if a `JointScatter` draws them."""
    correlation_range: float | None = None
    origin: str | None = None
    """Where tau and phi come from, unless from the user."""
    events = None

    @property
    def is_certain(self) -> bool:
        return not (self.tau.any() or self.phi.any())

    def scaled(self, factor: float) -> Scattered:
        return replace(self, median=factor * self.median)

    def log_shaking(self, draw: Draw) -> Singles:
        """Indexed [row, instance]."""
        shape = len(self.median), len(draw.between)
        if draw.within is not None:
            field = draw.within
        elif self.within is not None:
            field = self.within.draw(draw.generator, shape[1])
        elif self.phi.any():
            field = draw.generator.standard_normal(shape, dtype=np.float32)
        else:
            field = np.zeros(shape, dtype=np.float32)
        field *= as_column(self.phi)
        field += as_column(self.tau) * draw.between
        with np.errstate(divide="ignore"):
            field += as_column(np.log(self.median))
        return field


@dataclass(frozen=True, eq=False)
class JointScatter:
    """The scatter of several measures, which correlate both between events and within one."""

    between: Floats
    """The Cholesky factor of their correlation."""
    within: Vecchia | None
    rows: Ints
    """How many each measure has."""

    def by_measure(self, draw: Draw) -> list[Draw]:
        instances = len(draw.between)
        others = draw.generator.standard_normal((len(self.rows) - 1, instances), dtype=np.float32)
        between = self.between.astype(np.float32) @ np.vstack((draw.between, others))
        if self.within is None:
            return [replace(draw, between=own) for own in between]
        fields = np.split(self.within.draw(draw.generator, instances), np.cumsum(self.rows)[:-1])
        return [replace(draw, between=x, within=y) for x, y in zip(between, fields, strict=True)]


@dataclass(frozen=True, eq=False)
class Listed:
    """Given fields, which the instances take in turn, or as often as their weights say."""

    shaking: Singles
    """Indexed [field, site]."""
    site: Ints
    """Each row's."""
    factor: float = 1.0
    field_of: Ints | None = None
    """Each event's field, if those that shake nothing share one."""
    weights: Floats | None = None
    """Each event's share, if they differ."""
    is_certain = False

    @property
    def events(self) -> int:
        """How many events of equal weight they are worth, by Kish's formula."""
        if self.weights is None:
            return len(self._fields)
        return max(1, int(1 / (self.weights**2).sum()))

    @property
    def median(self) -> Floats:
        """Over the events that shake the site at all."""
        ranked = np.sort(self.shaking, axis=0)
        quiet = np.minimum((ranked == 0).sum(axis=0), len(ranked) - 1)
        middle = np.array([quiet + len(ranked) - 1, quiet + len(ranked)]) // 2
        medians = np.take_along_axis(ranked, middle, 0).mean(axis=0)
        return np.asarray(self.factor * medians.astype(np.float64)[self.site])

    def scaled(self, factor: float) -> Listed:
        return replace(self, factor=factor * self.factor)

    @property
    def shares(self) -> Floats:
        """Of each field, among the events."""
        totals = np.bincount(self._fields, self.weights, len(self.shaking))
        return np.asarray(totals / totals.sum())

    def log_shaking(self, draw: Draw) -> Singles:
        """Indexed [row, instance]."""
        instances = draw.first + np.arange(len(draw.between))
        order, up_to, start = self._turns(draw.seed)
        if up_to is None:
            turns = instances % len(order)
        else:  # steps of the golden ratio round a circle, which visit every arc about its share
            places = (start + instances.astype(np.uint64) * _GOLDEN) >> np.uint64(11)
            turns = up_to.searchsorted(places / 2.0**53, side="right")
        fields = np.float32(self.factor) * self.shaking[order[turns]]
        with np.errstate(divide="ignore"):
            return np.ascontiguousarray(np.log(fields).T)[self.site]

    def _turns(self, seed: int) -> _Turns:
        """Files list the events by rupture, so a part of a round must not take the first ones."""
        last: tuple[int, _Turns] | None = vars(self).get("_last_turns")
        if last is None or last[0] != seed:
            generator = np.random.Generator(np.random.PCG64(seed))
            order, up_to = generator.permutation(len(self._fields)), None
            if self.weights is not None:
                up_to = np.cumsum(self.weights[order])
                up_to /= up_to[-1]
            start = np.uint64(generator.integers(2**64, dtype=np.uint64))
            last = vars(self)["_last_turns"] = seed, _Turns(self._fields[order], up_to, start)
        return last[1]

    @property
    def _fields(self) -> Ints:
        return np.arange(len(self.shaking)) if self.field_of is None else self.field_of


Motion = Scattered | Listed


@dataclass(frozen=True, eq=False)
class Exposed:
    """Rows that one measure of shaking can break, by one kind of curve."""

    rows: Ints
    curves: Curves
    within_motion: Ints
    """Where the rows stand among those of the measure's motion."""


Shaken = tuple[Motion, tuple[Exposed, ...]]
"""A motion, and what it can break."""


def mean_failure(shaken: Sequence[Shaken], background: Floats) -> Floats:
    """Each row's probability of failing, over all earthquakes.

    Given fields are gone through one by one. Under scatter, a row's causes count as independent.
    """
    listed = [(motion, groups) for motion, groups in shaken if isinstance(motion, Listed)]
    failure = background.copy()
    for motion, groups in shaken:
        if isinstance(motion, Listed):
            continue
        for group in groups:
            sigma = np.hypot(motion.tau, motion.phi)[group.within_motion]
            more = group.curves.probability(motion.median[group.within_motion], sigma)
            failure[group.rows] += more * (1 - failure[group.rows])
    if not listed:
        return failure
    shares, total = listed[0][0].shares, np.zeros(len(background))
    step = max(1, 100_000 // len(background))
    for start in range(0, len(shares), step):
        part = slice(start, start + step)
        by_field = np.zeros((len(shares[part]), len(background)))
        for fields, groups in listed:
            for group in groups:
                felt = fields.shaking[part, fields.site[group.within_motion]].astype(np.float64)
                more = group.curves.probability(fields.factor * felt)
                by_field[:, group.rows] += more * (1 - by_field[:, group.rows])
        total += shares[part] @ by_field
    return np.asarray(failure + np.minimum(total, 1) * (1 - failure))
