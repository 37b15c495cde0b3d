"""What the commands show. Users' text is never read as markup or as a terminal's codes."""

import io
import json
import logging
import re
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from rich import box
from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from relight_common.wording import counted

if TYPE_CHECKING:
    from optimization.preparation.findings import Findings
    from schedules.schedule import Schedule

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
        _console(stderr=True).print(_text(record.getMessage()), soft_wrap=True)


def show_log(name: str) -> None:
    logging.getLogger(name).addHandler(_Lines())
    logging.getLogger(name).setLevel(logging.INFO)


def say(message: str) -> None:
    _console().print(_text(message), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _console(stderr=True).print(_text("Note:", "yellow"), _text(warning), soft_wrap=True)


def complain(headline: str, details: Iterable[str]) -> None:
    _list(_console(stderr=True), headline, details)


def show_violations(violations: Sequence[object]) -> None:
    count = counted(len(violations), "violation")
    _list(_console(), f"The plan fails the audit, with {count}.", map(str, violations))


def show_json(data: Any) -> None:
    print(json.dumps(data, indent=2))


def show_figures(figures: Iterable[tuple[str, str]]) -> None:
    table = Table.grid(padding=(0, 3))
    for label, value in figures:
        table.add_row(_text(label), _text(value, "bold"))
    _console().print(table)


def show_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Only the header wraps, and only between its words."""
    table = Table(
        title=_text(title, "bold"), box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False
    )
    for index, name in enumerate(header):
        width = max(map(len, (*name.split(), *(row[index] for row in rows))))
        table.add_column(_text(name), justify="right" if index else "left", width=width)
    for row in rows:
        table.add_row(*map(_text, row))
    console = _console()
    # On a narrow terminal, lines that run over are better than figures that are cut short.
    console.width = max(console.width, sum((column.width or 0) + 2 for column in table.columns))
    console.print(table)


@contextmanager
def stopped_by_ctrl_c() -> Iterator[threading.Event]:
    """Ctrl-C sets the event. Pressing it again changes nothing, so it cannot cost the plan."""
    stop = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN if stop.is_set() else previous)


class Watch:
    """Progress on standard error: a live line on a terminal, and plain lines in a log."""

    def __init__(self, title: str, seconds: float | None = None) -> None:
        self._title, self._seconds = title or "the scenario", seconds
        self._state = ""
        self._objective: float | None = None
        self._began = time.monotonic()
        self._console = _console(stderr=True)
        self._live = Live(
            self,
            console=self._console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def __enter__(self) -> Self:
        self._print(f"Planning {self._title}. Ctrl-C stops, and keeps what was found.")
        if self._console.is_terminal:
            self._live.start(refresh=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def __rich__(self) -> RenderableType:
        elapsed = time.monotonic() - self._began
        line = Table.grid(padding=(0, 2))
        bar = ProgressBar(total=self._seconds, completed=self._completed(), width=20)
        line.add_row(bar, f"{elapsed:.0f} s", _text(self._state))
        return line

    def restart(self) -> None:
        self._began = time.monotonic()

    def show_compiling(self) -> None:
        from optimization.options import COMPILING

        self._print(COMPILING)

    def show_plan(self, schedule: "Schedule") -> None:
        self._state = _quality(schedule)
        if not self._console.is_terminal and schedule.objective != self._objective:
            self._print(f"{time.monotonic() - self._began:6.1f} s  {self._state}")
        self._objective = schedule.objective

    def show_result(self, name: str, schedule: "Schedule | None", error: str) -> None:
        self._print(f"{name}: {_quality(schedule) if schedule else error}")

    def _completed(self) -> float:
        return time.monotonic() - self._began

    def _print(self, line: str) -> None:
        self._console.print(_text(line), soft_wrap=True)


class StudyWatch(Watch):
    """Its bar shows the share that is done, and a log gets a line for each part."""

    def __init__(self, title: str) -> None:
        super().__init__(f"for {title or 'the forecast'}", seconds=1.0)
        self._done = 0.0
        self.findings: Findings | None = None

    def show_progress(self, part: str, done: float) -> None:
        self._done = done
        self.show_waiting(part)

    def show_waiting(self, why: str) -> None:
        if why != self._state and not self._console.is_terminal:
            self._print(f"{time.monotonic() - self._began:6.1f} s  {why}")
        self._state = why

    def show_findings(self, findings: "Findings") -> None:
        """They are shown together, at the end."""
        self.findings = findings

    def _completed(self) -> float:
        return self._done


def _quality(schedule: "Schedule") -> str:
    parts = [f"objective {schedule.objective or 0:,.1f}"]
    if schedule.gap is not None:
        parts.append(f"gap {schedule.gap:.2%}")
    if schedule.ac_check:
        parts.append(f"AC check {schedule.ac_check}")
    return ", ".join(parts)


def _list(console: Console, headline: str, details: Iterable[str]) -> None:
    console.print(_text(headline, "bold red"), soft_wrap=True)
    for detail in details:
        console.print(_text(f"  {detail}"), soft_wrap=True)


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, width=None if stream.isatty() else _UNLIMITED_WIDTH)


def _text(text: str, style: str = "") -> Text:
    return Text(_CONTROL_CODES.sub("?", text), style=style)
