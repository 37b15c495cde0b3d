"""The colours of both themes, for the page's CSS variables and for figures alike."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import cycle

from networks.feeder import Plant
from scenarios.model.fleet import Unit
from scenarios.scenario import Scenario

FONT = "Inter, system-ui, 'Segoe UI', sans-serif"
GENERATOR_COLOURS = (1, 7, 5, 6, 4, 3, 2)
MODULE_COLOURS = (2, 3, 4, 5, 6, 7, 1)
PLANT_COLOURS = (6, 7, 5, 4, 3, 2, 1)


@dataclass(frozen=True)
class Theme:
    page: str
    panel: str
    raised: str
    border: str
    text: str
    muted: str
    accent: str
    danger: str
    warning: str
    good: str
    dark_bus: str
    # After Okabe and Ito's colour-blind safe set. The first is the grid's; red is kept for faults.
    sources: tuple[str, ...]
    # The last is the worst, and stands out most. The light ones are Cynthia Brewer's OrRd.
    risks: tuple[str, ...]


THEMES = {
    "light": Theme(
        page="#f5f7fa",
        panel="#ffffff",
        raised="#eef1f6",
        border="#dce1e9",
        text="#18212f",
        muted="#5d6a7d",
        accent="#1c64d9",
        danger="#cf2e2e",
        warning="#9a5b00",
        good="#0b7a55",
        dark_bus="#98a3b3",
        sources=(
            *("#0072b2", "#d98c00", "#009e73", "#c4609c"),
            *("#7355d1", "#2aa3d8", "#8a8a12", "#9c5a2c"),
        ),
        risks=("#fee8c8", "#fdbb84", "#fc8d59", "#d7301f", "#7f0000"),
    ),
    "dark": Theme(
        page="#0e131b",
        panel="#161d28",
        raised="#212a38",
        border="#2b3646",
        text="#e4e9f1",
        muted="#93a0b4",
        accent="#6aa5ff",
        danger="#ff6b66",
        warning="#f0b84d",
        good="#45cf9c",
        dark_bus="#66738a",
        sources=(
            *("#4a9eed", "#f2b134", "#2fc79a", "#e68fc2"),
            *("#a892f5", "#7fd8f0", "#d4d45a", "#cf9468"),
        ),
        risks=("#4d4a52", "#7f5546", "#b8623c", "#f07b3a", "#ffc46b"),
    ),
}


def source_numbers(scenario: Scenario) -> dict[str, int]:
    """The place in `Theme.sources` of each unit, plant and substation.

    Only substations get the first. Each kind has its own sequence, so that a new unit changes the
    colour of no other.
    """
    formers = [plant for plant in scenario.own_plant.values() if plant.forms_grid]
    kinds: list[tuple[Sequence[Unit | Plant], Sequence[int]]] = [
        (scenario.feeder.plant, PLANT_COLOURS),
        (formers, PLANT_COLOURS),
        (scenario.carriers, MODULE_COLOURS),
        (scenario.tankers, PLANT_COLOURS),
        (scenario.generators, GENERATOR_COLOURS),
        (scenario.modules, MODULE_COLOURS),
    ]
    numbers = {
        each.id: number
        for units, sequence in kinds
        for each, number in zip(units, cycle(sequence), strict=False)
    }
    return numbers | {substation.bus: 0 for substation in scenario.feeder.substations}


def source_colours(scenario: Scenario, theme: str) -> dict[str, str]:
    colours = THEMES[theme].sources
    return {name: colours[number] for name, number in source_numbers(scenario).items()}


def css_variables() -> str:
    """The themes as a style sheet."""
    rules = []
    for name, theme in THEMES.items():
        values = asdict(theme) | {"font": FONT}
        for kind in ("source", "risk"):
            values |= {f"{kind}_{at}": shade for at, shade in enumerate(values.pop(f"{kind}s"))}
        body = "".join(f"--{key.replace('_', '-')}:{value};" for key, value in values.items())
        selector = ":root" if name == "light" else f":root[data-mantine-color-scheme={name}]"
        rules.append(f"{selector}{{{body}}}")
    return "\n".join(rules)
