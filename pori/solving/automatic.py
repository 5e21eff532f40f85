"""Choosing a method. `auto` is exact if that is cheap, else `bfs`, or `hybrid` for rare events."""

from dataclasses import dataclass, replace

from pori.solving.exact import exact
from pori.solving.hybrid import CannotContractError, hybrid
from pori.solving.options import SolverOptions
from pori.solving.sampling import Problem, sampled
from pori_shared.errors import LimitError
from pori_shared.network import Network
from pori_shared.progress import Progress
from pori_shared.results import Result
from pori_shared.words import option

AUTO_SECONDS = 10.0
"""`auto` samples if exact values are predicted to take longer."""

_FEW_EVENTS, _FEW_SHARE = 5, 0.25
_MOST_HYBRID_LINKS = 300_000  # beyond which its least number of samples takes minutes
_OPTION_GIVEN = "a sampling option was given"
_TOO_WIDE = "exact values would take too long or too much memory on this network"


@dataclass(frozen=True)
class Choice:
    """What to run: exact values first, if they are cheap; otherwise `method`, for `reason`."""

    method: str
    reason: str = ""
    exact_if_cheap: bool = False
    hybrid_if_rare: bool = False
    """Whether to go on with `hybrid` if `rare_events` finds that `bfs` saw too little."""


def choose_method(problem: Problem, options: SolverOptions, *, for_plan: bool = False) -> Choice:
    """What `auto` means, for isolation, sweeps and plans alike. Any other method is itself.

    Workers alone ask for sampling, except `for_plan`, whose several parts may not all be exact.
    """
    if options.method != "auto":
        return Choice(options.method)
    sampling = options.names() - {"memory_limit", "workers", "relative_tolerance"}
    is_relative = options.relative_tolerance is not None
    if options.losses:
        return Choice("bfs", "the losses need sampling")
    # A seed promises the counts of bfs, unless it comes with an option that is for hybrid.
    if sampling - ({"instances", "seed"} if is_relative else set()):
        return Choice("bfs", _OPTION_GIVEN)
    if not isinstance(problem, Network):
        return Choice("bfs", "the instances are given")
    if problem.shaking is not None:
        return Choice("bfs", "correlated failures have no exact values")
    if is_relative:
        return Choice("hybrid", _TOO_WIDE, exact_if_cheap=True)
    if options.workers is not None and not for_plan:
        return Choice("bfs", _OPTION_GIVEN, hybrid_if_rare=True)
    return Choice("bfs", _TOO_WIDE, exact_if_cheap=True, hybrid_if_rare=True)


def rare_events(result: Result) -> str | None:
    """Words for it, if many vertices were hardly ever seen isolated."""
    if result.counts is None:
        return None
    counts = result.counts[~result.network.is_source]
    share = float((counts < _FEW_EVENTS).sum()) / max(len(counts), 1)
    if share <= _FEW_SHARE:
        return None
    return (
        f"{result.instances:,} instances isolate {share:.0%} of the vertices under "
        f"{_FEW_EVENTS} times"
    )


def automatic(
    problem: Problem, options: SolverOptions, progress: Progress, choice: Choice | None = None
) -> Result:
    """Follow the choice, by default the options' own, and say in a note what came of it."""
    choice = choice or choose_method(problem, options)
    reason = choice.reason

    def bfs() -> Result:
        return sampled(problem, options.for_method("bfs"), progress)

    if not isinstance(problem, Network):
        return _chosen(bfs(), reason, advise=True)
    if choice.exact_if_cheap:
        limits = {"memory_limit": options.memory_limit} if options.memory_limit else {}
        try:
            result = exact(problem, progress, time_limit=AUTO_SECONDS, **limits)
            return _chosen(result, "it is cheap on this network")
        except LimitError:
            pass
    if choice.method == "hybrid":
        try:
            return _chosen(hybrid(problem, options, progress), reason)
        except CannotContractError as obstacle:
            return _chosen(bfs(), f"{reason}, and hybrid cannot serve: {obstacle}")

    trial = bfs()
    rare = choice.hybrid_if_rare and rare_events(trial)
    if not rare or len(problem.ends) > _MOST_HYBRID_LINKS:
        return _chosen(trial, reason, advise=True)
    try:
        result = hybrid(problem, options, progress)
    except CannotContractError as obstacle:
        return _chosen(trial, f"{reason}; {rare}, but hybrid cannot serve: {obstacle}")
    if reason == _OPTION_GIVEN and result.instances is None:  # it sampled nothing
        return _chosen(trial, reason, advise=True)
    return _chosen(result, f"{_TOO_WIDE}, and {rare}")


def _chosen(result: Result, reason: str, advise: bool = False) -> Result:
    notes = [f"auto chose {result.method}: {reason}", *result.notes]
    hybrid_serves = result.seed is not None and not (result.network.shaking or result.losses)
    if advise and hybrid_serves and (rare := rare_events(result)):
        notes.append(f"{rare}; {option('method', 'hybrid')} ranks rare events")
    return replace(result, notes=tuple(notes))
