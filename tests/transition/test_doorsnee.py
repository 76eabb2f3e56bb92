"""The doorsnee loss and its compensation, against appendix E and a plain sum over the years."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from support import refusal, table, value
from xlpension import Basis, Curve, Lives, Mortality
from xlpension.contracts.stylised.guarantees import Nominal
from xlpension.markets.market import Market
from xlpension.people.career import Career
from xlpension.people.membership import Membership
from xlpension.transition.stylised.doorsnee import doorsnee_loss

AGES = np.arange(25, 68)
ALL_AGES = np.arange(25, 101)
RATES = np.append(3e-5 * 1.095 ** ALL_AGES[:-1], 1)
MORTALITY = {"age": ALL_AGES, "q": RATES}
ALIVE = np.append(1, np.cumprod(1 - RATES[:-1]))


def three_periods(wage_growth, career):
    """Appendix E, with a year as its period: two of work, and one sure payment."""
    return {
        "mortality": {"age": [25, 26, 27], "q": [0, 0, 1]},
        "retirement_age": 27,
        "offset": 0,
        "wage_growth": wage_growth,
        "career": career,
    }


@pytest.mark.parametrize("rate", [-0.02, 0, 0.045, 0.2])
@pytest.mark.parametrize(("wage_growth", "career"), [(0.02, 0.01), (0.15, -0.03)])
def test_appendix_e(rate, wage_growth, career):
    settings = three_periods(wage_growth, career)
    x, growth = 1 + rate, (1 + wage_growth) * (1 + career)
    old = 0.01875 * (1 + growth) / (x + growth)
    loss = 0.01875 * (x - 1) / (x**2 + growth * x)
    scales = table("ACCRUAL_SCALES", rate, **settings)
    assert scales["degressive_accrual"] == pytest.approx([old * x, old])
    assert scales["loss"] == pytest.approx([0, loss], abs=1e-15)
    base_of_the_old = 112e9 * (1 + career) / (2 + career)
    cost = value("DOORSNEE_COST", rate, **settings)
    assert cost == pytest.approx(max(loss, 0) * base_of_the_old, abs=1e-3)


def test_the_loss_peaks_where_appendix_e_says():
    """One period's rate is far above what a cell takes, so this asks the engine."""
    rates = np.array([0.0, 0.0, 1.0])
    lives = Lives(Mortality(rates, rates, first_age=25), retirement_age=27)
    scheme = Membership(Basis(lives), Career(offset=0, wage_growth=0.2, career=0.1))

    def loss(rate):
        return doorsnee_loss(26, Nominal(market=Market(Curve([1], [rate]))), scheme)["loss"][0]

    top = minimize_scalar(lambda rate: -loss(rate), bounds=(0, 5)).x
    assert top == pytest.approx(np.sqrt(1 + 1.2 * 1.1), abs=1e-4)


def test_the_peak_is_the_highest_cost():
    peak, rates = table("DOORSNEE_PEAK"), np.arange(0, 0.15, 0.0025)
    costs = value("DOORSNEE_COST", rates)
    assert peak["rate"] == pytest.approx(rates[costs.argmax()], abs=0.0025)
    assert costs.max() <= peak["cost"] == pytest.approx(value("DOORSNEE_COST", peak["rate"]))


class Plain:
    """Equations 7.2.1 to 7.3.2 as loops."""

    def __init__(self, discount, wage_growth=0.02, scale=1.01 ** (AGES - 25), retirement_age=68):
        self.discount, self.growth, self.retirement_age = discount, 1 + wage_growth, retirement_age
        self.scale, self.ages = scale[: retirement_age - 25], range(25, retirement_age)
        self.base = 36_000 * self.scale - 19_172
        self.price = np.array([self.pension(age, 0, 1) for age in self.ages])
        weights = self.base * self.growth ** np.arange(len(self.base))
        self.degressive = 0.01875 * weights.sum() / (weights / self.price).sum()

    def worth(self, age, years):
        return ALIVE[age + years - 25] / ALIVE[age - 25] * self.discount(years)

    def pension(self, age, accrued_in, indexation):
        years = range(self.retirement_age - age, 101 - age)
        return sum(self.worth(age, h) * indexation ** (h - accrued_in) for h in years)

    def bases(self, age, salary=None):
        salaries = self.scale[age - 25 :] * (salary / self.scale[age - 25] if salary else 36_000)
        return np.maximum(salaries - 19_172, 0) * self.growth ** np.arange(len(salaries))

    def loss(self, age, salary=None, indexation=1):
        missed = (0.01875 - self.degressive / self.price[age - 25 :]) * self.bases(age, salary)
        return sum(one * self.pension(age, year, indexation) for year, one in enumerate(missed))

    def paying(self, age, rates, years=99):
        paid = (rates * self.bases(age))[:years]
        return sum(one * self.worth(age, year) for year, one in enumerate(paid))


