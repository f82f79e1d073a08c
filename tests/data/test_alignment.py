"""Calendars, frequencies and gaps, against the same steps taken by hand in pandas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.histories import assert_holds, prices, returns, says, write

import meanfolio as mf


def joined(folder, *tables, **options):
    paths = [write(folder, table.to_csv(), f"{at}.csv") for at, table in enumerate(tables)]
    return mf.read_history(paths, **options)


def assert_same(found, expected):
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-13)


def notes_of(history):
    return mf.estimate(history, annual_risk_free_rate=0.02).notes


@settings(max_examples=25)
@given(st.lists(st.sets(st.integers(1, 98), max_size=5), min_size=2, max_size=2), st.booleans())
def test_prices_are_matched_before_returns_are_taken(tmp_path_factory, holidays, in_one_file):
    table = prices(100)
    for column, rows in enumerate(holidays):
        table.iloc[list(rows), column] = np.nan
    parts = [table] if in_one_file else [table[name].dropna() for name in table]
    history = joined(tmp_path_factory.mktemp("calendars"), *parts)
    assert_same(history.aligned(), table.dropna().pct_change().dropna())


def test_returns_on_different_calendars_are_compounded(tmp_path):
    table = prices()
    alpha, beta = table["alpha"], table["beta"].drop(table.index[5::9])
    history = joined(tmp_path, alpha.pct_change().dropna(), beta.pct_change().dropna())
    assert_same(history.aligned(), table.loc[beta.index].pct_change().dropna())


@pytest.mark.parametrize("period", ["day", "month"])
@pytest.mark.parametrize("in_one_file", [True, False])
def test_a_missing_return_is_never_zero(tmp_path, period, in_one_file):
    table = returns(period=period)
    table.iloc[30, 0] = table.iloc[[50, 51], 1] = np.nan
    history = joined(tmp_path, *([table] if in_one_file else [table["alpha"], table["beta"]]))
    assert_same(history.returns, table)
    assert_same(history.aligned(), table.dropna())


@pytest.mark.parametrize("dated", ["BME", "ME", "MS"])
@pytest.mark.parametrize("as_returns", [False, True])
def test_daily_with_monthly(tmp_path, dated, as_returns):
    daily = prices(521)
    monthly = daily["beta"].resample(dated).last()
    history = joined(tmp_path, daily["alpha"], monthly.pct_change()[1:] if as_returns else monthly)
    assert history.period == "month"
    assert_same(history.aligned(), daily.resample("ME").last().pct_change().dropna())
    assert says(notes_of(history), "one figure a month", "'alpha'")


def test_weekends_go_to_monday(tmp_path):
    table = prices().set_axis(pd.date_range("2020-01-06", periods=300, name="Date"))
    history = joined(tmp_path, table)
    assert_same(history.aligned(), table[table.index.day_of_week < 5].pct_change().dropna())
    assert says(notes_of(history), "weekend")


def test_a_long_hole_is_not_one_days_return(tmp_path):
    table = prices()
    history = joined(tmp_path, table.drop(table.index[100:160]))
    assert_same(history.aligned(), table.pct_change().drop(table.index[100:161]).dropna())
    assert says(notes_of(history), "Left out 1 of the returns")


def test_a_last_row_within_the_month_is_no_month_of_its_own(tmp_path):
    table = prices(41, period="month")
    days = [*pd.date_range("2011-01-01", periods=40, freq="MS"), pd.Timestamp("2014-04-17")]
    history = joined(tmp_path, table.set_axis(days))
    expected = table.drop(table.index[-2]).pct_change().dropna()
    np.testing.assert_allclose(history.aligned(), expected)
    assert says(notes_of(history), "several figures")


def test_late_listing_and_what_it_costs(tmp_path):
    table = prices(121, period="month")
    table.iloc[:72, 1] = np.nan
    history = joined(tmp_path, table)
    assert list(history.returns.count()) == [120, 48]
    assert_same(history.aligned(), table[72:].pct_change().dropna())
    assert says(notes_of(history), "'beta' starts only on 2017-01-31", "6.0 of the 10.0 years")


def test_series_that_never_meet(tmp_path):
    table = prices()
    with pytest.raises(mf.InputError, match=r"'alpha' ends on .* before 'beta' starts"):
        joined(tmp_path, table["alpha"][:100], table["beta"][150:]).aligned()


def test_one_name_in_two_files(tmp_path):
    table = prices()
    assert_holds(joined(tmp_path, table[:150], table[140:]), table)
    apart = joined(tmp_path, table["alpha"], table["beta"].rename("alpha"))
    assert_holds(apart, table.set_axis(["alpha (0)", "alpha (1)"], axis=1))
