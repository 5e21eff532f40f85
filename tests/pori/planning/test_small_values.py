"""A small chance keeps its digits, also beside vertices that no route reaches."""

import pytest

from pori import Network, planning
from pori.views.plan_tables import plan_table
from pori.views.tables import shown

RARE = 1e-20


@pytest.fixture
def with_an_island():
    """The town lies behind two links in series, and the spur behind one."""
    links = [("s", "a"), ("a", "town"), ("s", "spur"), ("x", "y")]
    demand = {"town": 10, "spur": 1, "x": 3}
    return Network(links, sources=["s"], failure=RARE, demand=demand)


def test_gains_survive_beside_demand_that_is_always_cut_off(with_an_island):
    plan = planning.reinforce(with_an_island, 3)
    assert plan.before == plan.after == 3
    assert list(plan.to_pandas()["gain"] / RARE) == pytest.approx([10, 10, 1])
    assert [x / RARE for x in (plan.gain, *plan.gain_interval)] == pytest.approx([21] * 3)
    text = plan_table(with_an_island, plan).render("table")
    assert "2.10e-19 (7.00e-18%)" in text and "even if nothing fails: 3" in text


def test_valves_are_found_beside_such_demand(with_an_island):
    plan = planning.add_valves(with_an_island, 1)
    assert (plan.steps[0].v, plan.steps[0].vertex) == ("spur", "s")
    assert plan.gain / RARE == pytest.approx(10)


def test_such_demand_does_not_pass_for_isolations_that_were_seen(with_an_island):
    options = {"instances": 2000, "seed": 1, "workers": 1}
    assert "too few" in planning.rank_links(with_an_island, **options).notes[-1]
    assert planning.reinforce(with_an_island, 1, **options).saw_too_little
    assert not planning.reinforce(with_an_island.with_failure(0.1), 1, **options).saw_too_little


@pytest.mark.parametrize("largest", [1.0, 500.0, 1e6])
def test_a_cell_keeps_two_digits_beside_any_other(largest):
    for value in (1.4 * 10.0**k for k in range(-30, 3)):
        assert float(shown(value, largest)) / value == pytest.approx(1)


@pytest.mark.parametrize("survival", [1e-9, 1e-13, 1e-15, 2**-53, 0])
def test_a_link_that_almost_surely_fails_keeps_the_digits_of_its_segment(survival):
    failure = [1 - survival, 0.7]
    main = Network([("s", "a"), ("a", "b")], sources=["s"], failure=failure, valves=[(0, "s")])
    first, second = sorted(planning.rank_links(main).rows)
    works = 1 - failure[0]
    assert first.gain == pytest.approx(0.6 * failure[0], rel=1e-12)
    assert (first.loss, second.gain) == pytest.approx((0.6 * works, 1.4 * works), rel=1e-12, abs=0)
    town = next(row for row in planning.rank_vertices(main).rows if row.vertex == "b")
    assert town.loss == pytest.approx(0.6 * works, rel=1e-12, abs=0)
