"""A plan, and an honest measure of its gain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pori.planning.estimates import mean_interval
from pori.planning.evaluators import Evaluator
from pori.planning.sampled_evaluator import Sampled, Span
from pori_shared.arrays import Floats, Ints, Words
from pori_shared.compiling.blocks import BLOCK
from pori_shared.network import Network
from pori_shared.progress import Progress, silent
from pori_shared.sampling.solver import Tick
from pori_shared.tabular import Tabular
from pori_shared.words import counted

ROUNDING = 1e-12
"""Values or costs that differ by less than this share count as equal."""
_FIRST_FRESH_BLOCK = 1 << 50  # past every block that choosing can have seen
_FRESH_UNIT = 40 * BLOCK
_LEAST_FRESH = 100_000
_MOST_FIELD_VALUES = 200_000_000  # about five seconds of drawing correlated fields
_CANCELLING = 1e-6  # a difference under this share of its terms has lost digits

_Step = TypeVar("_Step")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Tabular, Generic[_Step]):
    """Steps in order, and how far they lower the expected isolated demand.

    Attributes
    ----------
    before, after : float
        The expected isolated demand without the plan and with all of it, in the demand's unit.
    steps : tuple
        Named tuples: the link or vertex to act on, and the `expected_isolated` demand after that.
    gain_interval : tuple of float
        The 95% interval of `gain`; a point if the values are exact.
    isolation_before, isolation_after : ndarray
        Each vertex's probability of isolation, in the network's order.
    method : str
        "exact" or "bfs".
    instances : int or None
        How many sampled instances chose the steps. None if the values are exact.
    fresh_instances : int or None
        How many others measured the gain. The first would flatter their own choice.
    seed : int or None
        What repeats a sampled plan.
    notes : tuple of str
        What a reader should know about the choice.
    network : Network
        As it is before the plan.
    step_type : type
        The class of the steps.
    step_gains : tuple of float
        What each step gains. These keep their digits beside a large remaining risk.
    saw_too_little : bool
        Whether the sample held too few isolations to go by.
    """

    before: float
    steps: tuple[_Step, ...]
    after: float
    gain_interval: tuple[float, float]
    isolation_before: Floats
    isolation_after: Floats
    method: str
    instances: int | None
    fresh_instances: int | None
    seed: int | None
    notes: tuple[str, ...]
    network: Network | None = None
    step_type: type[_Step] | None = None
    step_gains: tuple[float, ...] = ()
    saw_too_little: bool = False

    @property
    def gain(self) -> float:
        """How far the whole plan lowers the expected isolated demand."""
        return _gain(self.before, self.after, self.step_gains)

    def __repr__(self) -> str:
        kind = f" ({self.step_type.__name__})" if self.step_type else ""
        steps = counted(len(self.steps), "step")
        return f"<Plan of {steps}{kind}: gains {self.gain:.3g} of {self.before:.3g}>"


def _gain(before: float, after: float, step_gains: Sequence[float]) -> float:
    cancels = step_gains and before - after < _CANCELLING * before
    return sum(step_gains) if cancels else before - after


class Stage(NamedTuple):
    """The network before a plan, or after one of its steps."""

    evaluator: Evaluator
    failure: Floats


def measured_plan(
    network: Network,
    stages: Sequence[Stage],
    step_type: type[_Step],
    choices: Sequence[tuple[object, ...]],
    notes: Sequence[str],
    progress: Progress = silent,
) -> Plan[_Step]:
    """`choices` holds each step's fields, all but the last: the value that is measured here."""
    evaluator, fresh = stages[0].evaluator, None
    demand, n = evaluator.network.weights, len(network.vertices)
    if isinstance(evaluator, Sampled):
        fresh = _fresh_count(evaluator)
        isolations, mean_square = _on_fresh_instances(stages, fresh, progress)
    else:
        isolations = [stage.evaluator.isolation(stage.failure) for stage in stages]
    values = [float(demand @ isolation) for isolation in isolations]
    gains = tuple(max(float(demand @ (a - b)), 0.0) for a, b in pairwise(isolations))
    low = high = np.array([max(_gain(values[0], values[-1], gains), 0.0)])
    if isinstance(evaluator, Sampled) and fresh:
        variance, most = np.maximum(mean_square - low**2, 0.0), np.array([demand.sum()])
        low, high = mean_interval(low, variance, most, evaluator.independent(fresh))
    make_step: Callable[..., _Step] = step_type
    return Plan(
        before=values[0],
        steps=tuple(make_step(*x, value) for x, value in zip(choices, values[1:], strict=True)),
        after=values[-1],
        gain_interval=(low.item(), high.item()),
        isolation_before=isolations[0][:n],
        isolation_after=isolations[-1][:n],
        method=evaluator.method,
        instances=evaluator.instances,
        fresh_instances=fresh,
        seed=evaluator.seed,
        notes=(*notes, *evaluator.notes(values[0])),
        network=network,
        step_type=step_type,
        step_gains=gains,
        saw_too_little=isinstance(evaluator, Sampled) and evaluator.saw_too_little(values[0]),
    )


def _fresh_count(evaluator: Sampled) -> int:
    least, network = _LEAST_FRESH, evaluator.network
    if network.shaking is not None:
        least = min(least, _MOST_FIELD_VALUES // max(len(network.ends), 1))
    return -(-max(evaluator.instances, least) // _FRESH_UNIT) * _FRESH_UNIT


def _on_fresh_instances(
    stages: Sequence[Stage], count: int, progress: Progress
) -> tuple[list[Floats], float]:
    """Each stage's isolation, and the mean square of an instance's gain."""
    sampled = [(x, failure) for x, failure in stages if isinstance(x, Sampled)]
    (first, before), (last, after) = sampled[0], sampled[-1]
    demand = first.network.weights

    def work(span: Span, tick: Tick) -> tuple[Ints, Floats]:
        counts = []
        for evaluator, failure in sampled:
            counts.append(evaluator.counts(failure, span))
            tick(0)
        saved = first.marks(before, span) & ~last.marks(after, span)
        tick(span[1])
        return np.array(counts), np.array([_sum_of_squares(saved, demand)])

    counts, squares = first.summed(work, (_FIRST_FRESH_BLOCK, count), progress)
    return list(counts / count), squares.item() / count


def _sum_of_squares(saved: Words, demand: Floats) -> float:
    """Over the instances, of the demand of the vertices marked in `saved[block, vertex, word]`."""
    by_word = saved.transpose(0, 2, 1).reshape(-1, len(demand))
    word, vertex = np.nonzero(by_word)
    bits = np.unpackbits(by_word[word, vertex].view(np.uint8), bitorder="little")
    entry, bit = np.divmod(np.flatnonzero(bits), 64)
    return float((np.bincount(64 * word[entry] + bit, demand[vertex[entry]]) ** 2).sum())
