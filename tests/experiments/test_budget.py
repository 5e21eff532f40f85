"""Projections, medians and budgets, on timers that read no clock."""

import math

import pytest

from experiments.papers.stopwatch import Run, median_run, project, series


class Timer:
    """Prepares for 0.5 s, starts up, and then takes `rate(size)` s an instance."""

    def __init__(self, rate, start_up=0.25):
        self.rate, self.start_up, self.runs = rate, start_up, []

    def __call__(self, size, limit):
        done = max(1, int(min(size, (limit - self.start_up - 0.5) / self.rate(size))))
        self.runs.append(Run(done, 0.5, self.start_up + done * self.rate(size)))
        return self.runs[-1]

    def series(self, sizes, budget, kept=None):
        return series(self, sizes, lambda _: budget, 1, {} if kept is None else kept, int)


def test_a_projection_multiplies_neither_preparation_nor_start_up():
    runs = Timer(lambda _: 0.001, start_up=0.1).series([100, 1000, 50_000], budget=0)
    for size in (100, 1000, 50_000):
        assert runs[size].projected and runs[size].counts == ()
        assert runs[size].seconds == pytest.approx(0.6 + 0.001 * size)


def test_noise_never_makes_a_projection_fall():
    assert project([Run(1, 0, 3.0), Run(10, 0, 2.0)], 100).seconds == pytest.approx(20)
    assert project([Run(99, 0, 1.0), Run(100, 0, 2.0)], 1000).seconds == pytest.approx(20)


def test_pilots_go_on_until_one_is_long_enough_to_give_a_rate():
    runs = series(lambda n, _: Run(n, 0, 2e-6 * n), [10**6], lambda _: 0, 1, {}, int)
    assert max(n for n, run in runs.items() if not run.projected) == 10_000


def test_a_slow_pilot_is_held_to_the_budget_too_and_not_run_again():
    timer, kept = Timer(lambda _: 0.5, start_up=0), {}
    runs = timer.series([100], 2, kept)
    assert [run.instances for run in timer.runs] == [1, 3]
    assert runs[100].projected and runs[100].seconds == pytest.approx(50.5)
    assert timer.series([100], 2, kept) == runs and len(timer.runs) == 2


def test_a_cell_is_measured_exactly_if_it_fits_the_budget():
    timer = Timer(lambda _: 0.001)
    runs = timer.series([1000, 1200, 1300, 10_000], budget=2)
    assert [run.instances for run in timer.runs] == [1, 10, 100, 1000, 1200]
    assert [size for size, run in runs.items() if run.projected] == [1300, 10_000]


def test_a_run_that_slows_down_is_stopped_at_the_budget_and_not_tried_again():
    timer, kept = Timer(lambda size: 0.001 if size < 1000 else 0.01), {}
    runs = timer.series([1000, 1100], 2, kept)
    assert max(run.seconds for run in timer.runs) <= 2 and len(timer.runs) == 4
    assert runs[1000].projected and runs[1000].seconds == pytest.approx(10.75, rel=0.2)
    assert timer.series([1000, 1100], 2, kept) == runs and len(timer.runs) == 4
    assert not timer.series([1000], math.inf, kept)[1000].projected


@pytest.mark.parametrize("seconds", [(3, 1, 2), (1, 9, 2), (2, 1, 9), (3, 1), (5, 2, 1, 9, 0)])
def test_a_cell_is_the_median_of_its_repeats(seconds):
    runs = iter(Run(10, x / 1000, x / 100) for x in seconds)
    run = median_run(lambda *_: next(runs), 10, math.inf, len(seconds))
    assert (run.preparation, run.growing) == pytest.approx((0.002, 0.02))
    assert run.repeats == len(seconds)


@pytest.mark.parametrize(("seconds", "limit"), [(0.1, 0.25), (1, math.inf)])
def test_repeats_are_left_out_if_they_would_pass_the_budget_or_take_long(seconds, limit):
    runs = iter([Run(10, 0, seconds)])
    assert median_run(lambda *_: next(runs), 10, limit, 3).repeats == 1
