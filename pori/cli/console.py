"""The terminal: results go to stdout; notes, progress and errors go to stderr."""

import logging
import os
import shlex
import sys

import typer

from pori.cli.waiting import progress_bar as progress_bar
from pori.views.tables import printable
from pori_shared.errors import PoriError
from pori_shared.words import options_spelled

BAD_INPUT, INTERRUPTED = 2, 130
FLAGS_NAMED_OTHERWISE: dict[str, str] = {}


def new_app(summary: str) -> typer.Typer:
    return typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def run_app(app: typer.Typer, name: str) -> None:
    """Run a command line, turning what the user can put right into one message."""
    if sys.stdout is None:
        _stop("error: cannot write the output: standard output is closed", BAD_INPUT)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a redirected result is UTF-8 on every platform
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    sys.set_int_max_str_digits(0)  # a count of paths may have any length
    logging.getLogger("pori").setLevel(logging.INFO)
    logging.getLogger("pori").handlers = [_NoteHandler()]
    try:
        try:
            with options_spelled(as_flag):
                app(prog_name=name)
        finally:
            sys.stdout.flush()  # at exit, a full disk could no longer be reported
    except PoriError as error:
        _stop(f"error: {printable(str(error))}", BAD_INPUT)
    except MemoryError:
        _stop("error: out of memory; use a smaller network, or fewer --workers", BAD_INPUT)
    except BrokenPipeError:
        _drop_output()
    except OSError as error:
        _drop_output()
        what = f"use {str(error.filename)[:200]}" if error.filename else "write the output"
        _stop(f"error: cannot {printable(what)}: {error.strerror or error}", BAD_INPUT)
    except (KeyboardInterrupt, SystemError, SystemExit) as stop:
        if _is_interrupt(stop):
            _stop("interrupted", INTERRUPTED)
        raise


def as_flag(name: str, value: object) -> str:
    """A Python keyword and its value, as they are typed on the command line."""
    flag = FLAGS_NAMED_OTHERWISE.get(name, name.strip("_").replace("_", "-"))
    if isinstance(value, dict):
        value = shlex.quote(",".join(f"{key}={item}" for key, item in value.items()))
    elif isinstance(value, str) and " " in value:
        value = shlex.quote(value)
    if isinstance(value, list):
        value = ",".join(map(str, value))
    if value is False:
        return f"--no-{flag}"
    return f"--{flag}" if value is None or value is True else f"--{flag} {value}"


def note(*lines: str) -> None:
    for line in lines:
        print(f"note: {printable(line)}", file=sys.stderr)


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def _is_interrupt(stop: BaseException | None) -> bool:
    """Typer turns Ctrl-C into an exit, and numba, while it returns a value, into SystemError."""
    while isinstance(stop, SystemError):
        stop = stop.__cause__
    return isinstance(stop, KeyboardInterrupt) or getattr(stop, "code", None) == INTERRUPTED


def _drop_output() -> None:
    """So that Python does not try again, at exit, to write what is left."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _stop(message: str, code: int) -> None:
    print(message, file=sys.stderr)
    raise SystemExit(code)
