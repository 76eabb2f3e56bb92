"""The analysis of the result, on an administration in which one thing happens at a time."""

import numpy as np
import pytest
from pytest import approx

from support import notices, refusal, table, value
from xlpension_udfs.examples import invented_fund

HEAD = ["id", "sex", "age", "status", "salary", "OP", "PP", "AOP", "BPP", "WzP", "count"]
FUND = {
    "a": {"sex": "M", "age": 40.25, "status": "active", "salary": 6e4, "OP": 8000, "PP": 5600},
    "b": {"sex": "V", "age": 67.5, "status": "active", "salary": 5e4, "OP": 21_000},
    "c": {"sex": "V", "age": 52.0, "status": "deferred", "OP": 4000, "PP": 2800},
    "d": {"sex": "M", "age": 63.0, "status": "deferred", "OP": 9000, "PP": 6300},
    "e": {"sex": "M", "age": 58.0, "status": "deferred", "OP": 3000},
    "f": {"sex": "M", "age": 75.5, "status": "retired", "OP": 18_000, "PP": 12_600},
    "g": {"sex": "V", "age": 83.0, "status": "retired", "OP": 7000},
    "h": {"sex": "V", "age": 79.0, "status": "survivor", "PP": 9000},
    "i": {"sex": "M", "age": 55.0, "status": "disabled", "OP": 11_000, "AOP": 6000},
    "j": {"sex": "V", "age": 24.5, "status": "orphan", "WzP": 2000},
}
CURVE = [[1, 0.031], [2, 0.027], [10, 0.024], [30, 0.021]]
FORWARD = [[t - 1, ((1 + r) ** t / 1.031) ** (1 / (t - 1)) - 1] for t, r in CURVE[1:]]
BASIS = {"year": 2027, "frequency": 12}
LATER = BASIS | {"year": 2028}
EXPECTED = ("opening", "interest", "payments", "closing")
CENT = 0.005


def rows(fund):
    blank = dict.fromkeys(HEAD, 0) | {"count": 1}
    return [HEAD, *([*(blank | one | {"id": name}).values()] for name, one in fund.items())]


def worth(fund, curve=FORWARD, **settings):
    return value("LIABILITIES", rows(fund), curve, **LATER | settings)


def steps(after, curve=FORWARD, before=FUND, **settings):
    found = table("RESULT", rows(before), rows(after), CURVE, curve, **BASIS | settings)
    assert found["provision"][:-1].sum() == approx(found["provision"][-1])
    return dict(zip(found["step"], found["provision"], strict=True))


def survives(age, sex, months=12, **settings):
    once = BASIS | settings | {"frequency": 1, "timing": "advance"}
    return value("ANNUITY", age, 0, deferral=months / 12, term=1, sex=sex, **once)


def as_expected(months=12, **settings):
    """Everybody splits into those who live, those whose partner died, and a survivor."""
    fund = {}
    for name, one in FUND.items():
        alive = survives(one["age"], one["sex"], months, **settings)
        fund[name] = one | {"age": one["age"] + months / 12, "count": alive}
        if "PP" in one and one["status"] != "survivor":
            sex, age = ("V", one["age"] - 3) if one["sex"] == "M" else ("M", one["age"] + 3)
            partner = survives(age, sex, months, **settings)
            fund[name]["PP"] *= partner
            fund[f"{name}2"] = {"sex": sex, "age": age + months / 12, "status": "survivor"}
            fund[f"{name}2"] |= {"PP": one["PP"], "count": (1 - alive) * partner}
    return fund


def nobody_died(**changes):
    aged = {name: one | {"age": one["age"] + 1} for name, one in FUND.items()}
    return {name: aged.get(name, {}) | one for name, one in (aged | changes).items() if one}


@pytest.mark.parametrize(
    "settings",
    [{}, {"timing": "arrears"}, {"timing": "continuous"}, {"fractional": "smooth", "setback": 2}],
)
def test_a_year_that_goes_as_expected_has_only_interest_and_payments(settings):
    found = steps(as_expected(**settings), **settings)
    assert {name: one for name, one in found.items() if name not in EXPECTED} == approx(
        dict.fromkeys(found.keys() - set(EXPECTED), 0), abs=CENT
    )
    assert found["opening"] == approx(worth(FUND, CURVE, **BASIS | settings))
    assert found["closing"] == approx(worth(as_expected(**settings), **settings))


