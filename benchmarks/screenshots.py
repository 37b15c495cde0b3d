"""Makes the dashboard's pictures in docs/images: python -m benchmarks.screenshots"""

import io
from pathlib import Path

from PIL import Image

from benchmarks.browser import Screen, dashboard
from scenarios.files import read_scenario

FOLDER = Path(__file__).parent.parent / "docs" / "images"
EXAMPLES = ("storm33", "storm123")
SIZES = ((1440, 900), (1280, 720))
THEMES = ("light", "dark")
# For the charts, which the server draws.
REDRAW_MS = 2500


def busiest_span(screen: Screen) -> int:
    """A span with vehicles on the road and as many live islands as can be."""
    runs = screen.workspace.runs
    run = runs.latest(screen.scenario_id)
    schedule = runs.plan(run.id) if run else None
    if schedule is None:
        raise RuntimeError("The example got no plan.")
    activity = [
        (any(unit.to for unit in span.units.values()), len(span.islands or ()), len(span.served))
        for span in schedule.spans
    ]
    return activity.index(max(activity))


def picture_of(screen: Screen) -> Image.Image:
    return Image.open(io.BytesIO(screen.page.screenshot())).convert("RGB")


def save(screen: Screen, name: str) -> None:
    screen.page.wait_for_timeout(REDRAW_MS)
    picture_of(screen).save(FOLDER / f"{name}.webp", quality=90, method=6)


def save_all(screen: Screen, example: str) -> None:
    screen.page.wait_for_selector(".js-plotly-plot")
    screen.page.evaluate("(time) => relight.setCursor(time)", busiest_span(screen))
    for theme in THEMES:
        for width, height in SIZES:
            screen.page.set_viewport_size({"width": width, "height": height})
            save(screen, f"{example}-{theme}-{width}")
        screen.page.keyboard.press("t")
        if screen.page.is_visible("#switch-layout"):
            screen.page.click("#switch-layout")


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with dashboard() as screen:
        for example in EXAMPLES:
            scenario = read_scenario(example)
            screen.open(scenario, auto_plan=True)
            screen.wait_for_status("planned")
            save_all(screen, example)


if __name__ == "__main__":
    main()
