"""The planner in headless Chromium. `page` checks the console and the network in every test."""

import re

import pytest
from support.command import runner
from support.planner import MARKUP, prices

import meanfolio as mf

DRAWN = ".main-svg .js-line"
UNLABELLED = """() => [...document.querySelectorAll("input, select, button")].filter((one) =>
    one.checkVisibility() && !(one.ariaLabel || one.labels[0]?.textContent.trim() ||
    (one.matches("button") && one.textContent))).map((one) => one.outerHTML)"""
# Each change comes after the last one's request has gone. Nothing may be fresh in between.
BURST = """async (texts) => {
    const input = document.querySelector("[name=wealth]"), fresh = [];
    for (const text of texts) {
        input.value = text;
        input.dispatchEvent(new Event("input", { bubbles: true }));
        fresh.push(document.querySelectorAll(".part:not(.stale)").length);
        await new Promise((resume) => setTimeout(resume, 15));
    }
    return fresh;
}"""


@pytest.fixture
def page(browser, planner):
    complaints = []
    # A phone's screen, where no chart is in view at first: drawing them is most of the time.
    with browser.new_context(viewport={"width": 360, "height": 740}) as context:
        context.set_default_timeout(150_000)
        page = context.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        own = (planner.address, "data:", "blob:")
        page.on("request", lambda sent: sent.url.startswith(own) or complaints.append(sent.url))
        page.goto(planner.address)
        page.wait_for_selector("body[data-state]")
        yield page
    assert complaints == []


def field(page, label):
    return page.get_by_role("textbox", name=re.compile(f"^{label}")).first


def press(page, name):
    page.get_by_role("button", name=name).first.press("Enter")


def settled(page, state="done"):
    page.wait_for_selector("[data-state=done], [data-state=failed]")
    assert page.get_attribute("body", "data-state") == state, page.inner_text("#lead")
    return page.inner_text("#lead")


def downloaded(page, name, folder):
    with page.expect_download() as download:
        page.get_by_role("group", name="Download").get_by_text(name, exact=True).press("Enter")
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_a_saver_from_the_start_to_a_report(page, tmp_path, capsys):
    for label, text in [("Age today", "55"), ("Plan until", "60"), ("Goal", "160k")]:
        field(page, label).fill(text)
    field(page, "Floor").fill("500,000")
    assert "cannot" in settled(page, "failed")
    assert field(page, "Floor").get_attribute("aria-invalid") == "true"
    assert not page.locator("#part-answer").is_visible()
    page.locator("#flag button").first.press("Enter")
    settled(page)
    field(page, "Floor").fill("100,000")
    before = settled(page)

    press(page, "Pin to compare")
    press(page, "What would it take?")
    page.locator("#afforded button").press("Enter")
    assert "90%" in settled(page) and "90%" not in before
    pinned = page.locator("#pinned tr").all_inner_texts()
    assert any(re.search(r"^Chance.*\d%\s+90%$", row) for row in pinned)
    assert len(page.locator("#pinned .changes tr").all()) == 1
    page.set_viewport_size({"width": 1280, "height": 800})
    page.locator("#fan").scroll_into_view_if_needed()
    page.wait_for_selector(f"#fan {DRAWN}", state="attached")
    assert page.locator(".modebar-btn").count() == 0

    saved = mf.load_plan(downloaded(page, "Saved plan", tmp_path))
    solved = runner(capsys)("plan", downloaded(page, "Plan file", tmp_path), "--json")
    assert solved.json["chance"] == saved.objective == pytest.approx(0.9, abs=0.005)
    assert "90%" in downloaded(page, "Report", tmp_path).read_text(encoding="utf-8")
    press(page, "Go back to it")
    assert settled(page) == before


def test_a_retiree_on_a_phone_from_the_start_to_a_report(page, tmp_path):
    press(page, "Retiree")
    field(page, "Need").fill("soon")
    settled(page, "failed")
    assert "Type an amount" in page.inner_text("#flag")
    for label, text in [("Age today", "92"), ("Wealth", "300,000"), ("Need", "30,000")]:
        field(page, label).fill(text)
    field(page, "Need").press("ArrowUp")
    assert field(page, "Need").input_value() == "31,000"
    settled(page)
    sentence = page.inner_text("#part-answer p")
    page.locator("#spending").scroll_into_view_if_needed()
    page.wait_for_selector(f"#spending {DRAWN}", state="attached")
    assert page.locator("#glance").is_visible() and page.inner_text("#glance") == sentence
    page.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate(UNLABELLED) == []
    report = downloaded(page, "Report", tmp_path).read_text(encoding="utf-8")
    assert re.search(r"\d+,\d+", sentence)[0] in report


def test_the_last_change_wins_and_a_reload_keeps_it(page):
    field(page, "Age today").fill("60")
    assert page.evaluate(BURST, [f"{300 + count},000" for count in range(50)]) == [0] * 50
    settled(page)
    assert "349,000" in page.inner_text("#part-holdings tbody tr:last-child")
    page.reload()
    settled(page)
    assert "349,000" in page.inner_text("#part-holdings tbody tr:last-child")


def test_assets_are_added_removed_and_dropped_in_and_names_stay_text(page, tmp_path):
    field(page, "Age today").fill("62")
    page.get_by_role("combobox", name="Kind of floor").select_option("")
    press(page, "Add an asset")
    page.keyboard.type(MARKUP)
    row = page.get_by_role("group", name=MARKUP)
    row.locator("summary").click()
    figures = {"Return": "6", "Volatility": "9", "Correlation with stocks": "0.3"}
    for label, text in (figures | {"Correlation with bonds": "0.4"}).items():
        field(row, label).fill(text)
    press(page, "Remove stocks")
    assert "stocks" in settled(page, "failed")  # the comparison names it
    assert page.locator("#kept #flag").count() == 1
    press(page, "Remove compare")
    settled(page)
    assert MARKUP in page.inner_text("#part-holdings") and page.locator("img").count() == 0
    market = mf.load_problem(downloaded(page, "Plan file", tmp_path)).market
    assert market.correlation.loc["bonds", MARKUP] == pytest.approx(0.4)

    upload = {"name": "my prices #1.csv", "mimeType": "text/csv", "buffer": prices()}
    page.set_input_files("#chooser", upload)
    page.wait_for_selector("#notice")
    settled(page)
    assert "north" in page.inner_text("#part-holdings") and page.inner_text("#part-guesses")
    press(page, "Undo")
    settled(page)
    assert MARKUP in page.inner_text("#part-holdings")
