from playwright.sync_api import expect

from benchmarks.browser import centre
from tests.components.plans import best_known


def test_the_feeder_s_plant_is_edited_on_the_diagram_and_played_back(screen):
    screen.open("town")
    page = screen.page
    screen.click("plant", "school_roof")
    screen.enter("available", "140")
    expect(screen.field("available").locator(".refusal")).to_contain_text("not a percentage")
    screen.enter("available", "50")
    page.get_by_role("button", name="Use for all 2 PV").click()
    screen.settle()

    screen.click_bus("clinic")
    page.get_by_role("button", name="Storage clinic_battery").click()
    screen.enter("soc", "80")
    screen.field("out_of_service").locator("input").check()
    battery = screen.element("plant", "clinic_battery")
    expect(battery).to_have_attribute("data-state", "out")
    plant = screen.saved().plant
    assert (plant["field_array"].available, plant["clinic_battery"].soc) == ((0.5,), 0.8)

    screen.plan()
    page.keyboard.press("End")
    generator = screen.element("plant", "pump_generator")
    expect(generator).to_have_attribute("data-state", "source")
    expect(generator.locator("text")).to_be_visible()
    assert generator.get_attribute("color") == screen.element("bus", "dairy").get_attribute("color")
    expect(screen.element("device", "ridge_regulator").get_by_text("neutral")).to_be_visible()
    page.mouse.click(*centre(screen.element("device", "ridge_regulator").locator(".body")))
    expect(page.locator("#details")).to_contain_text("Ordered to neutral")


def test_a_search_that_ended_by_itself_is_not_called_stopped(screen):
    plan = best_known()
    screen.open_planned(plan.scenario, plan.schedule.model_copy(update={"status": "stopped"}))
    expect(screen.page.locator("#status")).to_contain_text("Planned")
    expect(screen.page.locator("#figures")).to_contain_text("from the best possible")
