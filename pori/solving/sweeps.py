"""Isolation over a range of intensities."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from pori.hazard.earthquake import Earthquake
from pori.hazard.exposure import Exposure
from pori.solving.automatic import choose_method
from pori.solving.methods import solve
from pori.solving.options import SolverOptions
from pori_shared.errors import InputError
from pori_shared.intervals import Z_95
from pori_shared.network import Network, PerLink
from pori_shared.progress import Progress, part_of, silent
from pori_shared.results import Result
from pori_shared.words import listed, option


class Sweep(dict[float, Result]):
    """A dict from each level to its `Result`.

    Attributes
    ----------
    meaning : str
        What the levels are, such as "PGV in cm/s".
    notes : tuple of str
        What to know about the results. A note that holds at some levels only names them.
    """

    meaning: str = "level"
    notes: tuple[str, ...] = ()

    @property
    def last(self) -> Result:
        """The result at the last level."""
        return next(reversed(self.values()))


def worst_interval(result: Result) -> tuple[float, float]:
    """At 95%, for the vertex that looks worst and also for the one that is.

    Of many near ties the highest estimate is a lucky one, so its lower limit must hold for all
    of them at once (Bonferroni).
    """
    [(vertex, worst)] = result.worst(1)
    low = result.interval(vertex)[0]
    if (rivals := np.count_nonzero(result.high >= low)) > 1:
        low = worst - (worst - low) * NormalDist().inv_cdf(1 - 0.025 / rivals) / Z_95
    return max(low, 0.0), float(result.high.max())


def sweep(
    network: Network,
    levels: Iterable[float],
    failure_at: Callable[[float], PerLink] | Earthquake | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Sweep:
    """Each vertex's isolation at each of several levels of shaking or of failure.

    Sampled levels share one seed, so a stronger earthquake never looks milder by chance. The
    method "auto" chooses for each level by itself, so their order does not matter.

    Parameters
    ----------
    network : Network
        With its sources.
    levels : iterable of float
        What `failure_at` turns into failure probabilities.
    failure_at : callable or Earthquake, optional
        A function gives the links' probabilities at a level. With an `Earthquake` the levels are
        factors on its shaking or, if it names none, the shaking itself, in its measure's unit.
        By default the levels are the probabilities.
    progress : callable, optional
        Called now and then with the work done and its total.
    **options
        Those of `pori.isolation`.

    Returns
    -------
    Sweep
        A dict from each level to its `Result`.

    Raises
    ------
    InputError
        If there is no level, or a level or an option is out of range.

    Examples
    --------
    >>> import pori
    >>> pair = pori.Network([("s", "a"), ("s", "a")], sources=["s"])
    >>> {p: round(found["a"], 4) for p, found in pori.hazard.sweep(pair, [0.1, 0.5]).items()}
    {0.1: 0.01, 0.5: 0.25}
    """
    levels, results = list(levels), Sweep()
    if not levels:
        raise InputError(
            f"a sweep needs at least one level, as in {option('levels', [10, 20, 40])}"
        )
    if isinstance(failure_at, Earthquake):
        exposure = Exposure(network, failure_at, at_unit_shaking=not failure_at.has_shaking)
        scenarios = {level: exposure.shaken(level) for level in levels}
        results.meaning, results.notes = exposure.level_name, tuple(exposure.notes(max(levels)))
    else:
        scenarios = {level: network.with_failure((failure_at or float)(level)) for level in levels}
        results.meaning = "level" if failure_at else "failure probability"
    asked, seed = SolverOptions(**options), None
    for k, (level, scenario) in enumerate(scenarios.items()):
        # The shared seed is ours, so `auto` must not take it for a wish to have `bfs`.
        choice, seeded = choose_method(scenario, asked), asked
        if seed is not None:  # exact values were out of reach, then
            choice, seeded = replace(choice, exact_if_cheap=False), replace(asked, seed=seed)
        results[level] = solve(scenario, seeded, part_of(progress, k, len(scenarios)), choice)
        seed = results[level].seed if seed is None else seed
    results.notes = tuple(dict.fromkeys([*results.notes, *_notes_by_level(results)]))
    return results


def _notes_by_level(results: Sweep) -> list[str]:
    """Notes that differ only in their figures are given once, as at the first of their levels."""
    alike: dict[str, dict[float, str]] = {}
    for level, result in results.items():
        for note in result.notes:
            alike.setdefault(re.sub(r"\d[\d,.]*", "", note), {})[level] = note
    notes = []
    for by_level in alike.values():
        (first, note), others = next(iter(by_level.items())), [f"{x:g}" for x in by_level][1:]
        if list(by_level.values()) != [note] * len(results):
            likewise = f" (and likewise at {listed(others)})" if others else ""
            note = f"at level {first:g}{likewise}: {note}"
        notes.append(note)
    return notes
