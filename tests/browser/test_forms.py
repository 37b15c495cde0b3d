from playwright.sync_api import expect

from tests.browser.cases import faults_of, healthy


def test_a_form_saves_what_is_valid_and_refuses_the_rest_in_place(screen):
    screen.open("storm33")
    screen.click("unit", "Mod 2")
    screen.enter("soc", "80")
    screen.enter("kwh", "-5")
    expect(screen.field("kwh").locator(".refusal")).to_contain_text("-5")
    expect(screen.field("kwh").locator("input")).to_have_value("1000")
    screen.enter("id", "<b>Spare</b>")
    expect(screen.page.locator("#details h2")).to_have_text("<b>Spare</b>")
    module = screen.saved().unit["<b>Spare</b>"]
    assert (module.soc, module.kwh) == (0.8, 1000)

    screen.click("unit", "Generator 1")
    screen.page.get_by_role("button", name="Remove this point").first.click()
    assert [point.kw for point in screen.saved().generators[0].fuel_curve] == [400, 600, 800]

    screen.click("site", "3")
    screen.page.get_by_role("checkbox", name="Modules").check()
    assert screen.saved().site["3"].accepts == ("modules", "generators")


def test_a_downed_line_that_darkens_a_section_can_be_cut_clear(screen):
    screen.open("town")
    screen.click_line("foundry-canal")
    screen.field("cut_clear_at_minute").locator("select").select_option(label="13:00")
    assert "canal" in screen.saved().conditions(1).buses_held_dark
    assert "canal" not in screen.saved().conditions(2).buses_held_dark


def test_typing_on_through_the_settings_loses_nothing(screen):
    screen.open(healthy())
    screen.page.click("#settings")
    screen.field("start_time").locator("input").select_text()
    screen.field("start_time").locator("input").focus()
    for text in ("06:15", "8", "20"):
        screen.page.keyboard.type(text, delay=30)
        screen.page.keyboard.press("Tab")
    screen.field("real_switches").locator("input").check()
    saved = screen.saved()
    assert (saved.start_time, saved.spans, saved.span_minutes) == ("06:15", 8, 20)
    assert saved.real_switches
    expect(screen.page.locator("#clock")).to_have_text("06:15to 06:35")


def test_a_storm_is_drawn_and_planned_with_the_keyboard_alone(screen):
    screen.open(healthy())
    page, keyboard = screen.page, screen.page.keyboard

    def find_and_press(name, title, button):
        keyboard.press("/")
        keyboard.type(f"{name}\n")
        expect(page.locator("#details h2")).to_have_text(title)
        for _ in range(20):
            keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == button:
                break
        keyboard.press("Enter")

    find_and_press("1-2", "Line 1-2", "Line down")
    # The pressed button has gone, and what has the focus now must not swallow the next "/".
    expect(page.locator("#details select").first).to_be_visible()
    find_and_press("18", "Bus 18", "Generator")
    saved = screen.saved()
    assert (faults_of(saved), saved.generators[0].start) == ({("line_down", "1-2")}, "18")
    keyboard.press("p")
    screen.wait_for_status("planned")
    keyboard.press("ArrowRight")
    expect(page.locator("#clock")).to_contain_text("12:30to 13:00")
    keyboard.press("t")
    page.reload()
    screen.settle()
    expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")
