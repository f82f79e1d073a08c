"""A plan at the prompt and in a notebook."""

from xml.etree import ElementTree

import pytest
from support.plan_kinds import MARKUP, PROBLEMS, plan_of, saver, two_assets

import meanfolio as mf


def parsed(plan):
    return ElementTree.fromstring(plan._repr_html_())


def tables(plan):
    return [
        [[cell.text for cell in row] for row in table.iter("tr")]
        for table in parsed(plan).iter("table")
    ]


def test_at_the_prompt():
    assert repr(plan_of("paper")) == "<Plan for 5 years: mean 2.198, std 0.6125, by taut>"
    assert repr(plan_of("one period")).startswith("<Plan for 1 year:")


def test_the_papers_plan_in_a_notebook():
    today, outlook = tables(plan_of("paper"))
    assert today[1] == ["SP", "0.962", "96.2%"]
    assert outlook[-1][:3] == ["5", "2.198", "0.612"]
    assert "It holds the plan back in years 2 to 3." in "".join(parsed(plan_of("paper")).itertext())


@pytest.mark.parametrize("kind", PROBLEMS)
def test_every_kind_is_short_and_has_its_notes(kind):
    plan = plan_of(kind)
    assert tuple(item.text for item in parsed(plan).iter("li")) == plan.notes
    assert max(map(len, tables(plan))) <= 14


def test_a_long_plan_shows_its_first_and_last_year():
    plan = mf.solve(saver(two_assets().per("month"), 39 * 12, objective=mf.TargetMean(1e6)))
    years = [row[0] for row in tables(plan)[1][1:]]
    assert (years[0], years[-1]) == ("0", "39") and len(years) <= 12


def test_the_others_make_up_the_total():
    *rows, total = tables(plan_of("300 assets"))[0][1:]
    assert rows[-1][0] == "290 others" and total[1] == "100,000"
    assert sum(float(row[1].replace(",", "")) for row in rows) == pytest.approx(1e5, abs=6)


def test_markup_stays_text():
    assert [row[0] for row in tables(plan_of("markup"))[0][1:3]] == MARKUP[:2]
