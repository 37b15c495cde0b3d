"""Follows docs/tutorial.md, and makes its pictures and the README's animation.

python -m benchmarks.tutorial
"""

from pathlib import Path

from PIL import Image

from benchmarks.browser import Screen, dashboard
from benchmarks.screenshots import FOLDER, picture_of, save

FEEDER = Path(__file__).parent.parent / "scenarios" / "examples" / "town.dss"
LINES_DOWN = ("gasworks-foundry", "market-station", "bridge-mill")
FLEET = (
    ("generator", "gasworks"),
    ("module", "gasworks"),
    ("carrier", "gasworks"),
    ("site", "museum"),
    ("site", "dairy"),
)
FILM_SIZE = (1024, 640)
FRAMES_PER_SPAN = 4
TOAST = ".toast"


class Film:
    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._frames: list[Image.Image] = []
        self._milliseconds: list[int] = []

    def shoot(self, milliseconds: int) -> None:
        self._screen.settle()
        self._frames.append(picture_of(self._screen).resize(FILM_SIZE, Image.Resampling.LANCZOS))
        self._milliseconds.append(milliseconds)

    def save(self, path: Path) -> None:
        first, *rest = self._frames
        first.save(path, append_images=rest, duration=self._milliseconds, loop=0, quality=75)


def open_the_feeder(screen: Screen) -> None:
    screen.visit("/")
    screen.menu("new", "Upload")
    with screen.page.expect_file_chooser() as chooser:
        screen.page.click("#import-drop")
    chooser.value.set_files(FEEDER)
    screen.element("bus", "clinic").wait_for()
    save(screen, "tutorial-1-feeder")
    screen.page.click("#import-close")
    screen.page.wait_for_selector("#import-close", state="hidden")


def draw_the_storm(screen: Screen, film: Film) -> None:
    film.shoot(900)
    screen.tool("line_down")
    screen.page.select_option("#repair", index=8)
    for line in LINES_DOWN:
        screen.click_line(line)
        film.shoot(600)
    screen.page.keyboard.press("Escape")
    screen.click_bus("clinic")
    screen.field("critical").locator("input").check()
    save(screen, "tutorial-2-storm")
    screen.page.click("#deselect")


def place_the_fleet(screen: Screen, film: Film) -> None:
    for kind, bus in FLEET:
        screen.drag([screen.piece(kind), screen.point("bus", bus)], release=False)
        film.shoot(300)
        screen.page.mouse.up()
        film.shoot(400)
    screen.page.keyboard.press("Escape")


def plan_and_play(screen: Screen, film: Film) -> None:
    screen.plan()
    screen.page.wait_for_selector(".js-plotly-plot")
    screen.page.evaluate("relight.setCursor(2)")
    save(screen, "tutorial-3-plan")
    for frame in range(FRAMES_PER_SPAN * screen.saved().spans):
        screen.page.evaluate("(time) => relight.setCursor(time)", frame / FRAMES_PER_SPAN)
        film.shoot(130 if frame else 1200)
    film.shoot(1500)
    screen.page.keyboard.press("Home")


def issue(screen: Screen) -> None:
    screen.page.click("#issue")
    steps = screen.page.locator("#orders-sheets .sheet").first.locator('[data-span="0"] input')
    steps.first.wait_for()
    screen.page.click("#resize-tabs")
    for step in steps.all():
        with screen.page.expect_response("**/ticks"):
            step.click()
    steps.first.scroll_into_view_if_needed()
    screen.page.wait_for_selector(TOAST, state="hidden")
    save(screen, "tutorial-4-orders")
    screen.page.click("#resize-tabs")


def replan(screen: Screen) -> None:
    screen.page.click("#step-forward")
    screen.page.click("#replan")
    screen.settle()
    screen.click("unit", "Mod 1")
    screen.enter("soc", "40")
    screen.plan()
    screen.page.keyboard.press("Escape")
    screen.page.wait_for_selector(TOAST, state="hidden")
    save(screen, "tutorial-5-replan")


def main() -> None:
    with dashboard() as screen:
        screen.page.set_viewport_size({"width": 1280, "height": 800})
        film = Film(screen)
        open_the_feeder(screen)
        draw_the_storm(screen, film)
        place_the_fleet(screen, film)
        plan_and_play(screen, film)
        film.save(FOLDER / "storm.webp")
        issue(screen)
        replan(screen)


if __name__ == "__main__":
    main()
