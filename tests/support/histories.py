"""Invented histories, and ways to write them as files."""

import numpy as np
import pandas as pd

import meanfolio as mf

_STEPS = {"day": ("B", 252), "week": ("W-FRI", 52), "month": ("ME", 12), "year": ("YE", 1)}


def dates(rows, period="day", start="2011-01-03"):
    return pd.date_range(start, periods=rows, freq=_STEPS[period][0], name="Date")


def returns(rows=120, names=("alpha", "beta"), period="month", seed=0, start="1985-01-01"):
    """Correlated returns of about 7% a year with a volatility of 17%, to four decimals."""
    generator, per_year = np.random.default_rng(seed), _STEPS[period][1]
    shocks = generator.normal(size=(rows, 1)) + generator.normal(size=(rows, len(names)))
    values = 0.07 / per_year + 0.12 * shocks / per_year**0.5
    return pd.DataFrame(values.round(4), dates(rows, period, start), list(names))


def prices(rows=300, names=("alpha", "beta"), period="day", seed=0, level=950, start="2011-01-03"):
    """Prices in cents that cross a thousand, so that some have a thousands mark and some none."""
    return (level * (1 + returns(rows, names, period, seed, start)).cumprod()).round(2)


def yields(rows=120, period="month", level=4.0, seed=0, start="2011-01-03"):
    """Yearly yields in percent, to two decimals."""
    steps = np.random.default_rng(seed).normal(0, 0.6 / _STEPS[period][1] ** 0.5, rows)
    return pd.Series((level + steps.cumsum()).round(2), dates(rows, period, start))


def quotes(close, decimals=2):
    """Open, high and low around a close."""
    noise = np.abs(np.random.default_rng(1).normal(0, 0.002, (3, len(close))))
    opening = close.shift().bfill() * (1 + noise[0] - 0.0016)
    high, low = (
        np.maximum(opening, close) * (1 + noise[1]),
        np.minimum(opening, close) * (1 - noise[2]),
    )
    return pd.DataFrame({"Open": opening, "High": high, "Low": low, "Close": close}).round(decimals)


def continental(text):
    """1,234.5 as 1.234,5."""
    return text.translate(str.maketrans(",.", ".,"))


def write(folder, content, name="history.csv"):
    """Save bytes, text or a list of lines."""
    text = "\n".join(content) + "\n" if isinstance(content, list) else content
    (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return folder / name


def read(folder, content, name="history.csv", **options):
    return mf.read_history(write(folder, content, name), **options)


def assert_holds(history, expected, kind="prices", period=None):
    """The figures and their dates are as expected; the names too, if a table is expected."""
    assert history.kind == kind
    assert period in (None, history.period)
    found = history.values
    if isinstance(expected, pd.DataFrame):
        assert list(found.columns) == list(expected.columns)
    np.testing.assert_allclose(found, pd.DataFrame(expected), rtol=1e-12)
    assert list(found.index) == list(expected.index)


def says(notes, *fragments):
    """Whether one note holds all the fragments."""
    return any(all(fragment in note for fragment in fragments) for note in notes)
