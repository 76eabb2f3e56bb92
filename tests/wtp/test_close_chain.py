"""One close's output as the next one's input, and twelve closes against a projected year."""

import numpy as np
import pytest
from pytest import approx

from support import ROOT, cell, notices, refusal, table, value
from xlpension.contracts.readings import Readings
from xlpension.contracts.wtp.opening import ConvertedCohorts
from xlpension.markets.model import REAL_WORLD
from xlpension_udfs.functions.choices import TRANSITION_PLAN
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

FUND = [["id", "age", "capital"], ["007", 40, 60_000], ["B", 60, 140_000]]
FILLING = {"period_months": 1, "fill_from_excess": 0.1, "protection": 0, "excess_share": 1}


def with_column(rows, name, by_id):
    return [[*rows[0], name], *([*row, by_id.get(row[0])] for row in rows[1:])]


def chain(rows, returns, **settings):
    for one in returns:
        rows = cell("ALLOCATION", rows, 0, 0, one, **FILLING | settings)
    return rows


@pytest.mark.parametrize("dated", [{}, {"year": 2027}, {"valuation_date": "2026-12-31"}])
def test_twelve_closes_fill_the_reserve_from_the_years_excess_and_then_start_anew(dated):
    returns = [-0.02, 0.05, -0.04, *[0.01] * 8]
    november = chain(FUND, returns, **dated, opening_reserve=10_000, opening_deposit=1_000)
    year = table("ALLOCATION", november, 0, 0, -0.005, **FILLING, **dated, statement="reserve")
    assert (year["months_to_date"], year["opening"]) == (12, 10_000)
    assert year["filling_from_excess"] == approx(0.1 * year["excess_to_date"], abs=0.01)
    assert year["closing"] == approx(
        10_000 + year["return"] + year["filling_from_excess"], abs=0.06
    )

    december = chain(november, [-0.005], **dated)
    january = table("ALLOCATION", december, 0, 0, -0.01, **FILLING, **dated)
    growth = np.prod(1 + np.array([*returns, -0.005, -0.01]))
    assert january["id"].tolist() == ["007", "B", "reserve", "deposit"]
    assert january["new_capital"].sum() == approx(211_000 * growth, abs=0.07)
    assert january["new_capital"][2] == approx(0.99 * year["closing"], abs=0.01)
    assert float(january["new_age"][0]) == approx(41 + 1 / 12)
    assert january["period_end"][0] == ("2028-01-31" if dated else "")


def test_a_loss_takes_back_the_filling_and_a_gain_must_first_make_up_a_loss():
    for returns in ([0.05, -0.05], [-0.05, 0.05]):
        assert [row[5] for row in chain(FUND, returns)[1:]] == [59_850, 139_650, 0]


def test_last_months_flows_are_not_booked_again_and_new_ones_are():
    first = chain(with_column(FUND, "premium", {"007": 500}), [0])
    second = chain(with_column(first, "Premie", {"B": 70}), [0])
    assert [row[5] for row in second[1:3]] == [60_500, 140_070]
    assert "new_capital is read as the capital" in notices("ALLOCATION", first, 0, 0, 0)


def test_counts_deaths_and_partners_are_carried_on():
    header = ["id", "age", "status", "capital", "count", "deaths", "pension", "partner_pension"]
    rows = [header, ["A", 80, "retired", 1e5, 9, 1, 9e3, 6e3], ["B", 50, "active", 1e4, 1, 1, 0, 0]]
    first = chain(rows, [0], fill_from_excess=0)
    second = table("ALLOCATION", with_column(first, "deaths", {"A": 2}), 0, 0, 0, period_months=1)
    assert second["id"].tolist() == ["A", "A partner", "A partner 2"]
    assert second["new_count"].tolist() == [6, 1, 2]
    assert second["capital"].sum() == approx(910_000) == second["new_capital"].sum()


def test_other_functions_read_the_new_capital_and_age_too():
    rows = [["age", "capital", "pension"], [70, 1e5, 6e3]]
    closed = chain(rows, [0.1], period_months=12, opening_reserve=50, fill_from_excess=0)
    later = [rows[0], [71, 1.1e5, 6e3]]
    assert value("LIABILITIES", closed, 0.02) == value("LIABILITIES", later, 0.02)
    assert "column pension" in refusal("LIABILITIES", chain(FUND, [0]), 0.02)


def test_an_output_that_cannot_open_the_period_is_refused():
    january = chain(FUND, [0.01], year=2027)
    assert "closed on 2027-01-31" in refusal(
        "ALLOCATION", january, 0, 0, 0, valuation_date="2027-02-28"
    )
    assert "by group" in refusal("ALLOCATION", chain(FUND, [0], by="age"), 0, 0, 0)
    newcomer = [*january, ["C", 500, *[None] * 20, 30, *[None] * 6]]
    assert "column new_capital, is blank" in refusal("ALLOCATION", newcomer, 0, 0, 0)
    for text, words in (("year2 months:1", "newer"), ("year1 month", "damaged")):
        assert words in refusal("ALLOCATION", [*january[:-1], [*january[-1][:-1], text]], 0, 0, 0)


