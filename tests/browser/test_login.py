import pytest
from playwright.sync_api import expect

from app import create_app
from components.web.server import running
from tests.browser.conftest import watched_page
from tests.workspace.helpers import storm

PASSWORD = "wet pylons, dry feet"


def test_a_link_leads_through_the_login_to_its_scenario_and_out_again(browser, workspace):
    saved = workspace.scenarios.create(storm().replace(time_limit_seconds=1.0), "Behind the login")
    with running(create_app, workspace, PASSWORD) as url, watched_page(browser, url) as page:
        page.goto(f"{url}/scenarios/{saved.id}")
        page.get_by_label("Control room password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_text(saved.name).first).to_be_visible()
        assert page.get_attribute("link[rel=icon]", "href").startswith("data:image/svg+xml,")
        page.get_by_role("link", name="Sign out").click()
        expect(page.get_by_role("button", name="Sign in")).to_be_visible()
        assert page.request.get(f"{url}/api/scenarios/{saved.id}").status == 401
    workspace.delete_scenario(saved.id)


def test_one_can_sign_in_through_a_name_with_an_underscore(browser, workspace):
    with running(create_app, workspace, PASSWORD) as address:
        # Chromium takes any name under localhost for this machine.
        url = address.replace("127.0.0.1", "storm_room.localhost")
        with watched_page(browser, url) as page:
            page.goto(f"{url}/login?next=/health")
            page.get_by_label("Control room password").fill(PASSWORD)
            page.get_by_role("button", name="Sign in").click()
            expect(page.locator("body")).to_contain_text("workers")


def test_a_refused_request_fails_a_test_with_its_address(browser, workspace):
    with (
        running(create_app, workspace, PASSWORD) as url,
        pytest.raises(AssertionError, match=r"401 for GET \S+/api/runs/1"),
        watched_page(browser, url) as page,
    ):
        page.goto(f"{url}/login")
        with page.expect_response("**/runs/1"):
            page.evaluate("fetch('/api/runs/1')")
