"""A fund that runs out of people or of money."""

import numpy as np
import pytest
from pytest import approx

from support import ROOT, cell, table, value
from xlpension_udfs import api
from xlpension_udfs.inputs.cells import errors_in

PENSIONERS = ROOT / "tests/files/faults/pensioners.csv"
RATES = {"market": "rates", "year": 2027, "scenarios": 500}
UNCUT = {"recovery_cut": False, "mvev_cut": False}


def columns(*arguments, **settings):
    found = cell("FUND_PROJECTION", *arguments, **settings)
    assert not errors_in(found)
    return {name: [row[at] for row in found[1:]] for at, name in enumerate(found[0])}


@pytest.mark.parametrize("contract", ["ftk", "solidarity", "flexible"])
@pytest.mark.parametrize("years", [30, 70])
def test_no_mean_is_negative_or_absurd(contract, years):
    found = columns(1.05, years, PENSIONERS, 0.025, contract=contract, **RATES)
    assert all(one == "" or 0 <= one <= 10 for one in found["mean"] + found["p5"])
    assert min(found["assets"]) >= -1e-6 and found["mean"][10] != ""
    assert np.all(np.diff(found["chance_of_exhaustion"]) >= 0)


def test_a_fund_that_cannot_cut_pays_what_it_has_and_is_then_exhausted():
    calm = {"equity": 0, "hedge": 0, "scenarios": 2, "year": 2027}
    found = table("FUND_PROJECTION", 0.6, 15, PENSIONERS, 0.025, **calm, **UNCUT)
    assert found["benefits"] @ 1.025 ** -found["year"] == approx(found["assets"][0])
    assert found["chance_of_exhaustion"][[0, -1]].tolist() == [0, 1]


def test_a_blank_ratio_is_missing_in_pandas():
    found = api.fund_projection(1.05, 70, PENSIONERS, 0.025, **RATES)
    assert np.isnan(found["mean"].iloc[-1]) and found["mean"].iloc[0] == approx(1.05)


def test_pensions_in_arrears_have_a_result_at_every_age():
    found = table("FUND_PENSIONS", 1.15, 15, None, 0.025, timing="arrears", scenarios=32)
    assert (found["purchasing_power_p50"] > 0.3).all()


def test_smith_wilson_between_whole_years():
    maturities, rates, alpha, ufr = np.array([1.0, 5, 20]), [0.01, 0.03, 0.02], 0.1, np.log(1.033)

    def wilson(time):
        low, high = np.minimum.outer(time, maturities), np.maximum.outer(time, maturities)
        heart = alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low)
        return np.exp(-ufr * np.add.outer(time, maturities)) * heart

    prices = (1 + np.array(rates)) ** -maturities
    weights = np.linalg.solve(wilson(maturities), prices - np.exp(-ufr * maturities))
    times = np.array([0.25, 0.5, 1.5, 2.75, 20.5, 47.25])
    found = value(
        "CURVE",
        times,
        np.column_stack([maturities, rates]),
        extrapolation="smith_wilson",
        ufr=0.033,
        convergence=alpha,
        last_liquid_point=20,
        curve_output="discount",
    )
    assert found == approx(np.exp(-ufr * times) + wilson(times) @ weights, rel=1e-9)
