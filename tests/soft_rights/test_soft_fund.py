"""A fund of soft rights: its value, the transfers of a wrong curve, and its equity share."""

import numpy as np
import pytest

from support import published, refusal, table, value
from xlpension_udfs.inputs.tables import pack

PAPER = {"preset": "nijman"}
HORIZON = np.arange(61)
MEAN_SHARE = np.cumsum(np.minimum(HORIZON / 10, 1)) / np.maximum(HORIZON, 1)


def payments(age):
    paid = (age + HORIZON >= 65) & (age + HORIZON <= 85)
    return 0.02 * (min(age, 65) - 25) * paid


def values(rates, ages=range(26, 86)):
    return np.array([payments(age) @ (1 + rates) ** -HORIZON for age in ages])


def test_the_funding_ratio_on_each_curve():
    fund = table("SOFT_FUND", None, 400, **PAPER)
    for name, rates in {
        "": 0.02 + 0.02 * MEAN_SHARE,
        "risk_free_": 0.02,
        "expected_return_": 0.04,
    }.items():
        assert fund[f"{name}value"] == pytest.approx(values(rates).sum())
        assert fund[f"{name}funding_ratio"] == pytest.approx(400 / values(rates).sum())
    assert table("SOFT_FUND", **PAPER)["funding_ratio"] == 1


def test_the_risk_free_rate_favours_the_young_and_the_expected_return_the_old():
    moved, fair = table("SOFT_TRANSFER", None, 400, **PAPER), values(0.02 + 0.02 * MEAN_SHARE)
    for name, rate, sign in (("risk_free", 0.02, 1), ("expected_return", 0.04, -1)):
        expected = 400 * (values(rate) / values(rate).sum() - fair / fair.sum())
        assert moved[f"{name}_transfer"] == pytest.approx(expected)
        assert moved[f"{name}_transfer"].sum() == pytest.approx(0, abs=1e-10)
        assert sign * moved[f"{name}_gain"][5] > 0 > sign * moved[f"{name}_gain"][-5]


def test_without_smoothing_the_expected_return_is_right():
    moved = table("SOFT_TRANSFER", **PAPER, smoothing_years=1)
    assert moved["expected_return_transfer"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("fund", "ages"),
    [("homogeneous", range(25, 86)), ("green", range(25, 66)), ("grey", range(65, 86))],
)
@pytest.mark.parametrize("mechanism", ["ram", "ar"])
def test_the_equity_share_is_equation_3(fund, ages, mechanism):
    shares = np.minimum(HORIZON / 10, 1) if mechanism == "ram" else 1 - 0.9**HORIZON
    discount = (1.02 + 0.02 * np.cumsum(shares) / np.maximum(HORIZON, 1)) ** -HORIZON
    flows = sum(map(payments, ages))
    found = table("SOFT_RUN_OFF", **PAPER, fund=fund, mechanism=mechanism)
    for year in found["year"][:-1].astype(int):
        owed = flows[year + 1 :] * discount[1 : 61 - year]
        assert found["value"][year] == pytest.approx(owed.sum())
        expected = 0.5 * owed @ shares[1 : 61 - year] / owed.sum()
        assert found["equity_share"][year] == pytest.approx(expected)
    assert (found["value"][-1], found["equity_share"][-1]) == (0, 0)


def test_one_person_ages_along_the_life_cycle():
    person = table("SOFT_RUN_OFF", [["age", "pension"], [35, 1]], **PAPER, mechanism="ar")
    by_age = value("SOFT_EQUITY", range(35, 86), **PAPER, mechanism="ar")
    assert person["equity_share"] == pytest.approx(by_age)


def test_later_years_take_the_forward_rates():
    curve = pack([[1.0, 0.01], [5.0, 0.02], [20.0, 0.035]])
    settings = PAPER | {"rate": curve}
    later = table("SOFT_RUN_OFF", [["age", "pension"], [79, 1]], **settings)["value"][4]
    one, two = (value("CURVE", 4, curve, curve_output="forward", forward_years=n) for n in (1, 2))
    assert later == pytest.approx(1 / (1.002 + one) + 1 / (1.003 + two) ** 2)


def test_a_funds_own_members():
    members = published("members/members_synthetic.csv")
    settings = {"year": 2026, "rate": 0.025, "cost_loading": 0.02}
    fund = table("SOFT_FUND", members, 5e7, **settings)
    assert fund["risk_free_value"] == pytest.approx(value("LIABILITIES", members, **settings))
    by_status = table("SOFT_TRANSFER", members, 5e7, **settings, by="status")
    assert by_status["assets"].sum() == pytest.approx(5e7)
    assert by_status["value"].sum() == pytest.approx(fund["value"])
    years = table("SOFT_RUN_OFF", members, **settings)
    assert years["value"][0] + years["payments"][0] == pytest.approx(fund["value"], rel=1e-4)
    assert 0.5 > fund["equity_share"] > years["equity_share"][40] > 0


@pytest.mark.parametrize("name", ["SOFT_FUND", "SOFT_TRANSFER", "SOFT_RUN_OFF"])
def test_a_fund_without_pensions_is_refused(name):
    assert "no accrued pensions" in refusal(name, [["age", "pension"], [40, 0]])
