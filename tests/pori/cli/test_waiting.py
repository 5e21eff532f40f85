import io
import os
import re
import sys
import time

import pytest

from pori.cli import waiting
from pori.cli.waiting import Task, progress_bar, waiting_shown


def predictions(share_at, seconds):
    task, found = Task("solving"), []
    for tenth in range(10 * seconds):
        task.report(int(1e6 * share_at(tenth / 10)), 10**6)
        task.look(tenth / 10)
        found.append(task.seconds_left())
    return found


@pytest.mark.parametrize(
    "share_at",
    [
        lambda t: min(t, 1),
        lambda t: max(t - 19, 0),
        lambda t: 0.001 * min(t, 0.5) if t < 19 else t - 19,
        lambda t: t % 2 / 2,
    ],
    ids=["a second's job", "after compiling", "compiling midway", "a total that grows"],
)
def test_no_time_is_predicted_without_a_steady_pace(share_at):
    assert set(predictions(share_at, 20)) == {None}


def test_a_steady_pace_gives_the_time_left_whatever_the_wait_before_it():
    assert predictions(lambda t: max(t - 15, 0) / 100, 20)[-1] == pytest.approx(95.1, abs=0.1)


def test_the_status_reads_plainly():
    task = Task("solving")
    assert task.status(2, bar=False) == "solving: 2 s so far"
    for second in range(1, 11):
        task.report(second, 1000)
        task.look(second)
    assert task.status(130, bar=False) == "solving: 1%, 2 min so far, about 16 min left"


class Screen(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.isatty, self.fileno = lambda: terminal, lambda: 2

    def wait_for(self, words):
        deadline = time.monotonic() + 60
        while words not in self.getvalue():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    def lines(self):
        """As a terminal leaves them, where a carriage return overwrites."""
        shown = []
        for line in self.getvalue().split("\n"):
            left = ""
            for part in line.split("\r"):
                left = part + left[len(part) :]
            shown.append(left.rstrip())
        return shown


@pytest.mark.parametrize("terminal", [True, False])
def test_work_that_reports_nothing_is_shown_and_never_mixed_with_output(monkeypatch, terminal):
    for name in ("_LOOK_EVERY_SECONDS", "_REDRAW_AFTER_SECONDS", "_LINE_EVERY_SECONDS"):
        monkeypatch.setattr(waiting, name, 0.005)
    screen = Screen(terminal)
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((80, 24)))
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(sys, "stderr", screen)
    with waiting_shown():
        screen.wait_for("working: ")
        sys.stdout.write("half a ")
        time.sleep(0.03)
        sys.stdout.writelines(["line\n"])
        with progress_bar("solving") as progress:
            progress(1, 2)
            screen.wait_for("50%")
    assert sys.stdout is screen
    kept = [line for line in screen.lines() if terminal or not re.search("so far", line)]
    assert kept == ["half a line", ""]