@pytest.mark.parametrize("months", [1, 3, 7])
def test_so_has_a_shorter_period(months):
    found = table(
        "RESULT", rows(FUND), rows(as_expected(months)), 0.03, 0.03, period_months=months, **BASIS
    )
    flows = table("CASHFLOWS", rows(FUND), periods=12, **BASIS)["paid_in_period"][:months]
    assert found["provision"][2] == approx(-flows.sum())
    assert found["provision"][3:-1] == approx(0, abs=CENT)


def test_interest_and_payments_by_hand():
    before = {"g": FUND["g"]}
    found = steps({"g": as_expected()["g"]}, before=before, frequency=1, cost_loading=0.02)
    assert (found["payments"], found["costs"]) == approx((-7000, -140))
    assert found["interest"] == approx(0.031 * (found["opening"] - 7140))
    assert (found["mortality"], found["other"]) == approx((0, 0), abs=CENT)


def test_a_yearly_pension_that_starts_in_the_year_shifts_its_dates_under_retirements():
    found = steps({"b": as_expected()["b"]}, before={"b": FUND["b"]}, frequency=1)
    assert found["retirements"] > 0 and (found["mortality"], found["other"]) == (0, 0)


def indexed(fund, rate, *statuses):
    return {
        name: {
            key: round(cell * (1 + rate), 2) if key.isupper() or key == "WzP" else cell
            for key, cell in one.items()
        }
        if not statuses or one["status"] in statuses
        else one
        for name, one in fund.items()
    }


WIDOW = {"sex": "V", "age": 73.5, "status": "survivor", "PP": 12_600}
STARTER = {"sex": "V", "age": 26, "status": "active", "salary": 4e4, "OP": 300, "PP": 210}
EVENTS = {
    "accrual": nobody_died(a={"OP": 8700, "PP": 6090}, i={"OP": 11_400}),
    "accrual until retirement": nobody_died(b={"OP": 21_300, "status": "retired"}),
    "accrual of a leaver": nobody_died(a={"OP": 8300, "status": "deferred", "salary": 0}),
    "indexation": indexed(nobody_died(), 0.0237),
    "indexation that is a cut": indexed(nobody_died(), -0.04),
    "indexation of the inactive": indexed(
        nobody_died(), 0.02, "retired", "survivor", "orphan", "deferred"
    ),
    "mortality": nobody_died(g=None),
    "mortality with a widow": nobody_died(f=None, w=WIDOW),
    "mortality with a widow under his id": nobody_died(f=WIDOW | {"OP": 0}),
    "mortality of a partner": nobody_died(f={"PP": 0}),
    "mortality that is marked": nobody_died(e={"status": "Overleden"}),
    "retirements": nobody_died(d={"status": "retired", "OP": 7100}),
    "retirements with an exchange": nobody_died(b={"status": "retired", "OP": 18_000, "PP": 9000}),
    "disability": nobody_died(a={"status": "disabled", "AOP": 9000}),
    "disability that ends": nobody_died(i={"status": "active", "AOP": 0}),
    "entries": nobody_died(n=STARTER),
    "transfers": nobody_died(c={"status": "Overgedragen"}),
    "partners": nobody_died(c={"PP": 0, "BPP": 2000}),
    "partners who marry": nobody_died(e={"PP": 2100}),
    "other": nobody_died(e={"OP": 4500}),
    "other for a corrected birth date": nobody_died(c={"age": 55.0}),
}


@pytest.mark.parametrize("event", EVENTS)
def test_each_cause_alone_moves_its_own_step_by_its_value(event):
    calm, found = steps(nobody_died()), steps(EVENTS[event])
    change = worth(EVENTS[event]) - worth(nobody_died())
    moved = {
        name: found[name] - calm[name] for name in found if abs(found[name] - calm[name]) > CENT
    }
    assert moved == approx({event.split()[0]: change, "closing": change})


def test_those_who_are_missing_left_by_transfer_if_the_dead_are_marked():
    after = nobody_died(c=None, g={"status": "deceased"})
    assert steps(after)["transfers"] == approx(-worth({"c": nobody_died()["c"]}))
    assert steps(nobody_died(c=None))["transfers"] == 0
    assert "count as deaths" in notices("RESULT", rows(FUND), rows(nobody_died(c=None)), 0.02, 0.02)


