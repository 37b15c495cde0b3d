"""What a table of the Data tab consists of, and how its cells are read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relight_common.cells import as_number
from relight_common.errors import refusal
from scenarios.scenario import Scenario
from scenarios.tables.crews import names_in

# Each has a "key" that tells it from the other rows, also after some are removed.
Row = dict[str, Any]
# Labels by value.
Choices = Mapping[str, str]


def text(typed: Any) -> str | None:
    return None if typed is None else str(typed).strip() or None


def names(typed: Any) -> list[str] | None:
    return names_in(text(typed) or "") or None


def flag(typed: Any) -> bool:
    return bool(typed)


def number(typed: Any) -> float | None:
    """An empty cell is None, which restores the default where there is one."""
    if (written := text(typed)) is None:
        return None
    try:
        return as_number(written)
    except ValueError as error:
        cure = "Write it in digits, with a decimal point and no unit."
        raise refusal("", f'"{written}" {error}.', cure) from None


def share(typed: Any) -> float | None:
    """Either 0.5 or 50%."""
    written = text(typed) or ""
    value = number(written.removesuffix("%"))
    return value / 100 if value is not None and written.endswith("%") else value


def required(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def read_some(typed: Any) -> Any:
        if (value := read(typed)) is None:
            raise refusal("", "It cannot be empty.", "Type a value.")
        return value

    return read_some


@dataclass(frozen=True)
class GridColumn:
    field: str
    header: str
    # None for a column that cannot be edited.
    read: Callable[[Any], Any] | None = number
    # Offered in a list, in place of typing.
    options: Sequence[str] = ()
    is_text: bool = False
    width_px: int = 0
    tip: str = ""


def label(field: str, header: str, **more: Any) -> GridColumn:
    more.setdefault("read", required(text))
    return GridColumn(field, header, is_text=True, **more)


class Grid:
    """One table. Its edits give a new scenario or raise InputError."""

    title: str
    # How a refusal names a row, from its fields.
    row_name: str
    hint: str = ""
    # What must be chosen before a row can be added; none if the rows are fixed.
    picks: tuple[str, ...] = ()
    removal: str = "Remove"

    def columns(self, scenario: Scenario) -> list[GridColumn]:
        raise NotImplementedError

    def rows(self, scenario: Scenario) -> list[Row]:
        raise NotImplementedError

    def name_of(self, row: Row) -> str:
        return self.row_name.format_map(row)

    def change(self, scenario: Scenario, key: str, field: str, value: Any) -> Scenario:
        raise NotImplementedError

    def remove(self, scenario: Scenario, keys: Sequence[str]) -> Scenario:
        raise NotImplementedError

    def choices(self, scenario: Scenario, first: str | None) -> list[Choices]:
        """For each of `picks`. The second may depend on what was chosen for the `first`."""
        return []

    def add(self, scenario: Scenario, picked: Sequence[str]) -> Scenario:
        raise refusal("", "This table takes no new rows.")


def buses(scenario: Scenario) -> Choices:
    return {bus: f"Bus {bus}" for bus in scenario.feeder.bus}
