"""The objective and its slopes for one network under changing probabilities, exactly.

The solver sees the reduced model, in which a segment is a vertex. A link's slope is then its
segment's, times the chance that the rest of that segment survives.
"""

import numpy as np

from pori.planning.estimates import Effects, Estimate
from pori.solving.exact import joint_cases, prepared_solver
from pori_shared.arrays import Floats
from pori_shared.model.exact_form import exact_form, log_survival, segment_failure
from pori_shared.model.segments import segments, valved_ends
from pori_shared.network import Network
from pori_shared.progress import Progress, silent

_SLOPES_PER_RUN = 4  # slopes cost about this many runs of the exact method
_ROOM_FOR_VALVES = 10  # so that a search that began exactly is seldom given up half way
_PREPARING_SECONDS, _PREPARING_PER_LINK = 1.5e-3, 4e-5


class Exact:
    method, instances, seed = "exact", None, None

    def __init__(self, network: Network, time_limit: float) -> None:
        self.network, self._time_limit = network, time_limit
        self._form, self._parts = exact_form(network), segments(network)
        self._solver = prepared_solver(self._form, time_limit=time_limit)
        self._own_segment = valved_ends(network).sum(axis=1) == 2
        self._segment_of = np.zeros(len(self._form.network.vertices), dtype=np.int32)
        self._segment_of[self._form.vertex_of] = self._parts.of_vertex

    @property
    def seconds(self) -> float:
        """The predicted time of `effects`. It comes from a model, so plans are repeatable."""
        cases = 1 << len(self._form.together)
        return cases * (_SLOPES_PER_RUN * self._solver.predicted_seconds + 1e-3)

    @property
    def seconds_for_new(self) -> float:
        """The predicted time of `of` and one `isolation`."""
        preparing = _PREPARING_SECONDS + _PREPARING_PER_LINK * len(self.network.ends)
        return preparing + self.seconds / _SLOPES_PER_RUN

    def of(self, network: Network) -> "Exact":
        """The evaluator of the same links and vertices with more valves."""
        return Exact(network, _ROOM_FOR_VALVES * self._time_limit)

    def notes(self, objective: float) -> list[str]:
        return []

    def isolation(self, failure: Floats) -> Floats:
        return self._isolation(*self._reduced(failure))[self._form.vertex_of]

    def effects(self, failure: Floats, progress: Progress = silent) -> Effects:
        slope = self._segment_slopes(failure, progress)[self._parts.of_link]
        if self.network.valves is not None:
            slope *= self._others_survive(failure)
        return Effects.independent(Estimate.certain(slope), failure)

    def vertex_losses(self, failure: Floats, progress: Progress) -> Estimate:
        """The network must have a `vertex_failure`, if only of zeros."""
        survives = np.exp(log_survival(self._parts, failure, self.network.vertex_failure))
        losses = survives * self._segment_slopes(failure, progress)
        return Estimate.certain(losses[self._parts.of_vertex])

    def _reduced(self, failure: Floats) -> tuple[Floats, Floats | None]:
        """The probabilities of the reduced model's links and vertices."""
        if self.network.valves is None:
            return failure, self.network.vertex_failure
        chances = segment_failure(self._parts, failure, self.network.vertex_failure)
        return (failure * self._own_segment)[self._form.links], chances[self._segment_of]

    def _cases(self, vertices: Floats | None) -> list[tuple[float, Floats | None]]:
        return [(1.0, None)] if vertices is None else [*joint_cases(self._form, vertices)]

    def _isolation(self, links: Floats, vertices: Floats | None) -> Floats:
        solve, cases = self._solver.isolation, self._cases(vertices)
        return np.asarray(sum(chance * solve(links, silent, given) for chance, given in cases))

    def _segment_slopes(self, failure: Floats, progress: Progress) -> Floats:
        (links, vertices), demand = self._reduced(failure), self._form.network.weights
        own, slopes = self._own_segment[self._form.links], np.zeros(self._parts.total)
        segment_of_link = self._parts.of_link[self._form.links[own]]
        for chance, given in self._cases(vertices):
            found = self._solver.sensitivity(links, demand, progress, given)
            slopes[segment_of_link] += chance * found.slope[own]
            if found.vertex_slope is not None:
                slopes[self._segment_of] += chance * found.vertex_slope
        if vertices is None:
            return slopes
        # A segment that is several vertices has no slope in the solver: it takes both its cases.
        for part in np.flatnonzero(np.bincount(self._segment_of) > 1):
            inside = self._segment_of == part
            down, up = (self._isolation(links, np.where(inside, p, vertices)) for p in (1.0, 0.0))
            slopes[part] = max(0.0, float(demand @ (down - up)))
        return slopes

    def _others_survive(self, failure: Floats) -> Floats:
        """For each link, the chance that nothing else in its segment fails."""
        parts, doomed = self._parts, failure == 1
        uncertain = np.where(doomed, 0.0, failure)
        rest = np.exp(log_survival(parts, uncertain, self.network.vertex_failure))
        others_doomed = np.bincount(parts.of_link, doomed)[parts.of_link] > doomed
        return np.where(others_doomed, 0.0, rest[parts.of_link] / (1 - uncertain))
