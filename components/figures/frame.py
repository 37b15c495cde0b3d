"""What the charts have in common: their look, their legends and their clock axis."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from components.palette import FONT, THEMES
from scenarios.scenario import Scenario

Trace = dict[str, Any]
Stroke = Literal["solid", "dash", "dot"]

STROKES: tuple[Stroke, ...] = ("solid", "dash", "dot")
MOST_TICKS = 6
LONGEST_LABEL = 18
CHARACTER_PX = 6.4
AXIS_PX = 26
FROM_ZERO = {"rangemode": "tozero", "tickformat": ",~r"}


@dataclass(frozen=True)
class Key:
    """An entry of the legend, which is set beside the title to leave the plot its height."""

    name: str
    colour: str
    shape: Stroke | Literal["area", "hatched"] = "solid"


@dataclass(frozen=True)
class Chart:
    title: str
    figure: dict[str, Any]
    keys: Sequence[Key] = ()
    # The length of its time axis; None if it has none, and so no cursor.
    spans: int | None = None
    # Rows of labels need room, even if the strip then has to scroll.
    least_height_px: int = 0


def plain(text: str) -> str:
    """Plotly reads a little HTML in its texts; this keeps a user's name a name."""
    return html.escape(text, quote=False)


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…"


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def figure(
    traces: Sequence[Trace], theme: str, x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> dict[str, Any]:
    """The margins are fixed, so that the page knows where on the chart a time lies."""
    colours = THEMES[theme]
    axis = {
        "fixedrange": True,
        "automargin": False,
        "gridcolor": faded(colours.border, 0.7),
        "zerolinecolor": colours.border,
        "linecolor": colours.border,
        "tickcolor": colours.border,
    }
    base = {
        "font": {"family": FONT, "size": 11, "color": colours.muted},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": margins(_longest_number(traces, y)),
        "showlegend": False,
        "dragmode": False,
        "hovermode": "closest",
        "hoverlabel": {
            "bgcolor": colours.raised,
            "bordercolor": colours.border,
            "font": {"family": FONT, "size": 11, "color": colours.text},
            "align": "left",
        },
        "xaxis": axis | {"showline": True, "ticks": "outside", "ticklen": 3, "zeroline": False} | x,
        "yaxis": axis | {"nticks": 5, "ticklabelstandoff": 4} | y,
    }
    return {"data": list(traces), "layout": base | layout}


def margins(label_characters: int) -> dict[str, int]:
    return {"l": round(14 + CHARACTER_PX * label_characters), "r": 30, "t": 6, "b": AXIS_PX - 6}


def _longest_number(traces: Sequence[Trace], y: dict[str, Any]) -> int:
    """The characters that a label of the y axis may have, should the traces be stacked."""
    values = [[v for v in trace["y"] if isinstance(v, int | float)] for trace in traces]
    ends = y.get("range") or [sum(end(found, default=0) for found in values) for end in (min, max)]
    return max(len("1,000"), *(len(f"{end:,.0f}") for end in ends))


def clock_axis(scenario: Scenario) -> dict[str, Any]:
    """In spans. Ticks fall on whole hours from the start where the spans allow it."""
    # A label with its day takes nearly twice the room.
    most = MOST_TICKS if len(scenario.clock(scenario.spans)) == len("12:00") else MOST_TICKS // 2
    steps = [n for n in range(1, scenario.spans + 1) if scenario.spans <= n * most]
    hourly = [n for n in steps if n < 2 * steps[0] and n * scenario.span_minutes % 60 == 0]
    ticks = list(range(0, scenario.spans + 1, (hourly or steps)[0]))
    return {
        "range": [0, scenario.spans],
        "tickvals": ticks,
        "ticktext": [scenario.clock(tick) for tick in ticks],
        "tickangle": 0,
        "showgrid": False,
    }


def rows_axis(names: Sequence[str]) -> tuple[dict[str, Any], dict[str, int]]:
    """A row for each name, the first on top; and the margins that their labels need."""
    labels = [shortened(name) for name in names]
    axis = {
        "range": [len(names) - 0.5, -0.5],
        "tickvals": list(range(len(names))),
        "ticktext": [plain(label) for label in labels],
        "showgrid": False,
        "zeroline": False,
    }
    return axis, margins(max(map(len, labels)))


def period(scenario: Scenario, first: int, end: int | None = None) -> str:
    return f"{scenario.clock(first)}–{scenario.clock(first + 1 if end is None else end)}"


def steps(values: Sequence[float | None], key: Key, width: float = 2, **more: Any) -> Trace:
    """Values that each hold for a whole span."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(key.name),
        "x": [edge for span in range(len(values)) for edge in (span, span + 1)],
        "y": [value for value in values for _ in range(2)],
        "line": line_style(key, width),
        "hoverinfo": "skip",
    } | more


def levels(values: Sequence[float], key: Key) -> Trace:
    """What is in store at the start, and then at the end of each span."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(key.name),
        "x": list(range(len(values))),
        "y": list(values),
        "line": line_style(key, 2),
        "cliponaxis": False,
        "hoverinfo": "skip",
    }


