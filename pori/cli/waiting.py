"""Showing that a command is at work, so that it is never silent for long.

A thread of its own does the showing, since reading a file or compiling a loop reports no progress.
On a terminal it redraws one line of stderr. Elsewhere it adds a line now and then.
"""

import os
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from time import monotonic
from typing import Any, TextIO, cast

from pori_shared.progress import Progress

_LOOK_EVERY_SECONDS = 0.1
_REDRAW_AFTER_SECONDS = 0.5
_LINE_EVERY_SECONDS = 1.5
_LEAST_SECONDS_TO_PREDICT = 3.0
_STEADY = 1.5  # the most by which two paces that count as one may differ
_BAR_WIDTH = 24


class Task:
    """A piece of work, and how far it had come at each of the latest looks."""

    def __init__(self, description: str) -> None:
        self.description = description
        self.share: float | None = None
        self._looks: deque[tuple[float, float]] = deque(maxlen=300)

    def report(self, done: int, total: int) -> None:
        self.share = min(done / max(total, 1), 1.0)

    def look(self, now: float) -> None:
        """The wait for the first step, and a total that has since grown, tell nothing of pace."""
        share = self.share or 0.0
        if self._looks and share < self._looks[-1][1]:
            self._looks.clear()
        if share:
            self._looks.append((now, share))

    def seconds_left(self) -> float | None:
        """A prediction, only if both halves of the last few seconds went at about one pace."""
        looks = self._looks
        if len(looks) < 3 or looks[-1][0] - looks[0][0] < _LEAST_SECONDS_TO_PREDICT:
            return None
        (t0, s0), (t1, s1), (t2, s2) = looks[0], looks[len(looks) // 2], looks[-1]
        slower, faster = sorted([(s1 - s0) / (t1 - t0), (s2 - s1) / (t2 - t1)])
        return (1 - s2) * (t2 - t0) / (s2 - s0) if faster < _STEADY * slower else None

    def status(self, elapsed: float, bar: bool) -> str:
        parts = [f"{_duration(elapsed)} so far"]
        if (share := self.share) is not None:
            drawn = f"[{'#' * int(_BAR_WIDTH * share):{_BAR_WIDTH}}] " * bar
            parts.insert(0, f"{drawn}{int(100 * share)}%")
        if (left := self.seconds_left()) and left >= 1:
            parts.append(f"about {_duration(left)} left")
        return f"{self.description}: {', '.join(parts)}"


_tasks = [Task("working")]
"""The work in hand, the innermost last."""


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """Name the work that is done meanwhile, and yield the callback for its progress."""
    _tasks.append(task := Task(description))
    try:
        yield task.report
    finally:
        _tasks.remove(task)


@contextmanager
def waiting_shown() -> Iterator[None]:
    """Show the work in hand whenever nothing else has been printed for a while."""
    if sys.stdout is None or sys.stderr is None:
        yield
        return
    display = _Display(sys.stderr)
    out, err = (cast(TextIO, _Stream(stream, display)) for stream in (sys.stdout, sys.stderr))
    threading.Thread(target=display.keep_showing, daemon=True).start()
    try:
        with redirect_stdout(out), redirect_stderr(err):
            yield
    finally:
        with display.lock, suppress(OSError):
            display.finished.set()
            display.erase()


class _Display:
    """Its lock keeps the status out of other output, and off a pager that holds up a write."""

    def __init__(self, screen: TextIO) -> None:
        self.lock, self.finished = threading.RLock(), threading.Event()
        self._screen, self._is_terminal = screen, screen.isatty()
        self._started = self._silent_since = monotonic()
        self._drawn, self._in_a_line = 0, False

    def keep_showing(self) -> None:
        with suppress(OSError):  # the command's own next write will report it
            while not self.finished.wait(_LOOK_EVERY_SECONDS):
                with self.lock:
                    self._show(_tasks[-1], monotonic())

    def write(self, stream: TextIO, text: str, is_seen: bool) -> int:
        with self.lock:
            self.erase()
            written = stream.write(text)
            if text and is_seen:
                self._silent_since, self._in_a_line = monotonic(), not text.endswith("\n")
            return written

    def erase(self) -> None:
        if self._drawn:
            print(f"\r{' ' * self._drawn}\r", end="", file=self._screen, flush=True)
            self._drawn = 0

    def _show(self, task: Task, now: float) -> None:
        task.look(now)
        patience = _REDRAW_AFTER_SECONDS if self._is_terminal else _LINE_EVERY_SECONDS
        if now < self._silent_since + patience or self._in_a_line or self.finished.is_set():
            return
        status = task.status(now - self._started, bar=self._is_terminal)
        if self._is_terminal:
            columns = os.get_terminal_size(self._screen.fileno()).columns or 80
            status = status.ljust(self._drawn)[: columns - 1]
            print(f"\r{status}", end="", file=self._screen, flush=True)
            self._drawn = len(status)
        else:
            print(status, file=self._screen, flush=True)
            self._silent_since = now


class _Stream:
    """Stands for stdout or stderr, and writes through the display."""

    def __init__(self, stream: TextIO, display: _Display) -> None:
        self._stream, self._display = stream, display
        self._is_seen = stream is sys.stderr or stream.isatty()

    def write(self, text: str) -> int:
        return self._display.write(self._stream, text, self._is_seen)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        with self._display.lock:
            self._display.erase()
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s"
