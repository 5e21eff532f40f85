"""Reaching a Dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from pori_shared.errors import ClusterError

WAIT_SECONDS = 10


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """Connect to a scheduler, and yield an executor with the number of its threads."""
    try:
        import distributed
    except ImportError:
        raise ClusterError(
            '--scheduler needs Dask; in a checkout run pip install ".[dask]"'
        ) from None
    for name in ("distributed", "distributed.client"):  # their errors come with tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ClusterError(
            f"cannot reach a Dask scheduler at {address} ({error}); start one with "
            "`dask scheduler`, and pass the address that it prints"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError:
            raise ClusterError(
                f"the scheduler at {address} has no workers; run `dask worker {address}`"
            ) from None
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except (distributed.KilledWorker, ImportError, OSError) as error:
            raise ClusterError(
                f"the cluster at {address} failed ({error}); check that its workers are running "
                "and have this version of relative-isolation"
            ) from None
