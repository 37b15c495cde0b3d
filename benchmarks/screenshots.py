"""Makes the dashboard's picture in docs/images: python -m benchmarks.screenshots"""

import io
from pathlib import Path

from PIL import Image

from benchmarks.browser import Screen, dashboard

FOLDER = Path(__file__).parent.parent / "docs" / "images"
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


def main() -> None:
    with dashboard() as screen:
        screen.open("storm33", auto_plan=True)
        screen.wait_for_status("planned")
        screen.page.evaluate("(time) => relight.setCursor(time)", busiest_span(screen))
        save(screen, "storm33-light")


if __name__ == "__main__":
    main()