def bars(values: Sequence[float], key: Key, theme: str) -> Trace:
    marker: dict[str, Any] = {"color": key.colour, "line": {"color": THEMES[theme].panel}}
    marker["line"]["width"] = 0.5
    if key.shape == "hatched":
        marker["pattern"] = {"shape": "/", "size": 5, "solidity": 0.6}
    return {
        "type": "bar",
        "name": plain(key.name),
        "x": [span + 0.5 for span in range(len(values))],
        # A bar of no height would still cover the axis with its outline.
        "y": [value or None for value in values],
        "width": 0.8,
        "marker": marker,
        "hoverinfo": "skip",
    }


def over_time(
    title: str,
    scenario: Scenario,
    theme: str,
    traces: Sequence[Trace],
    keys: Sequence[Key],
    readings: Sequence[Sequence[str]],
    y: dict[str, Any],
    **layout: Any,
) -> Chart:
    """Pointing anywhere in a span shows that span's `readings`, one to a line."""
    texts = [
        "<br>".join([f"<b>{period(scenario, span)}</b>", *map(plain, lines)])
        for span, lines in enumerate(readings)
    ]
    hover = {
        "type": "scatter",
        "mode": "markers",
        "x": [span + 0.5 for span in range(scenario.spans)],
        "y": [0.5] * scenario.spans,
        "yaxis": "y2",
        "marker": {"opacity": 0},
        "hovertext": texts,
        "hoverinfo": "text",
    }
    hidden = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
    layout |= {"hovermode": "x", "hoverdistance": -1, "yaxis2": hidden}
    drawn = figure([*traces, hover], theme, clock_axis(scenario), y, **layout)
    return Chart(title, drawn, keys, scenario.spans)


def limit_lines(values: Sequence[float], colour: str) -> list[dict[str, Any]]:
    line = {"color": colour, "width": 1, "dash": "dot"}
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": line, "layer": "below"}
    return [across | {"y0": value, "y1": value} for value in values]


def line_keys(colours: dict[str, str]) -> list[Key]:
    """Where a colour comes round again, the stroke changes."""
    shades = list(colours.values())
    return [
        Key(name, colour, STROKES[shades[:place].count(colour) % len(STROKES)])
        for place, (name, colour) in enumerate(colours.items())
    ]


def bar_keys(colours: dict[str, str]) -> list[Key]:
    return [
        Key(key.name, key.colour, "area" if key.shape == "solid" else "hatched")
        for key in line_keys(colours)
    ]


def line_style(key: Key, width: float) -> dict[str, Any]:
    dash = {"dash": "6px,3px", "dot": "2px,3px"}.get(key.shape, "solid")
    return {"color": key.colour, "width": width, "dash": dash}
