"""Reaching a Dask cluster."""

import logging
import pkgutil
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from pori_shared.errors import ClusterError
from pori_shared.words import option

WAIT_SECONDS = 10


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """Connect to a scheduler, and yield an executor with the number of its threads."""
    try:
        import distributed
    except ImportError:
        raise ClusterError(
            f'{option("scheduler")} needs Dask; in a checkout run pip install ".[dask]"'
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
        _check_workers(client, address)
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except (distributed.KilledWorker, ImportError, OSError) as error:
            raise ClusterError(
                f"the cluster at {address} failed ({error}); check that its workers are running"
            ) from None


def sharing(executor: Executor) -> Callable[[bytes], object]:
    """What to pass to this executor's tasks in a job's place.

    Dask takes a future, whose value it sends to each worker once. Others need the job each time.
    """
    client = getattr(executor, "_client", None)
    if client is None or not type(executor).__module__.startswith("distributed"):
        return lambda job: job

    def share(job: bytes) -> object:
        # Not `scatter`: the result of a task is made again if the workers that hold it are lost.
        with warnings.catch_warnings(action="ignore"):  # it would advise `scatter`
            return client.submit(bytes, job, pure=False)

    return share


def _check_workers(client: Any, address: str) -> None:
    """Asks through the standard library alone, since a machine may lack this package."""
    question = pkgutil.resolve_name, "pori:__version__"
    ours = pkgutil.resolve_name(question[1])
    cure = f"install relative-isolation {ours} there, and start it again"
    found = {
        f"the worker at {worker}": answer
        for worker, answer in client.run(*question, on_error="return").items()
    }
    try:  # it opens the tasks too
        found[f"the scheduler at {address}"] = client.run_on_scheduler(*question)
    except (ImportError, AttributeError) as error:
        found[f"the scheduler at {address}"] = error
    for machine, answer in found.items():
        if isinstance(answer, BaseException):
            raise ClusterError(f"{machine} cannot import pori ({answer}); {cure}")
        if answer != ours:
            raise ClusterError(f"{machine} has version {answer}, and this is {ours}; {cure}")
