"""What a rerun of the papers relies on: each step's time in its place, and the edge order."""

import pytest

import pori
from piccc.paper import PaperBfs
from pori_shared.sampling import runner

# A ladder whose rungs all come before its rails: narrow in a good order, and wide as given.
RUNGS = [(k, -k) for k in range(1, 9)]
LADDER = RUNGS + [(side * k, side * (k + 1)) for side in (1, -1) for k in range(1, 8)]
ROOM = 3000  # nodes


def test_sampling_and_solving_are_each_reported_under_their_own_name(cli, monkeypatch):
    now, batches = [0.0], runner.batches

    def slow_batches(*arguments):
        for alive, instances in batches(*arguments):
            now[0] += 10 * instances
            yield alive, instances

    def slow_instance(*_):
        now[0] += 70

    monkeypatch.setattr(runner, "perf_counter", lambda: now[0])
    monkeypatch.setattr(runner, "batches", slow_batches)
    monkeypatch.setattr(PaperBfs, "count_instance", slow_instance)
    options = ["--instances", 100, "--workers", 1, "--format", "json"]
    seconds = cli("run", "bursa", "--method", "bfs-paper", *options).json["seconds"]
    assert (seconds["sampling"], seconds["solving"]) == pytest.approx((1000, 7000), rel=0.05)
    [row] = cli("compare", "bursa", "--methods", "bfs-paper", *options).json["methods"]
    assert (row["sampling_s"], row["solving_s"]) == pytest.approx((1000, 7000), rel=0.05)


@pytest.mark.parametrize("method", ["zdd-paper", "zdd", "zdd-batch"])
def test_the_order_decides_whether_the_diagrams_fit(method, cli, write):
    path = write("".join(f"v{u},v{v},0.5\n" for u, v in LADDER))
    line = ["run", path, "--sources", "v1", "--method", method, "--instances", 1]
    assert cli(*line, "--node-limit", ROOM).code == 0
    assert cli(*line, "--node-limit", ROOM, "--order", "given").refused("nodes")


def test_a_comparison_passes_the_order_to_its_methods(monkeypatch):
    network = pori.Network(LADDER, sources=[1], failure=0.5)
    monkeypatch.setattr("pori.solving.comparison._diagram_nodes", lambda *_: ({"zdd-batch": 1}, []))
    assert pori.compare(network, ["zdd-batch"], instances=1, node_limit=ROOM).identical
    with pytest.raises(pori.LimitError):
        pori.compare(network, ["zdd-batch"], instances=1, node_limit=ROOM, order="given")
