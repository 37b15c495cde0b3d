"""From a forecast to an applied staging, and a plan for one of its storms."""

from playwright.sync_api import expect

from optimization.preparation.fleets import starts_in
from tests.optimization.test_preparation import village


def test_the_entry_under_new_makes_a_forecast_whose_woods_can_be_marked(screen):
    page = screen.page
    screen.open("crews33")
    fleet = screen.saved().unit
    expect(page.get_by_role("tab", name="Prepare")).to_be_hidden()
    screen.menu("new", "Prepare this feeder")
    expect(page.locator("#prepare-body")).to_contain_text("Set the forecast")
    assert (screen.saved().faults, screen.saved().unit) == ((), fleet)

    screen.enter("to", "41")
    page.click("#prepare-mark")
    screen.lasso(["30", "31", "32"])
    expect(page.locator("#diagram .wooded")).to_have_count(1)
    keys = page.locator(".legend li:visible")
    expect(keys.filter(has_text="Wooded")).to_have_count(1)
    forecast = screen.saved().forecast
    assert (forecast.gust_m_per_s, forecast.exposure["30-31"]) == ((32, 41), 3)

    page.click("#prepare-study")
    expect(page.locator("#prepare-answers")).to_contain_text("On average a storm loses")
    page.click("#prepare-stop")
    expect(page.locator("#prepare-answers")).to_contain_text("cut short")
    expect(page.locator("#diagram .risk [fill]").first).to_be_visible()
    critical = page.locator("#diagram .risk .outline")
    expect(critical).to_have_count(len(screen.saved().critical_loads))
    assert critical.count()
    screen.tab("Restoration")
    expect(page.locator("#diagram .risk *")).to_have_count(0)
    expect(keys.filter(has_text="Wooded")).to_have_count(0)


def test_a_staging_is_applied_and_undone_and_a_storm_is_planned(screen):
    page = screen.page
    storms = [{"faults": [{"kind": "line_down", "line": "b-c"}], "name": "Westerly"}]
    screen.open(village({"storms": storms}, name="Village"))
    screen.tab("Prepare")
    page.click("#prepare-study")
    expect(page.locator("#prepare-fleet-chart .scatterlayer .trace")).to_have_count(2)
    expect(page.locator("#prepare-stop")).to_be_hidden()
    expect(page.locator("#prepare-answers")).to_contain_text("Make 1 move")
    expect(page.locator("#diagram .staging")).to_have_text("+ 1 module")
    report = page.get_by_role("link", name="Printable report").get_attribute("href")
    assert "Moves to make" in page.request.get(screen.url + report).text()

    page.click("#prepare-apply")
    expect(page.locator("#diagram .staging")).to_have_count(0)
    assert starts_in(screen.saved()) == {"M": "c", "T": "yard"}
    expect(page.locator("#prepare-answers")).not_to_contain_text("has changed")
    page.click("#undo")
    expect(page.locator("#diagram .staging")).to_have_count(1)
    assert screen.saved().unit["M"].start == "yard"
    page.click("#prepare-apply")
    expect(page.locator("#prepare-apply")).to_be_hidden()

    page.click("#prepare-open")
    expect(page.locator("#scenario-name")).to_have_text("Village: Westerly")
    expect(page.get_by_role("tab", name="Prepare")).to_be_hidden()
    screen.plan()
    plan = screen.workspace.runs.latest(screen.scenario_id, planned=True)
    assert plan.objective == 700
