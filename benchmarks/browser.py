"""Uses the dashboard with real mouse events, for the tests, the benchmark and the screenshots."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

from playwright.sync_api import Browser, Locator, Page, Route, sync_playwright

from app import create_app
from components.web.server import running
from scenarios.files import read_scenario
from scenarios.scenario import Scenario
from schedules.files import schedule_to_data
from schedules.schedule import Schedule
from workspace import Workspace

Point = tuple[float, float]
PATIENCE_MS = 120_000

# The middle of a line's longest straight part, in the page's coordinates.
_LINE_MIDDLE = """(path) => {
  const corners = path.getAttribute("d").slice(1).split("L").map((p) => p.split(" ").map(Number));
  const length = ([a, b]) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const parts = corners.slice(1).map((corner, place) => [corners[place], corner]);
  const [a, b] = parts.sort((one, other) => length(other) - length(one))[0];
  const middle = new DOMPoint((a[0] + b[0]) / 2, (a[1] + b[1]) / 2);
  const { x, y } = middle.matrixTransform(path.getScreenCTM());
  return [x, y];
}"""
_RUNNING_FROM = "(now) => () => Date.parse(now) + Math.floor(performance.now())"


@contextmanager
def chromium() -> Iterator[Browser]:
    """The one named in RELIGHT_CHROMIUM, else the one on PATH, else Playwright's own."""
    # The headless shell has no window to draw, and needs a quarter less processor time.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    on_path = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        path = os.environ.get("RELIGHT_CHROMIUM") or on_path
        browser = playwright.chromium.launch(executable_path=path)
        try:
            yield browser
        finally:
            browser.close()


def new_page(
    browser: Browser, size: tuple[int, int] = (1440, 900), theme: Literal["light", "dark"] = "light"
) -> Page:
    """With cookies and storage of its own, as another operator's browser would have."""
    page = browser.new_page(viewport={"width": size[0], "height": size[1]}, color_scheme=theme)
    page.set_default_timeout(PATIENCE_MS)
    return page