def test_a_rise_that_no_salary_explains_is_a_transfer():
    found = steps(nobody_died(a={"OP": 20_000}), accrual=0.0175, offset=20_000)
    one = worth({"a": nobody_died()["a"] | {"OP": 1, "PP": 0}})
    assert (found["accrual"], found["transfers"]) == approx((700 * one, 11_300 * one))


def test_accrual_and_indexation_are_told_apart():
    after = indexed(nobody_died(), 0.02)
    plain = worth(after)
    after["a"]["OP"] += 700
    for given in ({}, {"granted_indexation": 0.02}):
        found = steps(after, **given)
        assert found["accrual"] == approx(worth(after) - plain)
        assert found["indexation"] == approx(0.02 * worth(nobody_died()))


def test_the_curve_and_then_the_assumptions():
    after, new = as_expected(), {"experience": "60:0.8|90:0.95", "cost_loading": 0.03}
    found = steps(after, 0.02, closing_basis="experience=60:0.8|90:0.95|kostenopslag=3%")
    assert found["curve"] == approx(worth(after, 0.02) - worth(after))
    assert found["assumptions"] == approx(worth(after, 0.02, **new) - worth(after, 0.02))
    assert (found["mortality"], found["other"]) == approx((0, 0), abs=CENT)


def test_a_period_table_that_is_renewed_is_an_assumption():
    found = steps(as_expected(period=True), period=True)
    assert found["assumptions"] > 1 and found["mortality"] == approx(0, abs=CENT)


def test_own_funds_and_the_funding_ratio_add_up():
    books = {"assets": 15e5, "premium_income": 3e4, "benefits_paid": 5e4, "costs_paid": 4e3}
    books |= {"transfer_balance": -2e3, "yearly_costs": 3e3, "investment_result": 9e4}
    call = "RESULT", rows(FUND), rows(EVENTS["accrual"]), CURVE, 0.02
    found = table(*call, **BASIS, **books)
    assets = dict(zip(found["step"], found["assets"], strict=True))
    assert {name: one for name, one in assets.items() if one} == {
        "opening": 15e5,
        "interest": 9e4,
        "payments": -5e4,
        "accrual": 27e3,
        "transfers": -2e3,
        "costs": -1e3,
        "closing": 1_564_000,
    }
    assert found["own_funds"] == approx(found["assets"] - found["provision"])
    assert found["funding_ratio"][:-1].sum() == approx(1_564_000 / found["provision"][-1])
    assert table(*call, **BASIS, **books, closing_assets=1_565_000)["assets"][-2] == 1000
    del books["investment_result"]
    assert table(*call, **BASIS, **books, closing_assets=1_565_000)["assets"][1] == 91_000


def test_an_invented_administration_with_birth_dates_leaves_nothing_unexplained():
    before, after = map(invented_fund.as_rows, invented_fund.exports(800))
    found = table("RESULT", before, after, CURVE, 0.025, valuation_date="2025-12-31", frequency=12)
    step = dict(zip(found["step"], found["provision"], strict=True))
    assert step["closing"] == approx(value("LIABILITIES", after, 0.025, year=2027, frequency=12))
    assert abs(step["other"]) < 1e-7 * step["closing"]
    assert step["indexation"] / (step["closing"] - step["curve"]) == approx(0.0147, abs=3e-4)
    assert np.all([step["accrual"], step["entries"], step["mortality"]])


def test_ids_match_without_their_leading_zeros():
    head = ["id", "age", "pension"]
    found = table("RESULT", [head, ["007", 50, 100]], [head, [7, 51, 100]], 0.02, 0.02)
    assert found["provision"][found["step"] == "entries"] == 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"closing_assets": 1e6}, "needs the setting assets"),
        ({"closing_basis": "equity=40%"}, "no assumption of a provision"),
        ({"closing_basis": "AG2026"}, "each setting with its value"),
    ],
)
def test_what_cannot_be_analysed_is_refused(settings, cause):
    assert cause in refusal("RESULT", rows(FUND), rows(nobody_died()), 0.02, 0.02, **settings)


def test_people_need_an_id():
    nameless = [["age", "pension"], [50, 100]]
    assert "column id is needed" in refusal("RESULT", nameless, nameless, 0.02, 0.02)
