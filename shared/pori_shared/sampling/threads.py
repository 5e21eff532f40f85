"""Sharing the blocks among this machine's threads."""

import os
import threading
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait

from pori_shared.arrays import Words
from pori_shared.compiling.blocks import BLOCK, ROW_BYTES, blocks_for
from pori_shared.compiling.jit import working_clock
from pori_shared.network import Network
from pori_shared.sampling.instances import Instances, batch_buffer
from pori_shared.sampling.loss_counts import Stakes
from pori_shared.sampling.runner import Tally, warm_up
from pori_shared.sampling.solver import SolverFactory, Tick
from pori_shared.shaking import Shaking

_DEFAULT_THREADS_BYTES = 1_200_000_000  # by default, fewer threads rather than more memory
_THREAD_WORTHY_ROWS = 1 << 15  # less work than this is done before a thread has started


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ThreadCounter:
    """Counts spans of instances here. Whichever thread is free takes the next batch."""

    def __init__(
        self,
        make_solver: SolverFactory,
        network: Network,
        source: Instances,
        workers: int | None,
        stakes: Stakes | None = None,
        shaking: Shaking | None = None,
    ) -> None:
        warm_up(make_solver, stakes)
        started = working_clock()
        self._solver = make_solver(network)
        self.preparation = working_clock() - started
        self.engine, self._solvers = self._solver.engine, [self._solver]
        self._make_solver, self._network, self._source = make_solver, network, source
        self._workers, self._stakes = workers, stakes
        self._drawing_bytes = shaking.thread_bytes if shaking else 0

    @property
    def nodes_searched(self) -> int | None:
        if self._solver.nodes_searched is None:
            return None
        return sum(solver.nodes_searched or 0 for solver in self._solvers)

    def count(self, first_block: int, instances: int, tick: Tick) -> Tally:
        workers = min(self._workers or self._default_workers(instances), blocks_for(instances))
        if workers > 1:
            return self._count_in_threads(first_block, instances, workers, tick)
        tally, buffer = Tally.empty(len(self._network.vertices)), self._buffer()
        tally.run(self._solver, self._source, buffer, (first_block, instances), tick, self._stakes)
        return tally

    def _buffer(self) -> Words:
        return batch_buffer(len(self._network.ends))

    def _default_workers(self, instances: int) -> int:
        links = len(self._network.ends)
        if not self._solver.releases_gil or links * blocks_for(instances) < _THREAD_WORTHY_ROWS:
            return 1
        each = self._solver.thread_bytes + self._drawing_bytes + ROW_BYTES * links
        return max(1, min(available_cores(), _DEFAULT_THREADS_BYTES // each))

    def _count_in_threads(self, first_block: int, total: int, workers: int, tick: Tick) -> Tally:
        share = BLOCK * min(len(self._buffer()), blocks_for(total) // workers)
        starts = iter(range(0, total, share))
        lock, stop, finished = threading.Lock(), threading.Event(), [0] * workers

        def work(worker: int) -> Tally:
            def worker_tick(instances: int) -> None:
                finished[worker] += instances
                if stop.is_set():
                    raise CancelledError

            solver = self._solver
            if not solver.releases_gil:
                self._solvers.append(solver := self._make_solver(self._network))
            tally, buffer = Tally.empty(len(self._network.vertices)), self._buffer()
            while True:
                with lock:
                    start = next(starts, None)
                if start is None:
                    return tally
                span = first_block + start // BLOCK, min(share, total - start)
                tally.run(solver, self._source, buffer, span, worker_tick, self._stakes)

        result, reported = Tally.empty(len(self._network.vertices)), 0
        with ThreadPoolExecutor(workers) as pool:
            try:
                running = {pool.submit(work, worker) for worker in range(workers)}
                while running:
                    done, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                    for future in done:
                        result.add(future.result())
                    so_far = sum(finished)
                    tick(so_far - reported)
                    reported = so_far
            finally:
                stop.set()
        return result
