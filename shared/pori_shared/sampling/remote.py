"""Sharing the blocks among the workers of any `concurrent.futures` executor.

A task is a span of blocks, and a pure function of the job and the span. An executor that loses a
worker may therefore run a task again; its one future is still added once.
"""

import pickle
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pori_shared.columns import NumberedLinks
from pori_shared.compiling.blocks import BLOCK, blocks_for
from pori_shared.errors import ClusterError, PoriError
from pori_shared.network import Network
from pori_shared.sampling.instances import Instances, StoredInstances, batch_buffer
from pori_shared.sampling.loss_counts import Stakes
from pori_shared.sampling.runner import Tally, warm_up
from pori_shared.sampling.solver import SolverFactory, Tick
from pori_shared.sampling.threads import available_cores

_TASK_SECONDS = 0.25  # long beside a round trip, short beside a lost worker or Ctrl-C
_worker = threading.local()
_Outcome = TypeVar("_Outcome")


class ExecutorCounter:
    """Counts spans of instances elsewhere, keeping two tasks in flight for each worker."""

    preparation = 0.0  # the workers prepare, within the time of their first task

    def __init__(
        self,
        make_solver: SolverFactory,
        network: Network,
        source: Instances,
        workers: int | None,
        executor: Executor,
        share: Callable[[bytes], object],
        stakes: Stakes | None = None,
    ) -> None:
        # Vertex names and drawings stay here: they may be large, or impossible to pickle.
        bare = Network(
            NumberedLinks(network.ends),
            vertices=range(len(network.vertices)),
            sources=np.flatnonzero(network.is_source).tolist(),
            one_way=network.one_way,
            demand=network.demand,
        )
        if isinstance(source, StoredInstances):
            source = replace(source, network=bare)
        job = pickle.dumps((make_solver, bare, source, stakes))
        self._job: tuple[str, Any] = uuid.uuid4().hex, share(job)
        self._executor, self._vertex_count = executor, len(network.vertices)
        self._window = 2 * (workers or max(available_cores(), 8))
        self._task_blocks = 1
        self._task_seconds = _TASK_SECONDS + (len(job) / 1e7 if self._job[1] is job else 0)
        self.engine: str | None = None
        self.nodes_searched = None  # the workers keep their solvers

    def count(self, first_block: int, instances: int, tick: Tick) -> Tally:
        total, sent = Tally.empty(self._vertex_count), 0
        running: dict[Future[tuple[Tally, str | None]], int] = {}
        try:
            while sent < instances or running:
                while sent < instances and len(running) < self._window:
                    fair_share = max(1, 2 * blocks_for(instances) // self._window)
                    size = min(BLOCK * min(self._task_blocks, fair_share), instances - sent)
                    span = first_block + sent // BLOCK, size
                    running[self._executor.submit(_count_span, *self._job, span)] = size
                    sent += size
                tick(0)
                for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    size = running.pop(future)
                    if future.cancelled():
                        raise BrokenExecutor("a task was cancelled")
                    tally, self.engine = _outcome(future)
                    total.add(tally)
                    pace = self._task_seconds / max(tally.sampling + tally.solving, 1e-6)
                    self._task_blocks = max(1, int(blocks_for(size) * min(pace, 64)))
                    tick(size)
        except BrokenExecutor as error:
            raise ClusterError(f"the workers stopped before the run ended ({error})") from error
        finally:
            for future in running:
                future.cancel()
        return total


def _outcome(future: Future[_Outcome]) -> _Outcome:
    try:
        return future.result()
    except (PoriError, BrokenExecutor):
        raise
    except Exception as error:
        cure = "; each worker needs this version of pori" * isinstance(error, ImportError)
        raise ClusterError(f"a worker failed: {type(error).__name__}: {error}{cure}") from error


def _count_span(token: str, job: bytes, span: tuple[int, int]) -> tuple[Tally, str | None]:
    if getattr(_worker, "token", None) != token:
        make_solver, network, source, stakes = pickle.loads(job)
        warm_up(make_solver, stakes)
        _worker.prepared = make_solver(network), source, stakes, batch_buffer(len(network.ends))
        _worker.vertex_count, _worker.token = len(network.vertices), token
    solver, source, stakes, buffer = _worker.prepared
    tally = Tally.empty(_worker.vertex_count)
    tally.run(solver, source, buffer, span, stakes=stakes)
    return tally, solver.engine