class Mouse:
    """What an operator can do on the page of any server."""

    def __init__(self, page: Page, url: str) -> None:
        self.page, self.url = page, url

    def visit(self, path: str, auto_plan: bool = False) -> None:
        """As someone who has been here before, and has closed the guide."""
        stored = json.dumps({"relight.auto-plan": auto_plan, "relight.guide": "closed"})
        storing = f"Object.assign(localStorage, {stored})"
        self.page.add_init_script(f"if (location.protocol === 'http:') {storing}")
        self.page.goto(self.url + path)
        self.settle()

    def set_clock(self, now: str) -> None:
        """Playwright's own clock replaces the timers too, which makes Dash crawl on a busy core."""
        self.page.add_init_script(f"Date.now = ({_RUNNING_FROM})({json.dumps(now)})")

    def settle(self) -> None:
        """Wait until every edit is saved, and the diagram is drawn."""
        self.page.wait_for_selector('#status[data-pending="0"]')
        self.page.evaluate(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    @contextmanager
    def slow_server(self) -> Iterator[None]:
        """The first edit is answered only after the block."""
        held: list[Route] = []
        self.page.route("**/edits", lambda route: held.append(route), times=1)
        yield
        for _ in range(PATIENCE_MS // 10):
            if held:
                break
            self.page.wait_for_timeout(10)
        assert held, "No edit was sent."
        held[0].continue_()
        self.settle()

    def plan(self) -> None:
        with self.page.expect_response("**/plan"):
            self.page.click("#plan")
        self.settle()
        self.page.wait_for_selector('#status:is([data-state="planned"], [data-state="failed"])')
        if self.page.get_attribute("#status", "data-state") == "failed":
            raise RuntimeError(self.page.inner_text("#details"))

    def wait_for_status(self, state: str) -> None:
        self.page.wait_for_selector(f'#status[data-state="{state}"]')

    def tab(self, label: str) -> None:
        self.page.locator(".tab-bar").get_by_role("tab", name=label).click()

    def tool(self, name: str) -> None:
        self.page.click(f'.tool[data-with="{name}"]')

    def menu(self, name: str, item: str) -> None:
        self.page.click(f"#{name}-button")
        self.page.get_by_role("menuitem", name=item).first.click()

    def element(self, kind: str, name: str) -> Locator:
        """A bus, line, unit, site or fault of the diagram."""
        return self.page.locator(f"#diagram [data-{kind}={json.dumps(name, ensure_ascii=False)}]")

    def field(self, name: str) -> Locator:
        return self.page.locator(f'#details [data-field="{name}"]')

    def enter(self, name: str, text: str) -> None:
        box = self.field(name).locator("input")
        box.fill(text)
        box.press("Enter")
        self.settle()

    def point(self, kind: str, name: str) -> Point:
        element = self.element(kind, name)
        if kind == "line":
            x, y = _measured(element, _LINE_MIDDLE)
            return x, y
        return centre(element.locator(".site-cell") if kind == "site" else element)

    def click(self, kind: str, name: str) -> None:
        self.page.mouse.click(*self.point(kind, name))

    def click_line(self, name: str) -> None:
        self.click("line", name)

    def click_bus(self, name: str) -> None:
        self.click("bus", name)

    def drag(self, points: Sequence[Point], steps: int = 3, release: bool = True) -> None:
        self.page.mouse.move(*points[0])
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*point, steps=steps)
        if release:
            self.page.mouse.up()

    def slash(self, line: str) -> None:
        """A short stroke in a single move, across the middle of a line."""
        x, y = self.point("line", line)
        self.drag([(x - 7, y - 9), (x + 7, y + 9)], steps=1)

    def lasso(self, buses: Sequence[str], margin: float = 14) -> None:
        xs, ys = zip(*(self.point("bus", bus) for bus in buses), strict=True)
        left, right = min(xs) - margin, max(xs) + margin
        top, bottom = min(ys) - margin, max(ys) + margin
        corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top + 4)]
        self.drag(corners, steps=2)

    def piece(self, kind: str) -> Point:
        return centre(self.page.locator(f'[data-place="{kind}"]'))

    def drop(self, kind: str, bus: str) -> None:
        self.drag([self.piece(kind), self.point("bus", bus)])
        self.settle()

    def dark_buses(self) -> set[str]:
        dark = self.page.locator('#diagram .bus[data-state="dark"]')
        return set(dark.evaluate_all("(all) => all.map((bus) => bus.dataset.bus)"))


class Screen(Mouse):
    """Of a server in this process, so it can also save scenarios and read them back."""

    def __init__(self, page: Page, url: str, workspace: Workspace) -> None:
        super().__init__(page, url)
        self.workspace = workspace

    def open(self, scenario: Scenario | str, auto_plan: bool = False) -> str:
        """Save a scenario, or the example of that name, and open it."""
        found = read_scenario(scenario) if isinstance(scenario, str) else scenario
        saved = self.workspace.scenarios.create(found)
        self.visit(f"/scenarios/{saved.id}", auto_plan)
        return saved.id

    def open_planned(self, scenario: Scenario, schedule: Schedule) -> str:
        """Open a scenario with a plan that was made elsewhere."""
        saved, runs = self.workspace.scenarios.create(scenario), self.workspace.runs
        run_id = runs.add(saved.id, saved.scenario, "", time_limit=1, gap=0).run_id
        runs.record_plan(run_id, schedule_to_data(schedule))
        runs.finish(run_id, "done")
        self.visit(f"/scenarios/{saved.id}")
        self.wait_for_status("planned")
        return saved.id

    @property
    def scenario_id(self) -> str:
        return self.page.url.rpartition("/")[2]

    def saved(self) -> Scenario:
        self.settle()
        return self.workspace.scenarios.get(self.scenario_id).scenario


@contextmanager
def dashboard() -> Iterator[Screen]:
    """A server with an empty workspace, and a browser on it."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Workspace(folder) as workspace,
        running(create_app, workspace) as url,
        chromium() as browser,
    ):
        workspace.start()
        yield Screen(new_page(browser), url, workspace)


def _measured(element: Locator, measure: str) -> Any:
    """A redraw may replace the element once it has been found, and then it has no place."""
    while not (found := element.evaluate(f"(each) => each.isConnected && ({measure})(each)")):
        pass
    return found


def centre(element: Locator) -> Point:
    box = _measured(element, "(element) => element.getBoundingClientRect().toJSON()")
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
