"""A plan, and an honest measure of its gain."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from pori.planning.evaluators import Evaluator, Exact
from pori_shared.arrays import Floats
from pori_shared.kernels.blocks import BLOCK, blocks_for

_FIRST_FRESH_BLOCK = 1 << 50  # past every block that choosing can have seen
_BATCHES, _T_95 = 40, 2.0227  # Student's t for 39 degrees of freedom
_LEAST_FRESH = 100_000

_Step = TypeVar("_Step")


@dataclass(frozen=True, eq=False)
class Plan(Generic[_Step]):
    """Steps in order, each with the expected isolated demand once it is taken."""

    before: float
    steps: tuple[_Step, ...]
    after: float
    gain_interval: tuple[float, float]
    """For a sampled plan, the 95% interval of the gain."""
    isolation_before: Floats
    isolation_after: Floats
    method: str
    instances: int | None
    """How many instances chose the steps."""
    fresh_instances: int | None
    """How many others gave all the figures here. The first would flatter their own choice."""
    seed: int | None
    notes: tuple[str, ...]

    @property
    def gain(self) -> float:
        return self.before - self.after


def measured_plan(
    evaluator: Evaluator,
    scenarios: Sequence[Floats],
    make_step: Callable[[int, float], _Step],
    vertex_count: int,
    notes: Sequence[str],
) -> Plan[_Step]:
    """`scenarios` holds the probabilities before the plan and after each step."""
    demand, fresh, margin = evaluator.network.weights, None, 0.0
    if isinstance(evaluator, Exact):
        isolations = [evaluator.isolation(failure) for failure in scenarios]
    else:
        blocks = blocks_for(-(-max(evaluator.instances, _LEAST_FRESH) // _BATCHES))
        spans = [(_FIRST_FRESH_BLOCK + k * blocks, blocks * BLOCK) for k in range(_BATCHES)]
        isolations, batch_values = [], []
        for failure in scenarios:
            batches = np.array([evaluator.isolation(failure, span) for span in spans])
            isolations.append(batches.mean(axis=0))
            batch_values.append(batches @ demand)
        spread = float(np.std(batch_values[0] - batch_values[-1], ddof=1))
        fresh = _BATCHES * blocks * BLOCK
        margin = math.hypot(_T_95 * spread / _BATCHES**0.5, evaluator.unseen(fresh))
    values = [float(demand @ isolation) for isolation in isolations]
    gain = values[0] - values[-1]
    return Plan(
        before=values[0],
        steps=tuple(make_step(k, value) for k, value in enumerate(values[1:])),
        after=values[-1],
        gain_interval=(max(gain - margin, 0.0), gain + margin),
        isolation_before=isolations[0][:vertex_count],
        isolation_after=isolations[-1][:vertex_count],
        method=evaluator.method,
        instances=evaluator.instances,
        fresh_instances=fresh,
        seed=evaluator.seed,
        notes=(*notes, *evaluator.notes(values[0])),
    )
