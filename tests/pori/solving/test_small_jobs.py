import pytest
from hypothesis import given
from hypothesis import strategies as st

import pori
from pori.solving import small_jobs
from pori_shared.compiling.blocks import empty_rows
from pori_shared.compiling.jit import forced
from pori_shared.model.exact_form import exact_form
from pori_shared.sampling.instances import RandomInstances
from pori_shared.sampling.streams import plain_blocks
from tests.support import enumerated, multigraphs, wider_multigraphs


@pytest.fixture(autouse=True)
def always_plain():
    with forced(compiling=False):
        yield


@given(multigraphs(), st.integers(0, 2**70))
def test_the_plain_draws_are_the_compiled_ones(network, seed):
    alive = empty_rows(3, len(network.ends))
    RandomInstances(network.failure, seed).fill(0, alive)
    assert (plain_blocks(network.failure, seed, 3) == alive).all()


@given(wider_multigraphs(valves=False), st.sampled_from([1, 64, 700]))
def test_the_plain_search_counts_what_the_papers_does(network, instances):
    network = network.with_vertex_failure(None).with_inbound(False)
    small = small_jobs.small_sample(network, RandomInstances.of(network, 4), instances)
    assert dict(small) == dict(pori.isolation(network, "bfs-paper", instances=instances, seed=4))


@given(wider_multigraphs(4, 6, valves=False))
def test_the_plain_values_are_those_of_enumeration(network):
    found = small_jobs.small_exact(exact_form(network).network)
    assert found is None or found == pytest.approx(enumerated(network), rel=1e-9, abs=0)
    assert found is not None or network.one_way is not None
