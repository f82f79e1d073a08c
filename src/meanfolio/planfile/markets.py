"""The [market] and [regimes] tables, at the rebalancing step."""

from __future__ import annotations

import dataclasses

from meanfolio.errors import InputError, prefixed
from meanfolio.model import Market, RegimeMarket
from meanfolio.model.sizes import MAX_REGIMES, check_size
from meanfolio.planfile.assumptions import Figures, per_year
from meanfolio.planfile.names import match, matched
from meanfolio.planfile.schema import Assumptions, Document, RateSource, RegimeTable
from meanfolio.planfile.sources import Sources
from meanfolio.wording import listed

Layers = dict[str, Assumptions]  # by the name of each table; later ones override earlier ones


def market_of(document: Document, sources: Sources) -> Market | RegimeMarket:
    table, regimes = document.market, document.regimes
    if regimes is None:
        for key in table.given("start_regime", "transition_period"):
            raise InputError(f"market.{key} concerns regimes. Add [regimes], or remove the key.")
        return _layered(document, {"market": table}, sources)
    check_size(len(regimes), MAX_REGIMES, "The number of regimes", "Merge similar ones.")
    names = list(regimes)
    if table.start_regime is None:
        raise InputError(
            "market has no start_regime. Say which regime holds today, as in "
            f'start_regime = "{names[0]}".'
        )
    start = match(table.start_regime, names, "market.start_regime")
    transition = [_transition_row(name, regime, names) for name, regime in regimes.items()]
    markets = {
        name: _layered(document, {"market": table, f"regimes.{name}": regime}, sources)
        for name, regime in regimes.items()
    }
    with prefixed("regimes"):
        # Only the chances are to be converted: the markets are already at the step.
        relabelled = {
            name: market.replace(period=table.transition_period, distribution="normal")
            for name, market in markets.items()
        }
        moves = RegimeMarket(relabelled, transition, start).per(document.rebalance).transition
        return RegimeMarket(markets, moves, start)


def _transition_row(name: str, regime: RegimeTable, names: list[str]) -> list[float]:
    """Staying takes whatever chance is left, unless it is given."""
    key = f"regimes.{name}.transition"
    chances = matched(regime.transition, names, key)
    chances.setdefault(name, max(1 - sum(chances.values()), 0.0))
    if abs(sum(chances.values()) - 1) > 1e-9:
        raise InputError(
            f"The chances in {key} add up to {100 * sum(chances.values()):g}%, not 100%. Give "
            "only the moves to other regimes, and staying takes the rest."
        )
    return [chances.get(other, 0.0) for other in names]


def _layered(document: Document, layers: Layers, sources: Sources) -> Market:
    table, step, place = document.market, document.rebalance, list(layers)[-1]
    given_rate, rate_key = _risk_free_rate(layers)
    if table.history is None:
        rate = sources.rate_today(given_rate, rate_key)
        market = _figures(Figures(_named_assets(layers)), layers).market(rate, place)
        with prefixed(place):
            market = market.per(step)
    else:
        market = _over_history(sources.estimate(table, given_rate, rate_key), layers, step)
    if not table.given("distribution", "degrees_of_freedom"):
        return market
    if table.distribution == "history" and market.scenarios is None:
        raise InputError(
            f'market.distribution is "history", but its rows are too coarse or too few to resample '
            f'by {step}. Change rebalance, or use distribution = "lognormal".'
        )
    with prefixed("market"):
        return market.replace(
            distribution=table.distribution, degrees_of_freedom=table.degrees_of_freedom
        )


def _over_history(estimated: Market, layers: Layers, step: str) -> Market:
    place = list(layers)[-1]
    with prefixed(place):
        stepped = estimated.per(step)
    stated = [
        f"{name}.{key}"
        for name, layer in layers.items()
        for key in ("assets", "correlation")
        if getattr(layer, key)
    ]
    if not stated:
        return stepped
    assert estimated.sample is not None
    note = f"The figures in {listed(stated)} replace those estimated from the history."
    base = per_year(estimated)
    rate = float(base.moments.rate[0]) if base.has_cash else None
    figures = _figures(Figures.of(base), layers)
    yearly = figures.market(rate, place)
    sample = dataclasses.replace(
        estimated.sample, notes=(*estimated.notes, note), means_stated=bool(figures.is_stated.all())
    )
    with prefixed(place):
        return yearly.per(step).replace(scenarios=stepped.scenarios, sample=sample)


def _figures(figures: Figures, layers: Layers) -> Figures:
    for name, layer in layers.items():
        figures.override(layer, name)
    return figures


def _named_assets(layers: Layers) -> list[str]:
    for layer in layers.values():
        if layer.assets:
            return list(layer.assets)
    raise InputError(
        f'{list(layers)[-1]} has no assets. Give history = "prices.csv" in [market], or a table '
        f'[{list(layers)[-1]}.assets] with lines such as stocks = {{ mean = "7%", volatility = '
        '"16%" }.'
    )


def _risk_free_rate(layers: Layers) -> tuple[float | RateSource | None, str]:
    """As the last table to give one wrote it, and its key."""
    for name, layer in reversed(layers.items()):
        if layer.given("risk_free_rate"):
            return layer.risk_free_rate, f"{name}.risk_free_rate"
    raise InputError(
        f'{list(layers)[-1]} has no risk_free_rate. Give what cash earns a year, such as "3%", or '
        '"none" if there is no cash.'
    )
