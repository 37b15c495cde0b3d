from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from app import create_app
from benchmarks.browser import PATIENCE_MS, Screen, chromium, new_page
from components.web.server import running
from workspace import Workspace

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    with Workspace(tmp_path_factory.mktemp("workspace"), workers=1) as opened:
        opened.start()
        yield opened


@pytest.fixture(scope="session")
def url(workspace):
    with running(create_app, workspace) as address:
        yield address


# Not for the whole session: Playwright keeps an event loop running that other tests would meet.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def refused(response):
    return f"{response.status} for {response.request.method} {response.url}"


def logged(message):
    """The browser's own requests, such as for an icon, show only here."""
    return f"{message.text} ({message.location['url']})"


@contextmanager
def watched_page(browser, url):
    """Any console error, refused request or request to another host fails the test."""
    page, trouble = new_page(browser), []
    own = (f"{url}/", f"blob:{url}/", "data:")
    context = page.context
    context.on("console", lambda said: said.type == "error" and trouble.append(logged(said)))
    context.on("response", lambda got: got.status >= 400 and trouble.append(refused(got)))
    context.on("weberror", lambda raised: trouble.append(raised.error.stack))
    context.on("request", lambda asked: asked.url.startswith(own) or trouble.append(asked.url))
    try:
        yield page
    finally:
        found = list(trouble)
        context.close()
    assert not found, "\n".join(found)


@pytest.fixture
def page(browser, url, workspace):
    with watched_page(browser, url) as opened:
        yield opened
    for entry in workspace.scenarios.list():
        workspace.delete_scenario(entry.id)


@pytest.fixture
def screen(page, url, workspace):
    return Screen(page, url, workspace)


@pytest.fixture
def other_screen(browser, url, workspace):
    with watched_page(browser, url) as opened:
        yield Screen(opened, url, workspace)
