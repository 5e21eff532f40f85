"""How one measure of shaking varies over some rows, and from one earthquake to the next."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pori.hazard.curves import Curves, Singles, as_column
from pori.hazard.vecchia import Vecchia
from pori_shared.arrays import Floats, Ints


@dataclass(frozen=True)
class Draw:
    """Some consecutive instances, and what all measures share in them."""

    seed: int
    first: int
    between: Singles
    """Each instance's standard normal between-event term."""
    generator: np.random.Generator


@dataclass(frozen=True, eq=False)
class Scattered:
    """ln shaking = ln median + tau * (one normal an event) + phi * (a correlated normal field)."""

    median: Floats
    tau: Floats
    phi: Floats
    within: Vecchia | None = None
    """None if the rows are independent within an event."""
    correlation_range: float | None = None
    origin: str | None = None
    """Where tau and phi come from, unless from the user."""
    events = None

    @property
    def is_certain(self) -> bool:
        return not (self.tau.any() or self.phi.any())

    def scaled(self, factor: float) -> Scattered:
        return replace(self, median=factor * self.median)

    def mean_failure(self, curves: Curves, which: Ints) -> Floats:
        return curves.probability(self.median[which], np.hypot(self.tau, self.phi)[which])

    def log_shaking(self, draw: Draw) -> Singles:
        """Indexed [row, instance]."""
        shape = len(self.median), len(draw.between)
        if self.within is not None:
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
class Listed:
    """Given fields, which the instances take in turn."""

    shaking: Singles
    """Indexed [event, site]."""
    site: Ints
    """Each row's."""
    factor: float = 1.0
    is_certain = False

    @property
    def events(self) -> int:
        return len(self.shaking)

    @property
    def median(self) -> Floats:
        return self.factor * np.median(self.shaking, axis=0).astype(np.float64)[self.site]

    def scaled(self, factor: float) -> Listed:
        return replace(self, factor=factor * self.factor)

    def mean_failure(self, curves: Curves, which: Ints) -> Floats:
        site, total = self.site[which], np.zeros(len(which))
        step = max(1, 100_000 // len(site))
        for start in range(0, self.events, step):
            fields = self.shaking[start : start + step, site].astype(np.float64)
            total += curves.probability(self.factor * fields).sum(axis=0)
        return total / self.events

    def log_shaking(self, draw: Draw) -> Singles:
        """Indexed [row, instance]."""
        turns = (draw.first + np.arange(len(draw.between))) % self.events
        fields = np.float32(self.factor) * self.shaking[_shuffled(self.events, draw.seed)[turns]]
        with np.errstate(divide="ignore"):
            return np.ascontiguousarray(np.log(fields).T)[self.site]


Motion = Scattered | Listed


@dataclass(frozen=True, eq=False)
class Exposed:
    """Rows that one measure of shaking can break, by one kind of curve."""

    rows: Ints
    curves: Curves
    within_motion: Ints
    """Where the rows stand among those of the measure's motion."""


@lru_cache(maxsize=4)
def _shuffled(events: int, seed: int) -> Ints:
    """Files list the events by rupture, so a part of a round must not take the first ones."""
    return np.random.Generator(np.random.PCG64(seed)).permutation(events)
