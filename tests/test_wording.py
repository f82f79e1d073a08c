import pytest
from hypothesis import given
from hypothesis import strategies as st

from meanfolio import wording


@pytest.mark.parametrize(
    ("amount", "text"),
    [(1234567.8, "1,234,568"), (2.198462, "2.198"), (100.0, "100"), (-0.0, "0"), (-0.05, "-0.05")],
)
def test_money(amount, text):
    assert wording.money(amount) == text


@given(st.floats(1e-3, 1e9), st.sampled_from([-1, 1]))
def test_a_rounded_bound_stays_on_its_side(size, sign):
    amount = sign * size
    below, above = (
        float(rounded(amount).replace(",", ""))
        for rounded in (wording.money_below, wording.money_above)
    )
    assert below - 1e-7 * size <= amount <= above + 1e-7 * size
    assert above - below <= 1.01e-3 * size


def test_small_shares_keep_two_digits():
    assert [wording.percent(share) for share in (0.86, 0.0123, 0.0004)] == ["86%", "1.2%", "0.04%"]


def test_lists_and_runs():
    assert wording.listed("abc") == "a, b and c"
    assert wording.listed(range(100), most=3) == "0, 1 and 98 more"
    assert wording.runs([1, 2, 3, 7, 9, 10]) == [(1, 3), (7, 7), (9, 10)]
