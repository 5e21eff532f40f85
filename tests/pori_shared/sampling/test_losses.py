import math
from concurrent.futures import ThreadPoolExecutor
from decimal import Context, Decimal
from itertools import cycle, product

import numpy as np
import pytest
from scipy import stats

import pori
from pori import InputError, Network
from pori_shared.compiling.blocks import empty_rows, unpack
from pori_shared.intervals import effective_size
from pori_shared.losses import Losses
from pori_shared.sampling import loss_counts
from pori_shared.sampling.instances import drawn_instances
from pori_shared.sampling.loss_counts import LossCounts, Stakes
from tests.support import EXAMPLES, isolated_in

STAR = Network([(0, k) for k in range(1, 21)], sources=[0], failure=0.3)


def histogram(losses):
    return dict(zip(losses.values.tolist(), losses.counts.tolist(), strict=True))


def test_the_losses_of_a_star_are_binomial():
    result = pori.isolation(STAR, losses=True, seed=1)
    losses, truth = result.losses, stats.binom(20, 0.3)
    assert (losses.what, losses.total, losses.mean) == ("vertices", 21, result.expected_isolated)
    assert [losses.quantile(q) for q in (0.5, 0.9, 0.99)] == truth.ppf([0.5, 0.9, 0.99]).tolist()
    loss, probability, _, _ = losses.curve()
    assert probability == pytest.approx(truth.sf(loss), abs=0.006)  # four standard errors
    assert losses.deviation == pytest.approx(truth.std(), rel=0.01)
    assert np.diff(losses.mean_interval) == pytest.approx(2 * 1.96 * truth.std() / 1e5**0.5, 0.02)


def test_the_intervals_cover():
    runs = [pori.isolation(STAR, instances=500, seed=k, losses=True).losses for k in range(100)]
    for intervals, truth in [
        ([losses.mean_interval for losses in runs], 6),
        ([losses.exceedance_interval(8) for losses in runs], stats.binom.sf(8, 20, 0.3)),
        ([losses.quantile_interval(0.9) for losses in runs], 9),
    ]:
        assert sum(low <= truth <= high for low, high in intervals) >= 88


def test_the_intervals_cover_when_most_losses_are_small_and_a_few_huge():
    values, chances = np.array([0, 1, 5, 300, 1000.0]), np.array([0.7, 0.2, 0.0991, 7e-4, 2e-4])
    mean, covered = values @ chances, np.zeros(2)
    for counts in np.random.default_rng(0).multinomial(200, chances, 500):
        losses = Losses(
            "", 1000, values @ counts / 200, values[counts > 0], counts[counts > 0], 200
        )
        low, high = np.transpose([losses.mean_interval, losses.quantile_interval(0.999)])
        covered += (low <= [mean, 5]) & ([mean, 5] <= high)
    assert (covered >= 475).all()


def test_every_sampler_and_any_workers_count_each_instances_own_loss():
    town = pori.read_network(EXAMPLES / "town.inp", failure=0.3).with_vertex_failure(0.1)
    alive = empty_rows(3, 19)
    drawn_instances(town, 2).fill(0, alive)
    works = unpack(alive, 1100).T.astype(bool)
    each = isolated_in(town, works[:, :10], works[:, 10:]) @ town.weights
    expected = dict(zip(*np.unique(each, return_counts=True), strict=True))
    without = pori.isolation(town, instances=1100, seed=2).counts.tolist()
    with ThreadPoolExecutor(2) as executor:
        for options in (
            {"workers": 1},
            {"workers": 3},
            {"executor": executor},
            {"method": "bfs-paper"},
        ):
            result = pori.isolation(town, instances=1100, seed=2, losses=True, **options)
            assert (histogram(result.losses), result.counts.tolist()) == (expected, without)