FLAT = Plain(lambda years: 1.027**-years)


def test_the_loss_on_a_curve_with_a_quadratic_career_and_guaranteed_indexation():
    curve = [[year, 0.01 + 0.02 * year / (year + 8)] for year in range(1, 80)]
    worked = AGES - 25
    plain = Plain(
        lambda years: (1.01 + 0.02 * years / (years + 8)) ** -years,
        0.031,
        1 + 0.0063 * worked - 0.00011 * worked**2,
    )
    settings = {"wage_growth": 0.031, "career": "quadratic", "unit": "euros"}
    for valuation, indexation in (("nominal", 1), ("real", 1.025)):
        found = value("DOORSNEE", AGES[::6], curve, MORTALITY, valuation=valuation, **settings)
        expected = [plain.loss(age, indexation=indexation) for age in AGES[::6]]
        assert found == pytest.approx(expected, abs=1e-6)


def test_contributions_and_their_release():
    scales = table("ACCRUAL_SCALES", 0.027, MORTALITY)
    uniform = 0.01875 * np.average(FLAT.price, weights=ALIVE[:43] * FLAT.base)
    release = [FLAT.paying(age, uniform - FLAT.degressive) for age in AGES]
    progressive = [FLAT.paying(age, 0.01875 * FLAT.price[age - 25 :] - uniform) for age in AGES]
    assert scales["uniform_contribution"] == pytest.approx(uniform)
    assert scales["progressive_contribution"] == pytest.approx(0.01875 * FLAT.price)
    assert scales["release_value"] == pytest.approx(release / FLAT.base)
    assert scales["progressive_loss"] == pytest.approx(progressive / FLAT.base)
    # Both alternatives are fair, so what one costs in accrual the other costs in contributions.
    assert scales["loss"] - scales["release_value"] == pytest.approx(scales["progressive_loss"])
    summary = table("DOORSNEE_SUMMARY", 0.027, MORTALITY)
    assert summary["yearly_release"] == pytest.approx(112e9 * (uniform - FLAT.degressive))


@pytest.mark.parametrize(("wage_growth", "sign"), [(0.01, 1), (0.027, 0), (0.04, -1)])
def test_contributions_are_released_only_if_the_rate_exceeds_wage_growth(wage_growth, sign):
    release = table("DOORSNEE_SUMMARY", 0.027, MORTALITY, wage_growth=wage_growth)["release"]
    assert np.sign(round(release, 12)) == sign


def test_the_cost_counts_no_gains():
    losses = value("DOORSNEE", AGES, 0.027, MORTALITY, valuation="real", unit="euros")
    assert losses[0] < 0
    cost = 112e9 * (ALIVE[:43] @ np.maximum(losses, 0)) / (ALIVE[:43] @ FLAT.base)
    assert value("DOORSNEE_COST", 0.027, MORTALITY, valuation="real") == pytest.approx(cost)


def test_the_loss_runs_from_nothing_to_nothing():
    assert value("DOORSNEE", [18, 25, 67.25, 90], 0.02, retirement_age=67.25) == pytest.approx(0)
    low, between, high = value("DOORSNEE", [45, 45.5, 46], 0.02)
    assert between == pytest.approx((low + high) / 2, rel=0.01)
    at_67, later, at_68 = (value("DOORSNEE", 55, 0.02, retirement_age=x) for x in (67, 67.25, 68))
    assert later == pytest.approx(0.75 * at_67 + 0.25 * at_68, rel=0.005)


@pytest.mark.parametrize("years", [1, 10, 60])
def test_the_extra_contribution_is_worth_the_lump_sum(years):
    found = table("COMPENSATION", 0.027, MORTALITY, compensation_years=years)
    extra = zip(AGES, found["extra_contribution"], strict=True)
    losses = [FLAT.loss(age) for age in AGES]
    assert [FLAT.paying(age, rate, years) for age, rate in extra] == pytest.approx(losses, abs=1e-6)
    assert found["lump_sum"] * FLAT.base == pytest.approx(losses, abs=1e-6)
    assert found["cost"].sum() == pytest.approx(value("DOORSNEE_COST", 0.027, MORTALITY))


