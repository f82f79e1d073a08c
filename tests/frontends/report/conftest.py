"""Reports that are written once, and the Chromium that opens them.

MEANFOLIO_BROWSER may give its path. Without one the tests skip, or fail if
MEANFOLIO_REQUIRE_BROWSER is set.
"""

import functools
import os
import shutil

import pytest
from support.plan_kinds import plan_of

import meanfolio as mf

BROWSERS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    return functools.cache(
        lambda kind: mf.report(plan_of(kind), folder / f"{kind}.html", paths=500)
    )


def without_a_browser(why):
    if os.environ.get("MEANFOLIO_REQUIRE_BROWSER"):
        pytest.fail(f"MEANFOLIO_REQUIRE_BROWSER is set, but {why}", pytrace=False)
    pytest.skip(f"The report was not opened in a browser: {why}")


@pytest.fixture(scope="module")  # playwright holds the thread's event loop while it lives
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        without_a_browser("playwright is not installed.")
    with sync_playwright() as playwright:
        chosen = os.environ.get("MEANFOLIO_BROWSER")
        names = [chosen] if chosen else [*BROWSERS, playwright.chromium.executable_path]
        found = next(filter(None, map(shutil.which, names)), None)
        if found is None:
            without_a_browser("no Chromium was found. Install one, or set MEANFOLIO_BROWSER to it.")
        with playwright.chromium.launch(executable_path=found, args=["--disable-gpu"]) as chromium:
            yield chromium


@pytest.fixture(scope="module")
def tabs(browser):
    """Drawing takes seconds, so tests share the tab of each file."""
    context, complaints = browser.new_context(offline=True), []
    context.set_default_timeout(120_000)

    @functools.cache
    def tab_of(path):
        page = context.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("request", lambda sent: sent.url == path.as_uri() or complaints.append(sent.url))
        page.goto(path.as_uri())
        return page

    return tab_of, complaints


@pytest.fixture
def opened(tabs):
    """Opens a file. Afterwards, it must have asked for nothing else and logged no complaint."""
    tab_of, complaints = tabs
    complaints.clear()
    yield tab_of
    assert complaints == []
