"""The help dialog."""

import dash_mantine_components as dmc
from dash import html

STEPS = (
    "Draw the storm. Pick a fault tool, then click a line or bus, slash across several, or draw "
    "a loop round an area. Select a fault to set its repair time.",
    "Place the fleet. Drag units onto buses. Drop sites in the dark areas that they may drive to.",
    "Watch the plan. Press play, or drag the time cursor. Select a dark bus to see why it is dark.",
    "When the storm moves, put the cursor on the present, choose Re-plan from here, and add what "
    "has happened.",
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


def layout() -> dmc.Modal:
    keys = [html.Div([html.Kbd(key), action]) for key, action in KEYS.items()]
    return dmc.Modal(
        [html.Ol([html.Li(step) for step in STEPS]), html.Div(keys, className="two-columns")],
        id="help-dialog",
        title="Planning a restoration",
        size="lg",
        classNames={"body": "help"},
    )
