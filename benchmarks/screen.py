"""How quickly the dashboard answers, beside the last release.

python -m benchmarks.screen [MASTER.dss ...]

Each model that is named gets a seeded storm. Without one, a generated feeder of 8,400 buses does.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.browser import Mouse, chromium, new_page
from benchmarks.commands import HERE, LAST_RELEASE, checked_out, relight
from benchmarks.feeder_storms import opendss_feeder, storm_on
from networks.primary import Tier, normal_hops, tier_of
from scenarios.files import read_scenario, write_scenario
from scenarios.scenario import Scenario

SEED = 2412
GESTURES = 12
PLAYBACK_MS = 7000
# Long enough for auto-plan to have a search under way.
SEARCHING_MS, RESTING_MS = 3000, 400
HEADINGS = (
    *("feeder", "tree", "dark island, ms", "saved, ms", "while planning: island", "saved"),
    *("playback, frames/s", "zoomed in, frames/s"),
)

_SAVE = """import sys
from scenarios import read_scenario
from workspace import Workspace
with Workspace(sys.argv[1]) as workspace:
    print(workspace.scenarios.create(read_scenario(sys.argv[2])).id)"""
# Times from the release of the mouse button to the frame that shows other dark buses, and to the
# one that shows the server's answer. A task queued from a frame's callback runs after its paint.
_WATCH_GESTURE = """() => {
  const shown = (read, since) => {
    const before = read();
    return new Promise((done) => {
      setTimeout(() => done(null), 5000);
      const look = () => read() !== before
        ? setTimeout(() => done(performance.now() - since))
        : requestAnimationFrame(look);
      requestAnimationFrame(look);
    });
  };
  const dark = () => document.querySelectorAll("#diagram .bus[data-state=dark]").length;
  const revision = () => document.getElementById("status").dataset.revision;
  window.timings = new Promise((done) => addEventListener("pointerup", ({ timeStamp }) => done(
    Promise.all([shown(dark, timeStamp), shown(revision, timeStamp)])
  ), { once: true, capture: true }));
}"""
_COVERED = """([x, y]) => [[x, y], [x - 7, y - 9]].some(
  (point) => document.elementFromPoint(...point).closest('.site, .unit, .fault'))"""
_FRAME_TIMES = """(duration) => new Promise((done) => {
  const times = [];
  const note = (now) => {
    times.push(now);
    if (now - times[0] < duration) requestAnimationFrame(note); else done(times);
  };
  requestAnimationFrame(note);
})"""


@contextmanager
def served(tree: Path, storm: Path) -> Iterator[tuple[str, str]]:
    """The address of that tree's dashboard, and the path of the storm in it."""
    with tempfile.TemporaryDirectory() as data:
        name = subprocess.check_output([sys.executable, "-c", _SAVE, data, storm], cwd=tree)
        command = [sys.executable, "cli.py", "serve", "--port", "0", "--data", data]
        with subprocess.Popen(command, cwd=tree, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                yield server.stdout.readline().split()[3], f"/scenarios/{name.decode().strip()}"
            finally:
                server.terminate()


def lines_to_cut(scenario: Scenario) -> list[str]:
    """Live three-phase lines with load beyond them. The farthest come first, so each adds dark."""
    feeder, state = scenario.feeder, scenario.states[0]
    hops = normal_hops(feeder)
    beyond = {bus.id: bus.kw for bus in feeder.buses}
    for bus, parent, _ in reversed(hops):
        beyond[parent] += beyond[bus] * (bus in state.fed)
    return [
        line.id
        for bus, _, line in reversed(hops)
        if bus in state.fed and beyond[bus] and line.kind == "line"
        if tier_of(feeder, bus) is Tier.TRUNK
    ]


def gesture_times(mouse: Mouse, lines: list[str], planning: bool) -> list[list[float]]:
    """Slash across lines one at a time. A slash that changed nothing is left out."""
    mouse.page.locator("#auto-plan").set_checked(planning, force=True)
    mouse.tool("line_down")
    times = []
    for line in lines[:: max(len(lines) // GESTURES, 1)][:GESTURES]:
        mouse.page.wait_for_timeout(SEARCHING_MS if planning else RESTING_MS)
        if mouse.page.evaluate(_COVERED, mouse.point("line", line)):
            continue
        mouse.page.evaluate(_WATCH_GESTURE)
        mouse.slash(line)
        found = mouse.page.evaluate("window.timings")
        times += [found] * all(found)
        if found[1] and not planning:
            mouse.page.keyboard.press("Control+z")
        mouse.settle()
    return times


def frame_rate(mouse: Mouse) -> str:
    mouse.page.keyboard.press("Home")
    mouse.page.wait_for_timeout(1500)
    mouse.page.click("#play")
    times = mouse.page.evaluate(_FRAME_TIMES, PLAYBACK_MS)
    return f"{1000 * (len(times) - 1) / (times[-1] - times[0]):.0f}"


def spread(times: tuple[float, ...]) -> str:
    return f"{statistics.median(times):.0f}, worst {max(times):.0f}"


def cells(tree: Path, storm: Path, lines: list[str]) -> list[str]:
    with served(tree, storm) as (url, path), chromium() as browser:
        mouse = Mouse(new_page(browser), url)
        # Of the two views, this one has the most to draw.
        mouse.page.add_init_script("localStorage.setItem('relight.layout', 'map')")
        mouse.visit(path)
        idle = zip(*gesture_times(mouse, lines, planning=False), strict=True)
        mouse.plan()
        mouse.page.wait_for_selector(".js-plotly-plot")
        rates = [frame_rate(mouse)]
        mouse.page.mouse.move(*mouse.point("line", lines[len(lines) // 2]))
        mouse.page.mouse.wheel(0, -1200)
        rates.append(frame_rate(mouse))
        mouse.page.click("#fit")
        mouse.page.keyboard.press("Home")
        busy = zip(*gesture_times(mouse, lines, planning=True), strict=True)
    return [*map(spread, (*idle, *busy)), *rates]


def rows(name: str, master: Path | None, release: Path, folder: Path) -> Iterator[list[str]]:
    storm, network = folder / "storm.json", folder / "feeder.json"
    if master:
        relight(HERE, "convert", master, network)
        storm.write_text(json.dumps({"network": network.name, "spans": 1, "span_minutes": 60}))
        feeder = read_scenario(storm).feeder
        data = storm_on(feeder, SEED) | {"real_switches": feeder.has_switches}
        storm.write_text(json.dumps(data | {"network": network.name}))
    else:
        example = read_scenario(name)
        # With most faults gone, there are live lines enough to bring down.
        write_scenario(example.replace(faults=example.faults[:2]), storm)
    scenario = read_scenario(storm)
    label, lines = f"{name}, {len(scenario.feeder.buses):,} buses", lines_to_cut(scenario)
    yield [label, "this", *cells(HERE, storm, lines)]
    if master:
        network.unlink()
        relight(release, "convert", master, network)
    yield [label, LAST_RELEASE, *cells(release, storm, lines)]
    network.unlink(missing_ok=True)


def main(masters: list[Path]) -> None:
    print("|", " | ".join(HEADINGS), "|\n|" + "---|" * len(HEADINGS))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        release, generated = checked_out(LAST_RELEASE, folder / "release"), folder / "generated.dss"
        generated.write_text(opendss_feeder(SEED, poles=1200, homes=5))
        named = {master.parent.name: master for master in masters} or {"generated": generated}
        for name, master in {"storm123": None, **named}.items():
            for row in rows(name, master, release, folder):
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main([Path(each).resolve() for each in sys.argv[1:]])
