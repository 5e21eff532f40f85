"""Method `auto`: exact if that is cheap, otherwise `bfs`, and `hybrid` if `bfs` sees too little."""

from dataclasses import replace

from pori.solving.exact import exact
from pori.solving.hybrid import CannotContractError, hybrid
from pori.solving.sampling import Options, Problem, sampled
from pori_shared.errors import LimitError
from pori_shared.network import Network
from pori_shared.progress import Progress
from pori_shared.results import Result

AUTO_SECONDS = 10.0
"""`auto` samples if exact values are predicted to take longer."""

_FEW_EVENTS, _FEW_SHARE = 5, 0.25
_MOST_HYBRID_LINKS = 300_000  # beyond which its least number of samples takes minutes
_OPTION_GIVEN = "a sampling option was given"
_TOO_WIDE = "exact values would take too long or too much memory on this network"


def automatic(problem: Problem, given: Options, progress: Progress) -> Result:
    sampling = {name: value for name, value in given.items() if name != "memory_limit"}
    if reason := _why_only_bfs(problem, sampling):
        return _chosen(sampled(problem, "bfs", sampling, progress), reason, advise=True)
    assert isinstance(problem, Network)
    is_relative = "relative_tolerance" in given
    if is_relative or not sampling:
        limits = {name: given[name] for name in given.keys() - sampling.keys()}
        try:
            result = exact(problem, progress, time_limit=AUTO_SECONDS, **limits)
            return _chosen(result, "it is cheap on this network")
        except LimitError:
            reason = _TOO_WIDE
    if is_relative:
        try:
            return _chosen(hybrid(problem, sampling, progress), _TOO_WIDE)
        except CannotContractError as obstacle:
            reason = f"{_TOO_WIDE}, and hybrid cannot serve: {obstacle}"
            return _chosen(sampled(problem, "bfs", sampling, progress), reason)

    trial, reason = sampled(problem, "bfs", sampling, progress), reason or _OPTION_GIVEN
    if not (rare := rare_events(trial)) or len(problem.ends) > _MOST_HYBRID_LINKS:
        return _chosen(trial, reason, advise=True)
    try:
        result = hybrid(problem, sampling, progress)
    except CannotContractError as obstacle:
        return _chosen(trial, f"{reason}; {rare}, but hybrid cannot serve: {obstacle}")
    if sampling and result.instances is None:  # workers ask for sampling, and it is not too wide
        return _chosen(trial, reason, advise=True)
    return _chosen(result, f"{_TOO_WIDE}, and {rare}")


def _why_only_bfs(problem: Problem, sampling: Options) -> str | None:
    if "losses" in sampling:
        return "the losses need sampling"
    # A seed promises the counts of bfs, unless it comes with an option that is for hybrid.
    shared = {"instances", "seed"} if "relative_tolerance" in sampling else set()
    if sampling.keys() - {"workers", "relative_tolerance", *shared}:
        return _OPTION_GIVEN
    if not isinstance(problem, Network):
        return "the instances are given"
    return None if problem.shaking is None else "correlated failures have no exact values"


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


def _chosen(result: Result, reason: str, advise: bool = False) -> Result:
    notes = [f"auto chose {result.method}: {reason}", *result.notes]
    hybrid_serves = result.seed is not None and not (result.network.shaking or result.losses)
    if advise and hybrid_serves and (rare := rare_events(result)):
        notes.append(f"{rare}; --method hybrid ranks rare events")
    return replace(result, notes=tuple(notes))