def test_what_version_1_carried_keeps_opening():
    rows = [["id", "new_age", "protection_return", "made_good", "new_capital", "carried"]]
    rows += [
        ["A", 40, 0, 0, 1000, None],
        ["reserve", None, 0, 0, 10, "year1 months:3 excess:100 from_excess:10"],
    ]
    found = table("ALLOCATION", rows, 0, 0, -0.05, **FILLING, statement="reserve")
    assert (found["months_to_date"], found["filling_from_excess"]) == (4, 5)


PEOPLE = [
    ["id", "age", "status", "pension", "salary"],
    ["young", 30.0, "active", 2_000.0, 45_000.0],
    ["middle", 55.0, "deferred", 14_000.0, 0.0],
    ["old", 75.0, "retired", 20_000.0, 0.0],
]
CAPITALS, RESERVE = np.array([20_000.0, 210_000.0, 260_000.0]), 20_000.0


def curve_of(bonds, after=0.0):
    """The curve that these prices of bonds imply for a later time."""
    terms = np.arange(1, len(bonds) - 1) - after
    logs = np.log(bonds[1:-1]) - after * np.log(bonds[1])
    return np.column_stack([terms, np.expm1(-logs / terms)]).tolist()


@pytest.mark.parametrize("scheme", ["solidarity", "flexible"])
@pytest.mark.parametrize("months_of_risk", [1, 12])
def test_twelve_closes_agree_with_the_projections_year(scheme, months_of_risk):
    """Equity's result comes in the last month, or evenly. Then monthly rebalancing counts too."""
    settings = {"year": 2027, "frequency": 1, "fill_from_excess": 0.1, "fill_from_premium": 0.05}
    projected = {"members": PEOPLE, "rate": 0.025, "market": "rates", "to_contract": scheme}
    projected |= {"new_contribution_rate": 0.25, "entrants": 0.0, "benefit_horizon": 1}
    plan = TRANSITION_PLAN.of(Settings(settings | projected, Place(ROOT)))
    cohorts = ConvertedCohorts.of(plan.cohorts, plan.by_cohort(CAPITALS), RESERVE)
    block = plan.market.block(REAL_WORLD, 0, 1)
    paths = plan.new.run(
        cohorts, block, Readings.of(cohorts, 1, date=[0], cohort=0, row=0, old=1, new=0)
    )
    path = int(np.argsort(block.excess[0])[int(0.8 * block.size)])
    today, later = (block.bonds(date, 100)[:, path] for date in (0, 1))

    # The projection books the year's premium and pension on 1 January.
    rows = with_column(
        PEOPLE, "capital", dict(zip([one[0] for one in PEOPLE[1:]], CAPITALS, strict=True))
    )
    rows = with_column(rows, "premium", {"young": 0.25 * cohorts.base[:, 0].sum()})
    rows = with_column(rows, "payment", {"old": paths.benefits[0, path]})
    settings |= {"contract": scheme, "period_months": 1, "opening_reserve": RESERVE}
    exposure = plan.new.exposure_at(np.array([30.0, 55.0, 75.0]))
    for month in range(12):
        curves = (
            curve_of(today, month / 12),
            curve_of(later) if month == 11 else curve_of(today, (month + 1) / 12),
        )
        # The fund holds the sum of the exposures, so that is what it earns.
        calm = table("ALLOCATION", rows, *curves, 0, **settings)
        invested = sum(
            calm[name] for name in ("capital", "booked_premium", "booked_payment", "reserve_flow")
        )[:3]
        gain = (
            block.excess[0, path] ** (1 / months_of_risk) - 1 if month >= 12 - months_of_risk else 0
        )
        earned = calm["protection_return"].sum() + exposure @ invested * gain / today[1] ** (1 / 12)
        rows = cell("ALLOCATION", rows, *curves, earned / invested.sum(), **settings)

    closed = np.array([row[5] for row in rows[1:]])
    assert abs(closed[0] / CAPITALS[0] - 1) > 0.2
    expected = paths.closing_claims()[cohorts.of_member, path]
    if months_of_risk == 12:  # what compounds within the year is of the second order
        assert closed[:3] == approx(expected, rel=(block.excess[0, path] - 1) ** 2 / 2)
        return
    # Only the pensioner differs: a close also hedges the payment that the period starts with.
    step = paths.benefits[0, path] / CAPITALS[2] * abs(calm["protection_return"][2])
    assert closed[:2] == approx(expected[:2], abs=0.06)
    assert closed[2] == approx(expected[2], abs=step)
    assert closed.sum() == approx(paths.assets[1, path], abs=step)
