"""The curve, the value and the risk of soft rights, against the paper's sums written out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import cell, formula, refusal, table, value
from xlpension_udfs.inputs.tables import pack

PAPER = {"preset": "nijman"}
CURVE = pack([[0.5, 0.01], [1.0, 0.012], [7.5, 0.025], [30.0, 0.03]])


def profile(*points):
    return pack([["horizon", "share"], *map(list, points)])


@given(
    st.integers(1, 50),
    st.floats(0, 0.999),
    st.floats(0, 1),
    st.floats(-0.02, 0.1),
    st.floats(-0.02, 0.08),
)
def test_the_rate_is_the_mean_share_of_the_premium(years, persistence, equity, premium, rate):
    horizon = np.arange(1, 121)
    market = {"equity": equity, "premium": premium, "rate": rate}
    market |= {"smoothing_years": years, "persistence": persistence}
    for mechanism, shares in {
        "ram": np.minimum(horizon / years, 1),
        "ar": 1 - persistence**horizon,
    }.items():
        expected = rate + equity * premium * np.cumsum(shares) / horizon
        found = value("SOFT_CURVE", horizon, mechanism=mechanism, **market)
        assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("none", [{"smoothing_years": 1}, {"mechanism": "ar", "persistence": 0}])
def test_without_smoothing_every_horizon_earns_the_whole_premium(none):
    assert value("SOFT_CURVE", [0, 0.5, 1, 40], **PAPER, **none) == pytest.approx(0.04)


def test_ten_years_of_ram_is_the_default():
    assert value("SOFT_CURVE", 10) == pytest.approx(0.015 + 0.5 * 0.035 * 0.55)


def test_indexation_comes_off_a_nominal_rate():
    real = value("SOFT_CURVE", [1, 30], **PAPER)
    assert value("SOFT_CURVE", [1, 30], **PAPER, rate=0.04, soft_indexation=0.02) == pytest.approx(
        real
    )


def test_on_a_curve_the_premium_comes_on_top_of_each_zero_rate():
    whole, any_time = [1, 5, 10, 45], [0, 0.25, 0.75, 7.5, 12.3]
    on_top = value("SOFT_CURVE", whole, **PAPER, rate=CURVE) - value("CURVE", whole, CURVE)
    assert on_top == pytest.approx(value("SOFT_CURVE", whole, **PAPER) - 0.02)
    riskless = value("SOFT_CURVE", any_time, rate=CURVE, equity=0)
    assert riskless == pytest.approx(value("CURVE", any_time, CURVE))


def test_compounding_changes_the_quote_and_not_the_value():
    horizon = np.array([1, 12.5, 40])
    annual = value("SOFT_CURVE", horizon, **PAPER)
    continuous = PAPER | {"compounding": "continuous"}
    assert value("SOFT_CURVE", horizon, **continuous) == pytest.approx(np.log1p(annual))
    for settings in (PAPER, continuous):
        discount = value("SOFT_CURVE", horizon, **settings, curve_output="discount")
        assert discount == pytest.approx((1 + annual) ** -horizon)
    forward = value("SOFT_CURVE", 1, **PAPER, curve_output="forward")
    assert forward == pytest.approx(1.023**2 / 1.022 - 1)


def test_an_own_profile_runs_in_straight_lines_from_zero():
    horizon = [1, 4, 7, 1e6]
    ram = value("SOFT_CURVE", horizon, **PAPER, smoothing_years=6)
    assert value("SOFT_CURVE", horizon, **PAPER, shock_profile=profile((6, 1))) == pytest.approx(
        ram
    )
    own = profile((4, "50%"), (1, "20%"), (6, "90%"))
    shares = table("SOFT_RISK", range(8), shock_profile=own)["share"]
    assert shares == pytest.approx([0, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9, 0.9])
    assert value("SOFT_CURVE", 7, **PAPER, shock_profile=own) == pytest.approx(
        0.02 + 0.02 * 3.9 / 7
    )


def test_a_profile_is_found_by_its_headers():
    own = [["Remark", "Share", "Horizon"], ["first", 0.25, 1], ["last", 1, 4]]
    assert value("SOFT_CURVE", 9, shock_profile=own) == value("SOFT_CURVE", 9, smoothing_years=4)


def test_a_profile_from_a_dutch_file(tmp_path):
    (path := tmp_path / "profiel.csv").write_text("Ons profiel\nHorizon;Deel\n1;0,25\n4;1\n")
    assert value("SOFT_CURVE", 9, shock_profile=path) == value("SOFT_CURVE", 9, smoothing_years=4)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"smoothing_years": 0}, "#NUM!: smoothing_years is 0"),
        ({"mechanism": "linear"}, "#VALUE!: mechanism must be ram or ar"),
        ({"persistence": 90}, "Did you mean 90%"),
        ({"persistence": 1}, "#NUM!: persistence is 1"),
        ({"shock_profile": profile((1, 10), (10, 100))}, "at horizon 1 is 10"),
        ({"shock_profile": profile((1.5, 0.1))}, "A horizon in shock_profile is 1.5"),
        ({"shock_profile": profile((1, 0.1), (1, 0.2))}, "given twice"),
        ({"shock_profile": profile((1, 0.1), (2, None))}, "Row 3"),
        ({"shock_profile": pack([[1, "x"], [2, 0.5]])}, "Row 1"),
        ({"shock_profile": pack([[1, 0.1, 0.2]])}, "two columns"),
        ({"shock_profile": 0.5}, "shock_profile must be two columns"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    assert words in refusal("SOFT_CURVE", 5, **settings)


def test_a_bad_horizon_spoils_its_own_row_only():
    (good,), (bad,), (blank,) = cell("SOFT_CURVE", [1, -1, None], **PAPER)
    assert (good, bad.code, blank) == (pytest.approx(0.022), "#NUM!", "")


def test_a_pension_is_worth_its_payments_on_the_curve():
    horizon = np.arange(30, 51)
    rates = 0.02 + 0.02 * (horizon - 4.5) / horizon
    expected = 0.2 * ((1 + rates) ** -horizon).sum()
    assert value("SOFT_VALUE", 35, 0.2, 65, **PAPER) == pytest.approx(expected, rel=1e-12)


def test_monthly_payments_between_the_years_use_the_same_curve():
    settings = PAPER | {"rate": CURVE, "frequency": 12, "term": 15}
    times = 2.75 + np.arange(180) / 12
    discount = value("SOFT_CURVE", times, **settings, curve_output="discount")
    assert value("SOFT_VALUE", 62.25, 12, 65, **settings) == pytest.approx(discount.sum(), 1e-11)


def test_without_equity_a_soft_pension_is_a_guaranteed_one():
    curve, ages = value("TABLE", [[1, 0.021], [10, 0.029], [30, 0.024]]), [30.5, 67, 90]
    soft = value("SOFT_VALUE", ages, 1000, 68, rate=curve, equity=0, frequency=12)
    assert soft == pytest.approx(value("VALUE", ages, 1000, 68, curve, frequency=12), rel=1e-11)


def test_the_volatility_and_bands_are_those_of_equation_1():
    shares = 1 - 0.8 ** np.arange(1, 16)
    shocks = np.random.default_rng(3).normal(0, 0.2, (200_000, 15))
    pension = 1 + 0.4 * shocks @ shares
    risk = table("SOFT_RISK", 15, **PAPER, mechanism="ar", persistence=0.8, equity=0.4)
    assert risk["volatility"] == pytest.approx(pension.std(), rel=0.005)
    found = [risk[name][0] for name in ("p5", "p50", "p95")]
    assert found == pytest.approx(np.percentile(pension, [5, 50, 95]), abs=0.004)


def test_lognormal_bands_have_a_mean_of_one_and_normal_ones_stop_at_zero():
    grid = " ".join(str(one) for one in range(1, 100, 2))
    risk = table("SOFT_RISK", 10, percentiles=grid)
    assert np.mean([risk[f"p{one}"] for one in range(1, 100, 2)]) == pytest.approx(1, abs=1e-3)
    assert table("SOFT_RISK", 60, **PAPER)["p5"] == 0
    assert "between them" in refusal("SOFT_RISK", 10, percentiles=100)


def test_a_members_bands_scale_the_profile_until_the_last_age():
    bands = table("SOFT_BANDS", 35, 0.2, **PAPER, soft_indexation=0.02)
    assert (bands["age"][0], bands["age"][-1]) == (35, 85)
    relative = table("SOFT_RISK", range(51), **PAPER)["p95"]
    assert bands["p95"] == pytest.approx(0.2 * 1.02 ** bands["year"] * relative)
    assert "ends at 85" in refusal("SOFT_BANDS", 86, 1, **PAPER)
    assert "one cell" in formula("PENSION_SOFT_BANDS({35;65}, 1)").message
