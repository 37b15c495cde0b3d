"""The fault tools and the fleet palette."""

from dash import html

from components.controls import attributes, icon
from scenarios.model.faults import FAULT_NAMES
from scenarios.model.kinds import KINDS

FLEET = {
    **{kind.name: (kind.label, kind.hint) for kind in KINDS.values()},
    "site": ("Site", "A connection site: a bus where units can plug in."),
    "depot": ("Depot", "A store of fuel, off the grid."),
    "crew": ("Repair crew", "With a crew, Relight plans who repairs what, and when."),
}


def layout() -> html.Nav:
    faults = [
        _tool(kind, name, str(key), "fault")
        for key, (kind, name) in enumerate(FAULT_NAMES.items(), 1)
        # It is found while switching, one line at a time, so the line's form has it.
        if kind != "line_stuck_open"
    ]
    fleet = [
        html.Button(
            [icon(kind), name],
            title=f"{hint} Drag it onto a bus.",
            className="piece",
            **attributes(data_place=kind),
        )
        for kind, (name, hint) in FLEET.items()
    ]
    return html.Nav(
        [
            _tool("select", "Select and pan", "V"),
            html.H2("Faults"),
            *faults,
            _tool("erase", "Erase faults", "E"),
            html.H2(["Fleet", html.Small("drag onto a bus")]),
            html.Div(fleet, className="pieces"),
        ],
        className="toolbox",
        **attributes(aria_label="Tools"),
    )


def _tool(name: str, label: str, key: str, style: str = "") -> html.Button:
    return html.Button(
        [icon(name), label, html.Kbd(key)],
        className=f"tool {style}",
        **attributes(data_command="tool", data_with=name),
    )
