"""What is readable but suspect is flagged, and what is sound is not."""

import numpy as np
import pandas as pd
import pytest
from support.histories import prices, read, returns, says


@pytest.mark.parametrize("period", ["day", "week", "month"])
@pytest.mark.parametrize("make", [prices, returns])
def test_a_sound_file_has_only_the_note_on_its_kind(tmp_path, make, period):
    (note,) = read(tmp_path, make(200, period=period).to_csv()).notes
    assert note.startswith(f"Read the figures as {make.__name__}")


@pytest.mark.parametrize("factor", [1 / 2, 2 / 3, 1 / 7, 10, 100])
def test_jump_like_a_split(tmp_path, factor):
    table = prices()
    table.iloc[100:, 1] *= factor
    assert says(read(tmp_path, table.to_csv()).notes, "'beta' moves", "2011-05-23", "split")


def test_stale_run(tmp_path):
    table = prices()
    table.iloc[100:121, 0] = table.iloc[100, 0]
    assert says(read(tmp_path, table.to_csv()).notes, "'alpha' does not move for 20 days")


def test_change_of_frequency(tmp_path):
    daily = prices(900)
    table = pd.concat([daily[:"2012"].resample("BME").last(), daily["2013":]])
    history = read(tmp_path, table.to_csv())
    assert says(history.notes, "from monthly to daily")
    assert history.aligned().to_numpy() == pytest.approx(daily.pct_change()["2013":].to_numpy())
    assert len(read(tmp_path, table.to_csv(), period="month").aligned()) == 40


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("HML", "Excess or long-short"),
        ("inflation", "Not an asset"),
        ("SP500_PC1", "yearly rates of change"),
        ("fund log return", "Log returns"),
    ],
)
def test_suspect_name(tmp_path, name, doubt):
    assert says(read(tmp_path, returns(names=["alpha", name]).to_csv()).notes, doubt, repr(name))


def test_yearly_rate_among_returns(tmp_path):
    table = returns().assign(other=np.linspace(0.02, 0.03, 120))
    assert says(read(tmp_path, table.to_csv()).notes, "'other' never loses")


def test_wild_returns(tmp_path):
    assert says(read(tmp_path, (5 * returns()).to_csv()).notes, "'alpha' has a volatility of")


def test_price_index(tmp_path):
    for level, is_doubted in (("Price", True), ("Net", False)):
        notes = read(tmp_path, f"Index Level :,{level}\n\n{prices().to_csv()}").notes
        assert says(notes, "leaves out dividends") == is_doubted


def test_many_doubts_of_a_kind_are_counted(tmp_path):
    table = prices(names=list("abcdefghij"))
    table.iloc[100:] /= 2
    notes = read(tmp_path, table.to_csv()).notes
    assert sum("split" in note for note in notes) == 3 and says(notes, "7 more")
