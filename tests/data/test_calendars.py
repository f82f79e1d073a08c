"""Dates that are written in another zone, from an epoch, or for another working week."""

import numpy as np
import pandas as pd
import pytest
from support.histories import assert_holds, prices, read, returns, says

import meanfolio as mf

MONTHLY = prices(40, period="month")
FIRSTS = MONTHLY.set_axis(MONTHLY.index - pd.offsets.MonthBegin())
GULF = pd.bdate_range("2021-01-03", periods=200, freq="C", weekmask="Sun Mon Tue Wed Thu")


def unix(table, per_second=1):
    seconds = (table.index - pd.Timestamp(0, tz=table.index.tz)).total_seconds().astype(int)
    return table.set_axis(pd.Index(seconds * per_second, name="time"))


@pytest.mark.parametrize("form", [lambda table: table.tz_convert("UTC"), unix])
@pytest.mark.parametrize(
    "zone", ["Europe/London", "Europe/Berlin", "Asia/Kolkata", "Australia/Sydney", "America/Lima"]
)
def test_month_stamps_in_utc(tmp_path, zone, form):
    assert_holds(read(tmp_path, form(FIRSTS.tz_localize(zone)).to_csv()), FIRSTS)


@pytest.mark.parametrize("time", [" 16:00:00", "T23:59:59Z", " 17:30:00+01:00", " 4:00 PM"])
def test_a_close_at_the_end_of_the_month_stays_there(tmp_path, time):
    assert_holds(read(tmp_path, MONTHLY.to_csv(date_format=f"%Y-%m-%d{time}")), MONTHLY)


def test_a_time_zone_overrides_the_guess(tmp_path):
    text = MONTHLY.to_csv(date_format="%Y-%m-%dT16:00:00Z")
    assert says(read(tmp_path, text).notes, "next day", "time_zone=")
    assert_holds(read(tmp_path, text, time_zone="UTC"), MONTHLY)
    assert_holds(read(tmp_path, text, time_zone="Asia/Tokyo"), MONTHLY.shift(1, freq="D"))
    with pytest.raises(mf.InputError, match="'Mars' is not known"):
        read(tmp_path, text, time_zone="Mars")
    with pytest.raises(mf.InputError, match="no date has a time"):
        read(tmp_path, MONTHLY.to_csv(), time_zone="UTC")


@pytest.mark.parametrize("make", [prices, returns])
@pytest.mark.parametrize(
    "form",
    [
        lambda table: table,
        lambda table: table.shift(15, freq="h").tz_localize("Asia/Riyadh"),
        lambda table: table.tz_localize("Asia/Riyadh").tz_convert("UTC"),
    ],
)
def test_a_week_from_sunday_to_thursday(tmp_path, make, form):
    table = make(200, period="day").set_axis(GULF)
    history = read(tmp_path, form(table).to_csv())
    assert_holds(history, table, make.__name__)
    np.testing.assert_allclose(
        history.aligned(), table.pct_change()[1:] if make is prices else table
    )


@pytest.mark.parametrize("per_second", [1, 1000, 10**9])
@pytest.mark.parametrize(
    ("start", "period"),
    [("1969-12-01", "day"), ("1962-01-02", "day"), ("1970-08-03", "day"), ("1950-01-01", "month")],
)
def test_unix_time_of_any_age(tmp_path, start, period, per_second):
    table = prices(60, period=period, start=start)
    assert_holds(read(tmp_path, unix(table, per_second).to_csv()), table)


def test_october_that_lost_its_zero(tmp_path):
    table = prices(30, period="month", start="1881-01-01")
    months = [f"{day.year}.{day.month:02}".rstrip("0") for day in table.index]
    fractions = table.index.year + (table.index.month - 0.5) / 12
    written = table.assign(**{"Date Fraction": fractions}).set_axis(months)
    assert_holds(read(tmp_path, written.to_csv()), table)


def test_quarters_after_a_point(tmp_path):
    table = MONTHLY[2::3]
    quarters = [f"{day.year}.{day.quarter}" for day in table.index]
    assert_holds(read(tmp_path, table.set_axis(quarters).to_csv()), table, period="quarter")
