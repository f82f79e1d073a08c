"""`meanfolio estimate`: what a history holds, what was guessed, and its yearly figures."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from meanfolio.analysis.view import Block, Heading, Table, View
from meanfolio.data import History, estimate
from meanfolio.errors import InputError
from meanfolio.files import as_path
from meanfolio.frontends.cli import flags
from meanfolio.frontends.cli.answer import Output
from meanfolio.frontends.cli.cash import Cash
from meanfolio.frontends.cli.options import READING, naming_flags
from meanfolio.messages import COMMAND_LINE
from meanfolio.model import Market
from meanfolio.model.market import per_year
from meanfolio.model.moments import compound_return
from meanfolio.wording import count_of, percent, share

MOST_CORRELATED = 20  # assets in the terminal's matrix
_FLAGS = (*READING, "shrinkage", "mean_shrinkage")
_TITLES = {
    "mean": "Mean",
    "standard_error": "Standard error",
    "compound_return": "Compound return",
    "volatility": "Volatility",
}


def run(
    files: Sequence[str],
    reading: Mapping[str, Any],
    cash: Cash,
    shrinkages: Mapping[str, str | None],
    output: Output,
) -> None:
    output.check(as_path(file, "history") for file in [*files, *cash.files])
    _refuse_history_as_output(output.csv)
    methods, history = flags.methods(shrinkages), flags.history(files, reading)
    rate = cash.rate()
    with naming_flags(*_FLAGS):
        market = estimate(history, annual_risk_free_rate=rate, **methods)
    notes = map(COMMAND_LINE.with_flags(*_FLAGS).word, market.notes)
    output.deliver(_answer(history, market, list(notes)))


def _refuse_history_as_output(target: str | None) -> None:
    """In `estimate --csv a.csv b.csv`, a.csv was probably meant to be read."""
    if target is not None and os.path.isfile(target) and os.access(target, os.R_OK):
        with open(target, "rb") as stream:
            start = stream.read(100)
        if start and not start.startswith(b"asset,mean,"):
            raise InputError(
                f"--csv would overwrite {target}, which is not an earlier estimate and may be a "
                "history. Choose another name, or put --csv last to print the table."
            )


def _answer(history: History, market: Market, notes: list[str]) -> View:
    yearly, sample = per_year(market), market.sample
    assert sample is not None
    mean, volatility = np.array(yearly.mean), np.array(yearly.volatility)
    columns = {
        "mean": mean,
        "standard_error": np.array(yearly.standard_errors),
        "compound_return": compound_return(mean, volatility),
        "volatility": volatility,
    }
    assets, correlation = market.assets, np.array(yearly.correlation)
    blocks: list[Block] = [
        Heading("What was read"),
        f"{count_of(len(assets), 'asset')}, read as {history.kind}. The estimates rest on "
        f"{sample.description}.",
        Heading("Yearly figures"),
        Table.of(
            {"Asset": assets} | {_TITLES[name]: map(share, columns[name]) for name in columns}
        ),
        *([f"Cash earns {percent(yearly.moments.rate[0], 2)} a year."] * market.has_cash),
        *_correlations(assets, correlation),
    ]
    data = {
        "kind": history.kind,
        "period": sample.period,
        "observations": sample.observations,
        **{name: dict(zip(assets, column, strict=True)) for name, column in columns.items()},
        "correlation": {
            name: dict(zip(assets, row, strict=True))
            for name, row in zip(assets, correlation.tolist(), strict=True)
        },
        "risk_free_rate": yearly.risk_free_rate,
    }
    table = {"asset": assets, **columns} | {
        f"correlation {name}": row for name, row in zip(assets, correlation, strict=True)
    }
    return View(blocks, data, table, notes)


def _correlations(assets: Sequence[str], correlation: np.ndarray) -> Iterator[Block]:
    if len(assets) == 1:
        return
    yield Heading("Correlations")
    if len(assets) > MOST_CORRELATED:
        pairs = correlation[np.triu_indices(len(assets), 1)]
        yield (
            f"They run from {pairs.min():.2f} to {pairs.max():.2f}, and average "
            f"{pairs.mean():.2f}. --csv and --json give them all."
        )
        return
    rows = [
        [name, *(f"{round(value, 2) + 0.0:.2f}" for value in row)]
        for name, row in zip(assets, correlation, strict=True)
    ]
    yield Table(["Asset", *assets], rows)
