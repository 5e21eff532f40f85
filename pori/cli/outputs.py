"""The options that say where results go, and in what form."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Option

from pori.cli.console import note
from pori.cli.groups import Text, text_option
from pori.views.tables import TABLE_FORMATS, Table, to_json
from pori_shared.errors import InputError
from pori_shared.files import check_writable, write_text

PlotFile = Annotated[Path | None, text_option("FILE", "Draw to a .png, .svg or .pdf file.")]
OutputFile = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write here, not to stdout.")
]
_TERMINAL_ROWS, _SHORTENED_ROWS = 50, 25


def check_plot(path: Path | None) -> None:
    if path is not None:
        from pori.views.plots.canvas import check_picture

        check_picture(path)


def check_page(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm", ""):
        raise InputError(f"this writes a web page; call it {path.with_suffix('.html')}")
    check_writable(path)


@dataclass(frozen=True)
class Output:
    format: Annotated[
        Text, text_option("F", "table, csv, json, markdown or latex; by default the file's suffix.")
    ] = None
    output: OutputFile = None

    def checked_format(self, choices: Sequence[str] = TABLE_FORMATS) -> str:
        """Call this first, so that a wrong name costs no work."""
        from pori.views.result_files import choose_format

        if self.output is not None:
            check_writable(self.output)
        return choose_format(self.format, self.output, choices)

    def show(self, *tables: Table, document: object = None) -> None:
        """Write the tables. CSV holds only the first, and JSON the document if there is one."""
        form = self.checked_format()
        if form == "json" and document is not None:
            self.write(to_json(document))
        elif form in ("csv", "json"):
            note(*filter(None, [*tables[0].title.split("\n"), *tables[0].notes]))
            self.write(tables[0].render(form))
        else:
            on_screen = form == "table" and self.output is None and sys.stdout.isatty()
            self.write("\n".join((shortened(t) if on_screen else t).render(form) for t in tables))

    def write(self, text: str) -> None:
        if self.output is None:
            sys.stdout.write(text)
            sys.stdout.flush()
        else:
            write_text(self.output, text)
            note(f"wrote {self.output}")


def shortened(table: Table) -> Table:
    """The first rows of a table too long for a screen."""
    if len(table.rows) <= _TERMINAL_ROWS:
        return table
    rest = f"... and {len(table.rows) - _SHORTENED_ROWS:,} more rows; --output FILE has them all"
    return replace(table, rows=table.rows[:_SHORTENED_ROWS], notes=[rest, *table.notes])