@pytest.mark.parametrize(
    "demands", [(10_004, 10_006), (10_001, 10_002, 1), (1e9, 1, 2), (1e-11, 3), (0.1, 0.2, 0.3)]
)
def test_losses_that_lie_close_together_are_told_apart(demands):
    leaves = dict(enumerate(demands, 1))
    star = Network([(0, k) for k in leaves], sources=[0], failure=0.5, demand=leaves)
    losses = pori.isolation(star, losses=True, instances=20_000, seed=1).losses
    decimals = [(0, Decimal(str(demand))) for demand in demands]
    sums = sorted(Context(12).plus(sum(lost)) for lost in product(*decimals))
    assert losses.values.tolist() == sorted(set(map(float, sums)))
    for level in (*sums, 10_000, 10_005):
        truth = np.mean([loss > level for loss in sums])
        assert losses.exceedance(float(level)) == pytest.approx(truth, abs=0.015)
    assert losses.quantile_interval(0.3) == (float(sums[int(0.3 * len(sums))]),) * 2


@pytest.mark.parametrize("scale", [1e-3, 1.0, 3.7e9])
def test_too_many_losses_are_rounded_in_any_order_and_the_intervals_allow_for_it(
    scale, monkeypatch
):
    monkeypatch.setattr(loss_counts, "_MOST_VALUES", 300)
    spread = np.random.default_rng(0).random(400) ** 3
    drawn = scale * np.concatenate((spread, [0, 1.23456], np.repeat([1.0001, 1.0004], 2000)))
    stakes = Stakes("demand", drawn[[401]])
    for batches in (1, 2, 40):
        counts, *others = (LossCounts(stakes) for _ in range(3))
        for worker, batch in zip(cycle(others), np.array_split(drawn, batches)):
            worker.add(batch)
        for worker in others:
            counts.merge(worker)
        losses = counts.losses(np.array([0.25]), len(drawn))
        expected = [min(float(f"{loss:.4g}"), stakes.total) for loss in np.sort(drawn)]
        assert losses.rounded and np.repeat(losses.values, losses.counts).tolist() == expected
    for level in scale * np.array([0, 0.5, 0.99999, 1, 1.0002, 1.00045, 1.23456]):
        low, high = losses.exceedance_interval(level)
        assert low <= np.mean(drawn > level) <= high
    assert np.ptp(losses.exceedance_interval(scale / 2)) < 0.02
    low, high = losses.quantile_interval(0.75)
    assert low <= scale * 1.0004 <= high < 1.002 * low
    assert len(losses.curve()[0]) <= 200 and losses.curve()[1][-1] == 0


def test_events_that_get_more_turns_weigh_more():
    assert effective_size(100, None) == effective_size(100, 1000) == effective_size(700, 100) == 100
    assert math.isclose(effective_size(3, 2), 1 / ((2 / 3) ** 2 + (1 / 3) ** 2))


def test_what_is_lost_is_chosen_by_name():
    people = Network(
        [("A", "B")], sources=["A"], failure=1, vertex_attributes={"Population": ["", "70"]}
    )
    assert pori.isolation(people, instances=9, losses="population").losses.quantile(0) == 70
    with pytest.raises(InputError, match="choose from vertices, Population"):
        pori.isolation(people, losses="demand")
    with pytest.raises(InputError, match="no 'population'"):
        pori.isolation(pori.read_network(EXAMPLES / "town.inp", failure=0), losses="population")
    for weights in ({"B": 3}, [1, 2], np.ones(2)):
        with pytest.raises(InputError, match="True or a name"):
            pori.isolation(people, losses=weights)
    with pytest.raises(InputError, match="bfs"):
        pori.isolation(people, "exact", losses=True)


def test_the_command_gives_a_table_json_csv_and_a_plot(cli, tmp_path):
    line = ["run", EXAMPLES / "town.inp", "--failure", 1, "--instances", 100, "--losses"]
    assert "Isolated demand (LPS), of 29" in cli(*line, "--plot", "curve.svg").out
    assert "probability of losing more" in (tmp_path / "curve.svg").read_text()
    losses = cli(*line, "--losses-of", "vertices", "--format", "json").json["losses"]
    assert losses["mean"] == losses["quantiles"][0]["loss"] == 7
    rows = [row.split(",")[1:3] for row in cli(*line, "--format", "csv").out.splitlines()]
    assert rows == [["loss", "probability"], ["0.0", "1.0"], ["29.0", "0.0"]]
