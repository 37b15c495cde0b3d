"""What the commands show. Users' text is never read as markup or as a terminal's codes."""

import io
import json
import logging
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from relight_common.wording import counted

FAILED, BAD_INPUT = 1, 2

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# Output that goes to a file has no width to fit.
_UNLIMITED_WIDTH = 1000


def accept_any_text() -> None:
    """A name that the terminal's code page lacks must not end the command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        new_console(stderr=True).print(plain(record.getMessage()), soft_wrap=True)


def show_log(name: str) -> None:
    logging.getLogger(name).addHandler(_Lines())
    logging.getLogger(name).setLevel(logging.INFO)


def say(message: str) -> None:
    new_console().print(plain(message), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        new_console(stderr=True).print(plain("Note:", "yellow"), plain(warning), soft_wrap=True)


def complain(headline: str, details: Iterable[str]) -> None:
    _list(new_console(stderr=True), headline, details)


def fail(headline: str, details: Iterable[str]) -> NoReturn:
    complain(headline, details)
    raise SystemExit(FAILED)


def show_violations(violations: Sequence[object]) -> None:
    count = counted(len(violations), "violation")
    _list(new_console(), f"The plan fails the audit, with {count}.", map(str, violations))


def show_json(data: Any) -> None:
    print(json.dumps(data, indent=2))


def show_figures(figures: Iterable[tuple[str, str]]) -> None:
    table = Table.grid(padding=(0, 3))
    for label, value in figures:
        table.add_row(plain(label), plain(value, "bold"))
    new_console().print(table)


def show_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Only the header wraps, and only between its words."""
    table = Table(
        title=plain(title, "bold"), box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False
    )
    for index, name in enumerate(header):
        width = max(map(len, (*name.split(), *(row[index] for row in rows))))
        table.add_column(plain(name), justify="right" if index else "left", width=width)
    for row in rows:
        table.add_row(*map(plain, row))
    console = new_console()
    # On a narrow terminal, lines that run over are better than figures that are cut short.
    console.width = max(console.width, sum((column.width or 0) + 2 for column in table.columns))
    console.print(table)


def _list(console: Console, headline: str, details: Iterable[str]) -> None:
    console.print(plain(headline, "bold red"), soft_wrap=True)
    for detail in details:
        console.print(plain(f"  {detail}"), soft_wrap=True)


def new_console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, width=None if stream.isatty() else _UNLIMITED_WIDTH)


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL_CODES.sub("?", text), style=style)
