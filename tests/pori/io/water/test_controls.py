"""What is closed or one-way in a water model. The rules are those of the EPANET 2.2 manual."""

import warnings

import pytest

from experiments.benchmark.networks import water_file
from pori import Network, read_network
from tests.pori.io.gis.shapes import noted

MODEL = """\
[JUNCTIONS]\nA 0 1\nB 0 1\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 100 12 100 0 Open
[CURVES]\nC 10 10\n[PATTERNS]\nnever 0 0\nnight 0 1\n{link}\n{rest}\n[OPTIONS]\nUnits LPS\n[END]
"""
PUMP = "[PUMPS]\nX A B HEAD C"
PIPE = "[PIPES]\nX A B 100 12 100 0 Closed"
PRV, PSV, TCV = (f"[VALVES]\nX A B 12 {kind} 30 0" for kind in ("PRV", "PSV", "TCV"))
SHUT, OPEN = "[STATUS]\nX Closed\n", "[STATUS]\nX Open\n"
RULE = "[RULES]\nRULE 1\nIF SYSTEM TIME > 4\n"


@pytest.fixture(params=["file", "wntr"])
def read(request, write):
    def read_model(link, rest, **options):
        path = write(MODEL.format(link=link, rest=rest), "town.inp")
        if request.param == "file":
            return read_network(path, **options)
        if "DISABLED" in rest:
            pytest.skip("WNTR reads EPANET 2.2, and this keyword came later")
        with warnings.catch_warnings(action="ignore"):
            model = pytest.importorskip("wntr").network.WaterNetworkModel(str(path))
        return Network.from_wntr(model, **options)

    return read_model


@pytest.mark.parametrize(
    ("link", "rest", "is_kept"),
    [
        (PUMP, SHUT, False),
        (PUMP, SHUT + "[CONTROLS]\nLINK X OPEN AT TIME 2", True),
        (PUMP, SHUT + "[CONTROLS]\nLink X 1.2 AT CLOCKTIME 6 AM", True),
        (PUMP, SHUT + "[CONTROLS]\nLINK X 0 AT TIME 2", False),
        (PUMP, SHUT + "[CONTROLS]\nLINK X OPEN AT TIME 2 DISABLED", False),
        (PUMP, SHUT + "[CONTROLS]\nLINK P OPEN AT TIME 2", False),
        (PUMP, SHUT + RULE + "THEN PUMP X SETTING IS 0.8", True),
        (PUMP + " SPEED 0", "", False),
        (PUMP + " SPEED 0", "[CONTROLS]\nLINK X 1 AT TIME 2", True),
        (PUMP, "[STATUS]\nX 0", False),
        (PUMP, "[STATUS]\nX 0.5", True),
        (PUMP + " PATTERN night", SHUT, True),
        (PUMP + " SPEED 0 PATTERN night", "", True),
        (PUMP + " PATTERN never", "", False),
        (PIPE, "", False),
        (PIPE, OPEN, True),
        (PIPE, "[CONTROLS]\nLINK X OPEN IF NODE A BELOW 20", True),
        (PIPE, RULE + "THEN PIPE P STATUS IS OPEN\nAND PIPE X STATUS IS OPEN", True),
        (PIPE, RULE + "THEN PIPE X STATUS IS CLOSED\nELSE PIPE X STATUS IS OPEN\nPRIORITY 1", True),
        (PIPE, RULE + "AND PIPE X STATUS IS OPEN\nTHEN PIPE P STATUS IS OPEN", False),
        (PRV, SHUT + "[CONTROLS]\nLINK X 25 AT TIME 2", True),
        (TCV, "[STATUS]\nX 0", True),
    ],
)
def test_a_closed_link_stays_if_anything_can_open_it(read, link, rest, is_kept):
    assert ("X" in read(link, rest, drop_closed=True).link_ids) == is_kept


@pytest.mark.parametrize(
    ("link", "rest", "is_one_way"),
    [
        (PRV, "", True),
        (PRV, OPEN, False),
        (PSV, OPEN, False),
        (PSV, "[STATUS]\nX 20", True),
        (PRV, OPEN + "[CONTROLS]\nLINK X 25 AT TIME 2", True),
        (PRV, SHUT + "[CONTROLS]\nLINK X OPEN AT TIME 2", False),
        (PUMP, OPEN, True),
        (TCV, "", False),
    ],
)
def test_a_pressure_valve_that_is_only_ever_held_open_passes_both_ways(
    read, link, rest, is_one_way
):
    assert (read(link, rest, one_way=True).one_way is not None) == is_one_way


def test_a_status_outranks_the_pumps_own_speed(write):
    path = write(MODEL.format(link=PUMP + " SPEED 0.0", rest=OPEN))
    assert "X" in read_network(path, drop_closed=True).link_ids


def test_net3_keeps_its_lake():
    network = read_network(water_file("Net3"), drop_closed=True)
    assert len(network.links) == 119 and noted(network, "kept 2 closed links")


def test_the_standing_notes_on_a_water_model_are_one(write):
    model = MODEL.format(link=f"{PUMP}\n[PIPES]\nY B T 1 1 1 0 Closed", rest="[TANKS]\nT 9")
    [note] = read_network(write(model)).notes
    facts = ("tanks (1)", "closed links (1)", "pumps", "sources=", "drop_closed=", "one_way=")
    assert all(fact in note for fact in facts)
