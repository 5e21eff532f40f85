import numpy as np
import pytest

import pori
from experiments.benchmark.networks import grid
from experiments.benchmark.sampler import same_rates
from experiments.benchmark.yardsticks import PlainBfs
from experiments.papers import flow


def test_the_flow_study(experiment, rows):
    assert experiment("flow", "--seeds", 2, "--disruptions", 5, "--networks", "SGLD").code == 0
    table = {row["policy"]: row for row in rows("flow_table_6")}
    assert len(table) == 8 and table["wfcr"]["published mean"] == "28.9"
    means = {policy: float(row["our mean, areas of the text"]) for policy, row in table.items()}
    assert float(table["none"]["our mean, areas of the text margin"]) > 0
    assert max(means, key=means.get) == "none"


@pytest.mark.parametrize(("wfcr", "words"), [(0, "holds"), (1, "neither"), (2, "does not hold")])
def test_the_flow_conclusion_can_fall_either_way(wfcr, words):
    regret = np.tile([3.0, 3, 3, 3, wfcr, 1], (4, 1))
    regret[:, 4] += [0.1, -0.1, 0.1, -0.1]
    assert words in flow._verdict(regret)


def test_the_benchmarks_yardstick_is_right_and_its_check_can_fail():
    network = grid(5)
    plain, ours = (
        PlainBfs(network).counts(100_000),
        pori.isolation(network, instances=10**6, seed=1).counts,
    )
    assert same_rates(ours, 10**6, plain, 100_000)
    assert not same_rates(ours, 10**6, PlainBfs(grid(5, 0.51)).counts(100_000), 100_000)
