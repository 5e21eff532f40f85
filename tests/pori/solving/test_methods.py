import multiprocessing
import socket
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import paper_networks
import pori
from experiments.benchmark.networks import grid
from experiments.papers.cases import APPENDIX_OF, failures_of
from pizdd.engines import available_engines
from pori import ClusterError, InputError, LimitError
from pori.solving import cluster
from pori.solving.options import SAMPLING_METHODS
from tests.support import multigraphs, random_network

HANOI = paper_networks.load("hanoi")


def counts(network, method="bfs", **options):
    return pori.isolation(network, method, seed=5, **options).counts.tolist()


@settings(max_examples=40)
@given(multigraphs(6, 8), st.sampled_from([1, 63, 65]), st.sampled_from(available_engines()))
def test_all_five_methods_count_the_same(network, instances, engine):
    found = [counts(network, m, instances=instances, engine=engine) for m in SAMPLING_METHODS]
    assert found == [found[0]] * 5


@pytest.mark.parametrize("method", SAMPLING_METHODS)
def test_counts_do_not_depend_on_the_workers(method):
    network = random_network(1, 4, 5)
    expected = counts(network, instances=1601, workers=1)
    assert [counts(network, method, instances=1601, workers=w) for w in (2, 7)] == [expected] * 2


@pytest.mark.parametrize("name", APPENDIX_OF)
def test_samples_agree_with_the_exact_values(name):
    """Each count must lie within the binomial's central 1 - 1e-7."""
    bundled, n = paper_networks.load(name), 1_000_000
    for failure in failures_of(name):
        network = bundled if failure is None else bundled.with_failure(failure)
        exact = paper_networks.exact_values(name, failure)
        low, high = binom.interval(1 - 1e-7, n, [exact[vertex] for vertex in network.vertices])
        found = np.array(counts(network, instances=n))
        assert ((low <= found) & (found <= high)).all()


def test_intervals_cover_the_truth_95_times_in_100():
    truth = pori.isolation(HANOI, "exact")["13"]
    intervals = [pori.isolation(HANOI, instances=500, seed=k).interval("13") for k in range(1000)]
    assert 920 < sum(low <= truth <= high for low, high in intervals) < 980


def test_auto_says_what_it_chose_and_a_drawn_seed_is_reported():
    assert "auto chose exact" in pori.isolation(HANOI).notes[0]
    result = pori.isolation(HANOI, instances=100)
    assert result.method == "bfs" and "auto chose bfs" in result.notes[0]
    assert dict(pori.isolation(HANOI, instances=100, seed=result.seed)) == dict(result)


def test_a_result_names_its_engine_and_the_options_it_did_not_use():
    assert pori.isolation(HANOI, "zdd", instances=1).engine == available_engines()[0]
    assert pori.isolation(HANOI, "exact", seed=1).notes == ("exact does not use seed",)


def test_a_tolerance_is_met_without_much_to_spare():
    result = pori.isolation(HANOI, tolerance=0.001, seed=1)
    reach = np.maximum(result.high - result.isolation, result.isolation - result.low).max()
    assert 0.0009 < reach <= 0.001
    assert counts(HANOI, tolerance=0.002, workers=1) == counts(HANOI, tolerance=0.002, workers=3)


@pytest.mark.parametrize("method", ["zdd-paper", "zdd", "zdd-batch"])
def test_large_diagrams_are_refused_with_the_width_and_the_advice(method):
    with pytest.raises(LimitError, match=r"width is 12.*method='bfs'"):
        pori.isolation(grid(12), method)


@pytest.mark.parametrize(
    "options",
    [
        {"instances": 0},
        {"instances": 2.5},
        {"seed": -1},
        {"workers": 0},
        {"tolerance": 0},
        {"method": "dfs"},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        pori.isolation(HANOI, **options)


def test_ctrl_c_stops_every_thread():
    def interrupt(done, total):
        raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        pori.isolation(HANOI, instances=10**14, workers=2, progress=interrupt)
    assert threading.active_count() == before


def test_any_executor_gives_the_local_counts():
    expected = counts(HANOI, instances=100_001)
    with ThreadPoolExecutor(3) as threads:
        assert counts(HANOI, instances=100_001, executor=threads) == expected
        assert counts(HANOI, "zdd", instances=700, executor=threads) == counts(HANOI, instances=700)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert counts(HANOI, instances=100_001, executor=processes) == expected


@pytest.fixture(scope="module")
def dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, silence_logs=50, **options
    ) as local:
        yield local


def test_dask_is_sent_the_job_once(dask_cluster):
    with cluster.dask_executor(dask_cluster.scheduler_address) as (executor, threads):
        sent, submit = [], executor._client.submit

        def watched(function, *arguments, **options):
            sent.append(any(isinstance(argument, bytes) for argument in arguments))
            return submit(function, *arguments, **options)

        executor._client.submit = watched
        remote = counts(HANOI, instances=50_000, executor=executor, workers=threads)
    assert remote == counts(HANOI, instances=50_000) and sum(sent) == 1 < len(sent) - 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("pori.__version__ = '0.0.1'", "has version 0.0.1"),
        ("sys.modules['pori'] = None", "cannot import pori"),
        ("remote.warm_up = lambda *_: 1 / 0", "a worker failed: ZeroDivisionError"),
    ],
)
def test_what_is_wrong_on_a_worker_is_named(dask_cluster, cli, change, words):
    names = "import sys, pori; from pori_shared.sampling import remote; "
    with dask_cluster.get_client() as client:
        client.run(exec, f"{names}sys.kept = pori, pori.__version__, remote.warm_up; {change}", {})
        try:
            outcome = cli("run", "hanoi", "--scheduler", dask_cluster.scheduler_address)
        finally:
            undo = "import sys; sys.modules['pori'] = sys.kept[0]; "
            client.run(exec, f"{undo}{names}_, pori.__version__, remote.warm_up = sys.kept", {})
    assert outcome.refused(words)


def test_a_dask_worker_stopped_mid_run_loses_and_repeats_no_block(dask_cluster, cli):
    instances, stopped = 1_500_000_001, []

    def stop_a_worker(done, total):
        if not stopped and done > total / 10:
            stopped.append(done / total)
            dask_cluster.workers[0].process.process.kill()

    with cluster.dask_executor(dask_cluster.scheduler_address) as (executor, threads):
        options = {"executor": executor, "workers": threads, "progress": stop_a_worker}
        assert counts(HANOI, instances=instances, **options) == counts(HANOI, instances=instances)
    assert stopped[0] < 0.7
    line = ["run", "hanoi", "--seed", 1, "--format", "json"]
    remote = cli(*line, "--scheduler", dask_cluster.scheduler_address)
    assert remote.json["vertices"] == cli(*line).json["vertices"]


def test_an_unreachable_scheduler(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound but not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ClusterError, match="cannot reach"), cluster.dask_executor(address):
            pass
