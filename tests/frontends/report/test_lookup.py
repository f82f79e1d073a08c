"""The look-up's data keeps to the room it is given."""

import json

import numpy as np
from support.plan_kinds import many_assets, saver

import meanfolio as mf
from meanfolio.frontends.report.lookup import lookup_data

ROOM = 1_000_000


def changing_plan(scales):
    daily = many_assets(40).per("day")
    market = daily.replace(mean=daily.moments.mean * scales[:, None])
    return mf.solve(saver(market, 10_080, objective=mf.TargetMean(1e6)))


def test_a_market_that_changes_daily_is_given_for_fewer_dates():
    plan = changing_plan(np.linspace(1, 0.8, 10_080))
    data = lookup_data(plan, ROOM)
    assert ROOM / 2 < len(json.dumps(data)) < ROOM + 2_000
    assert data["step"] > 1 and 252 % data["step"] == 0
    assert lookup_data(plan, 0)["arrays"]["loadings"]["shape"][0] == 1


def test_a_market_that_changes_in_steps_keeps_every_date():
    assert lookup_data(changing_plan(np.repeat([1, 0.9, 0.8], 3_360)), ROOM)["step"] == 1
