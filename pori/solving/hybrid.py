"""Method `hybrid` for any network: reduce the model, then contract at random, or else sample."""

from dataclasses import replace

import numpy as np

from pori.solving.options import SolverOptions
from pori.solving.sampling import sampled
from pori_shared.checks import chosen_seed
from pori_shared.errors import LimitError
from pori_shared.model.exact_form import exact_form
from pori_shared.network import Network
from pori_shared.progress import Progress
from pori_shared.results import Result, Timing
from pori_shared.words import counted, listed

DEFAULT_RELATIVE_TOLERANCE = 0.1
_DEFAULT_WORK, _MOST_WORK = 3 * 10**8, 3 * 10**9  # samples times links and vertices
_LEAST_SAMPLES = 200
_IN_DOUBT = 5  # an upper end this many times its estimate


class CannotContractError(LimitError):
    """The model is one that random contraction cannot serve. The message says why."""


def hybrid_or_bfs(network: Network, options: SolverOptions, progress: Progress) -> Result:
    try:
        return hybrid(network, options, progress)
    except CannotContractError as reason:
        result = sampled(network, options.for_method("bfs"), progress)
        return replace(result, notes=(f"hybrid fell back to bfs: {reason}", *result.notes))


def hybrid(network: Network, options: SolverOptions, progress: Progress) -> Result:
    if network.shaking is not None:
        raise CannotContractError("it needs independent failures, and this shaking is correlated")
    form = exact_form(network)
    if form.together:
        raise CannotContractError("it cannot contract a segment that holds a one-way link")

    from pizdd.hybrid.solver import HybridSolver, OneWayError
    from pori_shared.compiling.jit import working_clock
    from pori_shared.sampling.threads import available_cores

    started = working_clock()
    try:
        solver = HybridSolver(form.network)
    except OneWayError as error:
        raise CannotContractError(str(error)) from None
    prepared, seed = working_clock(), chosen_seed(options.seed)
    tolerance, most = options.relative_tolerance, options.instances
    if most is None:
        work = _MOST_WORK if tolerance else _DEFAULT_WORK
        most = max(_LEAST_SAMPLES, work // max(solver.sampled_parts, 500))
        tolerance = tolerance or DEFAULT_RELATIVE_TOLERANCE
    workers = options.workers or available_cores()
    bounds, samples = solver.estimate(seed, most, tolerance, workers, progress)
    value, low, high = (column[form.vertex_of] for column in bounds)
    timing = Timing(working_clock() - prepared, prepared - started, prepared - started)
    result = Result(network, "hybrid", value, low, high, timing, None, samples, samples and seed)
    return replace(result, notes=_doubts(result))


def _doubts(result: Result) -> tuple[str, ...]:
    """A note that names the vertices whose cuts the samples may have missed, the worst first."""
    rows = np.flatnonzero(result.high > _IN_DOUBT * result.isolation)
    if not len(rows):
        return ()
    rows = rows[np.argsort(-result.high[rows], kind="stable")]
    names = listed([str(result.network.vertices[row]) for row in rows], 10)
    return (
        f"the estimate may be far too low for {counted(len(rows), 'vertex', 'vertices')}, since "
        f"the samples can have missed a likely cut: {names}. Go by the interval's upper end, or "
        "take more samples",
    )
