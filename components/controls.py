"""Small controls of the shell. The browser finds them by their `data-` attributes."""

from typing import Any

from dash import html


def icon(name: str) -> html.Span:
    hidden: dict[str, Any] = {"aria-hidden": "true"}
    return html.Span(className=f"icon icon-{name}", **hidden)


def attributes(**values: Any) -> dict[str, Any]:
    """`data_command=...` as the `data-command` that Dash passes on to the page."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def button(command: str, label: str, hint: str, style: str = "", symbol: str = "") -> html.Button:
    """Runs one of the commands of assets/screen/commands.js."""
    return html.Button(
        [*([icon(symbol)] if symbol else []), label],
        id=command,
        title=hint,
        className=f"button {style}",
        **attributes(data_command=command),
    )


def icon_button(command: str, symbol: str, hint: str) -> html.Button:
    return html.Button(
        icon(symbol),
        id=command,
        title=hint,
        className="button square quiet",
        **attributes(data_command=command, aria_label=hint),
    )
