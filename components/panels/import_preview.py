"""How each column of an uploaded table is read, with the means to say otherwise."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html

from scenarios.tables.columns import KINDS
from scenarios.tables.importing import Memory, Reading
from scenarios.tables.recognising import Choices

# As the browser keeps it: by signature, the fields of `Choices`.
Remembered = dict[str, dict[str, Any]]

CHOICE = "import-choice"
MOST_REMEMBERED = 50
DATE_ORDERS = {"day": "Day first (31/12)", "month": "Month first (12/31)"}
COLUMN_WORDS = {
    "repaired_at": "Repair time",
    "repaired_on": "Repair date",
    "repaired_at_minute": "Minutes until repair",
    "off_at": "Time off",
    "id": "Name",
    "after": "Waits for",
    "from_time": "Shift starts",
    "until_time": "Shift ends",
    "soc": "Charge",
    "kw": "kW",
    "kwh": "kWh",
    "kva": "kVA",
}


def memory_of(remembered: Remembered | None) -> Memory:
    def choices(signature: str) -> Choices:
        said = (remembered or {}).get(signature, {})
        day_first = said["dates"] == "day" if said.get("dates") else None
        return Choices(said.get("kind"), said.get("columns", {}), day_first)

    return choices


def with_choice(
    remembered: Remembered | None, control: Mapping[str, Any], value: str
) -> Remembered:
    known = dict(remembered or {})
    said = known.pop(control["table"], {})
    if control["of"] == "column":
        others = {
            x: name for x, name in said.get("columns", {}).items() if not value or name != value
        }
        said = said | {"columns": others | {control["heading"]: value}}
    else:
        said = {"kind": value} if control["of"] == "kind" else said | {"dates": value}
    return dict([*known.items(), (control["table"], said)][-MOST_REMEMBERED:])


def needs_a_look(readings: Sequence[Reading]) -> bool:
    """A table that has our own headings, and nothing else, has nothing to be misread."""
    return any(
        reading.asks_date_order
        or (reading.kind is None and len(readings) == 1)
        or any(x.known_by != "heading" or x.has_times for x, _ in reading.columns if reading.kind)
        for reading in readings
    )


def preview(readings: Sequence[Reading], remembered: Remembered | None) -> list[html.Div]:
    return [
        _table(number, reading, (remembered or {}).get(reading.signature, {}))
        for number, reading in enumerate(readings)
    ]


def _table(number: int, reading: Reading, said: Mapping[str, Any]) -> html.Div:
    def choice(of: str, label: str, options: Mapping[str, str], value: Any, at: int = -1) -> Any:
        heading = label if of == "column" else ""
        name = {"type": CHOICE, "table": reading.signature, "of": of, "heading": heading}
        control = dcc.Dropdown(
            [{"label": words, "value": key} for key, words in options.items()],
            value,
            id=name | {"place": f"{number}/{at}"},
            clearable=False,
            searchable=False,
            placeholder="Choose",
        )
        return html.Label([html.Span(label, className="clip"), control])

    titles = {name: kind.title for name, kind in KINDS.items()}
    top = [choice("kind", reading.place, titles, reading.kind)]
    if reading.asks_date_order:
        top.append(choice("dates", "Its dates have the", DATE_ORDERS, said.get("dates")))
    names = KINDS[reading.kind].columns if reading.kind else ()
    options = {"": "Not read"} | {
        x: COLUMN_WORDS.get(x, x.replace("_", " ").capitalize()) for x in names
    }
    columns = [
        html.Div(
            [
                choice("column", x.text, options, x.name or "", x.position),
                html.Small(sample, className="clip"),
            ],
            className="read" if x.name else "",
        )
        for x, sample in reading.columns
        if reading.kind and (x.name or "") in options
    ]
    return html.Div(
        [html.Div(top, className="import-table"), html.Div(columns, className="import-columns")],
        className="import-reading",
    )
