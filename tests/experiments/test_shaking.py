import numpy as np

from experiments.benchmark.earthquakes import _covariance_errors
from pori.hazard.measures import PGA
from pori.hazard.vecchia import Vecchia


def test_correlation_makes_large_losses_likelier(experiment, rows, undrawn):
    assert experiment("shaking", "--instances", 1000).code == 0
    none, _, both, independent = (float(row["99% quantile"]) for row in rows("shaking"))
    assert none < independent < both / 2


def test_the_benchmarks_errors_are_those_of_the_drawn_fields():
    points = np.random.default_rng(0).uniform(0, 20, (200, 2))
    model = Vecchia.of([points], np.array([8.5]), np.ones((1, 1)))
    factor = model.correlated(np.eye(200, dtype=np.float32))
    wanted = np.exp(-3 * np.linalg.norm(points[:, None] - points, axis=2) / 8.5)
    chosen = np.random.default_rng(1).choice(200, 50)
    errors = _covariance_errors(points, [PGA], np.random.default_rng(1))
    np.testing.assert_allclose(errors, np.abs(factor @ factor.T - wanted)[:, chosen], atol=1e-5)
