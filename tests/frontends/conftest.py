"""The Chromium that opens the report and the planner.

MEANFOLIO_BROWSER may give its path. Without one the tests skip, or fail if
MEANFOLIO_REQUIRE_BROWSER is set.
"""

import os
import shutil

import pytest

BROWSERS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]


def without_a_browser(why):
    if os.environ.get("MEANFOLIO_REQUIRE_BROWSER"):
        pytest.fail(f"MEANFOLIO_REQUIRE_BROWSER is set, but {why}", pytrace=False)
    pytest.skip(f"The page was not opened in a browser: {why}")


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
