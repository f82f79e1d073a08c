"""What a funding ratio costs, against the same problem stated in units of the liability."""

from collections.abc import Iterator

from measure import Row, best_time, show

import meanfolio as mf

MARKET = mf.Market.from_volatilities(
    {"growth": 0.08, "matching": 0.045}, [0.17, 0.10], [[1, 0.1], [0.1, 1]], 0.03
)
OWED = mf.Liability(200, 0.045, 0.09, {"growth": 0.1, "matching": 0.95}, measure="ratio")
YEARS = 20


def fund(**terms):
    return mf.Problem(MARKET, YEARS, 220, mf.TrackTarget(1.7), liability=OWED, **terms)


def row(case, **terms):
    """Each side states its problem and solves it, so the change of units is counted."""
    net = fund(**terms).net.market
    mean, covariance = net.mean, net.covariance

    def direct():
        market = mf.Market(mean, covariance, None)
        return mf.solve(mf.Problem(market, YEARS, 1.1, mf.TrackTarget(1.7), **terms))

    def ratio():
        return mf.solve(fund(**terms))

    assert abs(ratio().objective / direct().objective - 1) < 0.01
    # In turns, so that a change in the machine's pace falls on both.
    times = [(best_time(ratio, 2), best_time(direct, 2)) for _ in range(8)]
    ours, theirs = map(min, zip(*times, strict=True))
    return Row(f"A funding ratio, {case}", ours, "the problem stated directly", theirs)


def rows() -> Iterator[Row]:
    yield row("with a floor", limits=mf.Limits(), floor=mf.Floor(0.9, 0.05))


if __name__ == "__main__":
    show(rows())
