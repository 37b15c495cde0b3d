"""The short guide of a first visit, and the help dialog."""

import dash_mantine_components as dmc
from dash import html

from components.controls import attributes, button

STEPS = {
    "Start a storm.": "Open your own feeder under New, or go on with this example.",
    "Draw the faults.": "Pick Line down, then click a line, slash across some, or loop an area.",
    "Place the fleet.": "Drag units onto buses, and sites into the dark areas.",
    "Watch the plan.": "It follows each edit. Press play, then read Orders and choose Issue.",
}
LATER = (
    "Select a dark bus to see why it is dark, and a fault to set its repair time. When the storm "
    "moves, put the cursor on the present, choose Re-plan from, and add what has happened."
)
KEYS = {
    "Space": "Play or pause",
    "← →": "Previous or next span",
    "1 to 5": "Fault tools",
    "E": "Erase faults",
    "V, Esc": "Select and pan",
    "Delete": "Remove the selection",
    "Ctrl+Z, Ctrl+Y": "Undo, redo",
    "/": "Find a bus, line or unit",
    "+ − F": "Zoom in, zoom out, fit",
    "Shift+arrows": "Pan",
    "P": "Plan",
    "S, T": "Settings, theme",
}


def guide() -> html.Section:
    """assets/screen/guide.js shows it until it is closed."""
    close = button("close-guide", "Got it", "The help button shows these steps again")
    name = attributes(aria_label="Where to start")
    return html.Section([_steps(), close], id="guide", hidden=True, **name)


def layout() -> dmc.Modal:
    keys = [html.Div([html.Kbd(key), action]) for key, action in KEYS.items()]
    return dmc.Modal(
        [_steps(), html.P(LATER), html.Div(keys, className="two-columns")],
        id="help-dialog",
        title="Planning a restoration",
        size="lg",
        classNames={"body": "help"},
    )


def _steps() -> html.Ol:
    steps = [html.Li([html.Strong(title), f" {text}"]) for title, text in STEPS.items()]
    return html.Ol(steps, className="steps")
