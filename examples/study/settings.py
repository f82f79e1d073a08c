"""Every setting of the study. All are reported, and all but three preceded its first run."""

from typing import NamedTuple

FIRST_START = 1950  # from here on no country lacks a year
RENEWED_EVERY = 5  # years: runs that start within them share a plan, made before the first
TAIL = 0.05  # the share of outcomes that count as bad
PATHS = 20_000  # of each simulation of what a plan foresees
BALANCED = 0.6  # the share in stocks of 60/40; the rest is bonds


class Variant(NamedTuple):
    """How a plan is made."""

    floor: float | None = None  # the saver's as a multiple of 60/40's tail; the retiree's in money
    regimes: bool = False
    evidence_years: int | None = None
    safe_bills: bool = False
    need: float | None = None  # the retiree's, if not NEED


# The saver's goal is the median that the pooled market foresees for 60/40.
SAVER_YEARS, SAVER_WEALTH, SAVING = 20, 100.0, 5.0
GLIDE = (0.9, 0.4)  # the share in stocks in the first and the last year; the rest is bonds
SAVERS = {
    "`Reach`, no floor": Variant(),
    "Tail floor": Variant(1.0),
    "Floor 10% higher": Variant(1.1),
    "Safe bills": Variant(1.0, safe_bills=True),
    "Doubt": Variant(1.0, evidence_years=100),
    "Safe bills, doubt": Variant(1.0, safe_bills=True, evidence_years=100),
    "Regimes": Variant(1.0, regimes=True),
    "Regimes, floor 15% lower": Variant(0.85, regimes=True),
}

RETIREE_YEARS, RETIREE_WEALTH, WANT, NEED = 30, 1000.0, 55.0, 25.0
FIXED_SHARE = 0.04  # of the first wealth: the 4% rule
RETIREES = {
    "`Spend`": Variant(0.0),
    "Reserve of 100": Variant(100.0),
    "Safe bills": Variant(0.0, safe_bills=True),
    "Doubt": Variant(0.0, evidence_years=100),
    "Safe bills, doubt": Variant(0.0, safe_bills=True, evidence_years=100),
    "Regimes": Variant(0.0, regimes=True),
    # These three were chosen after seeing that risky bills make NEED impossible.
    "Need of 10": Variant(0.0, need=10.0),
    "Regimes, need of 10": Variant(0.0, regimes=True, need=10.0),
    "Safe bills, reserve": Variant(100.0, safe_bills=True),
}

# Calibration: each plan knows only its own country, as a user with one history would.
CALIBRATION_YEARS, WINDOW, CALIBRATION_EVERY = 10, 30, 3
CALIBRATED = {
    "Safe bills": Variant(safe_bills=True),
    "Safe bills, doubt": Variant(safe_bills=True, evidence_years=WINDOW),
    "Risky bills": Variant(),
    "Risky bills, doubt": Variant(evidence_years=WINDOW),
}
