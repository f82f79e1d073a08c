"""Reports that are written once, and the tabs that show them."""

import functools

import pytest
from support.plan_kinds import plan_of

import meanfolio as mf


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    return functools.cache(
        lambda kind: mf.report(plan_of(kind), folder / f"{kind}.html", paths=500)
    )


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