def test_a_budget_scales_everyone_alike():
    full, cut = (table("COMPENSATION", 0.02, valuation="real", budget=one) for one in (None, 3e10))
    assert cut["cost"].sum() == pytest.approx(3e10)
    assert cut["loss"] == pytest.approx(full["loss"]) and cut["lump_sum"][0] == 0
    for name in ("lump_sum", "extra_contribution"):
        assert cut[name] == pytest.approx(full[name] * 3e10 / full["cost"].sum())
    assert "Nobody loses" in refusal("COMPENSATION", -0.02, budget=3e10)


def test_a_scale_from_a_file_is_compared_age_by_age(tmp_path):
    path = tmp_path / "staffel.csv"
    path.write_text("leeftijd,pct_pensioengrondslag\n28,0\n36,4\n50,60\n65,10\n")
    found = table("COMPENSATION", 0.02, own_scale=path)
    assert found["own_scale"][np.isin(AGES, [25, 36, 54, 67])] == pytest.approx([0, 0.04, 0.6, 0.1])
    assert found["own_cost"] == pytest.approx(found["own_scale"] * found["pension_base"])
    assert found["own_excess"] == pytest.approx(found["own_scale"] - found["lump_sum"])


def test_an_own_scale_has_bands_and_may_be_yearly():
    scale, rates = [[40, 0.02], [50, 0.05]], 0.02 * (AGES >= 40) + 0.03 * (AGES >= 50)
    assert table("COMPENSATION", 0.027, own_scale=scale)["own_scale"] == pytest.approx(rates)
    found = table("COMPENSATION", 0.027, MORTALITY, own_scale=scale, own_scale_is="jaarlijks")
    expected = [FLAT.paying(age, rates[age - 25 :], 10) for age in AGES]
    assert found["own_scale"] * FLAT.base == pytest.approx(expected)


def test_the_double_transition_nets_its_two_halves():
    ages, settings = [25, 30, 43, 62, 80], {"scenarios": 1000, "budget": 1e10}
    found = table("DOUBLE_TRANSITION", ages, "4a", "nominal", 1, **settings)
    gain = table("TRANSITION", ages, "4a", "nominal", 1, **settings)["gain"]
    loss = value("DOORSNEE", ages, 0.015, unit="euros")
    compensation = loss * 1e10 / value("DOORSNEE_COST", 0.015)
    assert found["net"] == pytest.approx(gain * found["nominal_value"] - loss, abs=1e-6)
    assert found["net_compensated"] == pytest.approx(found["net"] + compensation, abs=1e-6)
    assert list(found["loses"]) == list(found["still_loses"]) == [False, True, True, False, False]
    in_full = table("DOUBLE_TRANSITION", ages, "4a", "nominal", 1, scenarios=1000)
    assert not in_full["still_loses"].any()


def test_own_members_lose_on_their_own_salary_until_their_own_retirement():
    members = {
        "age": [40, 40, 55, 55, 21, 70],
        "status": ["active", "active", "active", "deferred", "active", "retired"],
        "pension": [0] * 6,
        "salary": [80_000, 18_000, 50_000, 50_000, 30_000, 0],
        "retirement_age": [68, 68, 65, 68, 68, 68],
        "count": [1, 1, 3, 1, 1, 1],
    }
    earlier = Plain(FLAT.discount, retirement_age=65)
    expected = [FLAT.loss(40, 80_000), FLAT.loss(40, 18_000), 3 * earlier.loss(55, 50_000), 0, 0, 0]
    mortality = {"age": range(20, 101), "q": [0] * 5 + list(RATES)}
    assert table("MEMBER_DOORSNEE", members, 0.027, mortality)["loss"] == pytest.approx(expected)
    by_age = table("MEMBER_DOORSNEE", members, 0.027, mortality, by="age", budget=1e4)
    assert by_age["loss"] == pytest.approx([0, sum(expected[:2]), expected[2], 0])
    assert by_age["compensation"].sum() == pytest.approx(1e4)
    assert value("DOORSNEE_COST", 0.027, mortality, members=members) == pytest.approx(sum(expected))


def test_members_need_salaries_and_few_retirement_ages():
    assert "with a salary" in refusal("MEMBER_DOORSNEE", {"age": [40], "pension": [1]}, 0.02)
    ages = np.linspace(60, 68, 300)
    members = {"age": ages - 20, "pension": ages, "salary": ages * 1e3, "retirement_age": ages}
    assert "Round them to months" in refusal("MEMBER_DOORSNEE", members, 0.02)
