import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pori.io.geo import systems
from pori.io.geo.features import distinct
from pori_shared.lines import Lines

NUMBERS = st.sampled_from([0.0, -0.0, 1.0, 2.0, 1e-9, 1e14])  # beside 1e14, 1e-9 is lost in a sum


@given(st.lists(st.tuples(NUMBERS, NUMBERS)))
def test_distinct_points_are_numbered_as_a_dict_would_number_them(points):
    unique = list(dict.fromkeys(points))
    first, which = distinct(np.array(points).reshape(-1, 2))
    assert first.tolist() == list(map(points.index, unique))
    assert which.tolist() == list(map(unique.index, points))


def test_lines_are_measured_across_the_batches_of_points(monkeypatch):
    monkeypatch.setattr(systems, "_POINTS_AT_ONCE", 2)
    lines = Lines.of([None, [(0, 0), (3, 4), (3, 6), (3, 7)], [(9, 9), (9, 10), (9, 12)]])
    assert systems.line_lengths(lines, None).tolist() == [0, 8, 3]
