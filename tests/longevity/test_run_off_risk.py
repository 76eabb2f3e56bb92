"""PENSION_LONGEVITY_RISK against full revaluations, and AG's model portfolios."""

import numpy as np
import pytest
from pytest import approx

from fund_projection import invented_members
from support import ROOT, ag_table, published, refusal, table, value
from xlpension.basis.ag_recovery import shocked, trend_of
from xlpension.basis.curve import Curve
from xlpension.basis.payments import Basis
from xlpension.markets.longevity import deviations
from xlpension.people.membership import Membership
from xlpension.people.rights import Rights
from xlpension.people.streams import nudged_claims, streams_of
from xlpension.valuation.longevity_risk import relative_values
from xlpension.valuation.provision import liabilities
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

CURVE = Curve.of(0.025)
FEW = [["age", "pension", "partner_pension"], [45, 12000, 8000], [70, 20000, 0]]


def rights_of(**settings):
    scheme = Settings({"year": 2027.0} | settings, Place(ROOT)).build(Membership)
    return Rights(scheme.members or invented_members(150), scheme.basis, scheme.loadings)


def revalued(rights, path):
    """The provision on the table that the deviations [year, shock] give from 2027 on."""
    rates = rights.basis.lives.table
    by_column = np.pad(path.T, ((0, 0), (2027 - rates.first_year, 0)))[:, : rates.male.shape[1]]
    basis = rights.basis.with_lives(mortality=shocked(rates, trend_of(rates), by_column))
    return liabilities(rights.members, CURVE, basis, rights.loadings).sum()


def one(*row):
    return {"members": [["age", "sex", "pension", "partner_pension"], [*row]]}


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        ({}, 0.02),
        (
            {"frequency": 12.0, "setback_male": 3.0, "partner_setback": -2.0, "experience": 0.8},
            0.02,
        ),
        ({"partner_before": "unknown", "partner_frequency": 0.8, "cost_loading": 0.02}, 0.02),
        ({"partner_before": "none", "partner_after": "unknown", "max_age": 100.0}, 0.02),
        ({"members": "all kinds", "valuation_date": "2026-12-31", "frequency": 12.0}, 0.02),
        (one(30.0, "unisex", 1.0, 0.7), 0.03),
        (one(50.0, "male", 0.0, 1.0), 0.02),
        (one(85.0, "female", 1.0, 0.0), 0.02),
        (one(85.4, "female", 1.0, 0.7), 0.1),
    ],
)
def test_each_scenario_is_close_to_a_full_revaluation(settings, share):
    """The error is a `share` of the standard deviation. For an age with a fraction, a shocked table
    blends two years' shocks, so that the two differ by definition."""
    if settings.get("members") == "all kinds":
        settings = settings | {"members": published("members/aanspraken_long_synthetic.csv")}
    rights = rights_of(**settings)
    trend = trend_of(rights.basis.lives.table)
    streams, paths = streams_of(nudged_claims(rights, trend)), deviations(trend, 1, 0, 180)
    found = relative_values(streams, CURVE)(paths)
    chosen = [*range(0, 20, 2), found.argmin(), found.argmax()]
    exact = np.array([revalued(rights, paths[..., s]) for s in chosen])
    exact /= revalued(rights, 0 * paths[..., 0])
    assert np.abs(found[chosen] - exact).max() < share * found.std()


PORTFOLIOS = {
    "male": (
        (300, 850, 1400, 1800, 1650, 550, 50),
        (210, 595, 980, 1260, 950, 275, 25),
        (0, 0, 125, 175, 250, 175, 50),
    ),
    "female": (
        (500, 1000, 1000, 800, 300, 150, 0),
        (350, 700, 700, 560, 200, 50, 0),
        (0, 0, 50, 100, 50, 25, 0),
    ),
}
AS_AG = {"retirement_age": 65, "timing": "continuous", "partner_before": "unknown"}


def portfolio(sex, own, partner):
    """AG's average portfolio (Prognosetafel AG2018, appendix B), or a part of it."""
    rows, other = [["age", "sex", "status", "pension", "partner_pension"]], {*PORTFOLIOS} - {sex}
    for age, pension, latent, paid in zip(range(30, 91, 10), *PORTFOLIOS[sex], strict=True):
        rows.append(
            [age, sex, "deferred" if age < 65 else "retired", pension * own, latent * partner]
        )
        rows.append([age, *other, "survivor", paid * partner, 0])
    return rows


@pytest.mark.parametrize(
    ("year", "sex", "spreads", "quantiles"),
    [
        (2025, "male", (1.54, 0.95, 1.08), (3.8, 2.5, 2.7)),
        (2025, "female", (1.46, 1.23, 1.17), (3.5, 3.2, 2.8)),
        (2023, "male", (1.54, 0.98, 1.09), (3.8, 2.5, 2.7)),
        (2023, "female", (1.49, 1.25, 1.19), (3.6, 3.2, 2.9)),
    ],
)
def test_ags_portfolios_as_a_separate_implementation_values_them(year, sex, spreads, quantiles):
    rates = (
        ag_table(2024)
        if year == 2025
        else published("mortality/AG2022_as_published.xlsx") + "#2022"
    )
    for parts, sd, quantile in zip([(1, 0), (0, 1), (1, 1)], spreads, quantiles, strict=True):
        found = table("LONGEVITY_RISK", portfolio(sex, *parts), 0.03, rates, year=year, **AS_AG)
        percent = found["best_estimate"] / 100
        assert found["sd"] / percent == approx(sd, abs=0.06)
        assert found["p99.5"] / percent - 100 == approx(quantile, abs=0.3)


def test_other_first_shocks_and_other_loadings():
    given = portfolio("male", 1, 0), 0.03, ag_table(2024)
    usual, early = (
        table("LONGEVITY_RISK", *given, year=2025, longevity_from=first, **AS_AG)
        for first in (2025, 2020)
    )
    assert 1.13 < early["sd"] / usual["sd"] < 1.195
    assert "to the valuation year, 2025" in refusal(
        "LONGEVITY_RISK", *given, year=2025, longevity_from=2026
    )

    members = [[float(c) if type(c) is int else c for c in row] for row in given[0]]
    rights = rights_of(members=members, mortality=given[2], year=2025.0, **AS_AG)
    own, built_in = trend_of(rights.basis.lives.table), trend_of(Basis().lives.table)

    def spread(trend, paths):
        return relative_values(streams_of(nudged_claims(rights, trend)), Curve.of(0.03))(
            paths
        ).std()

    paths = np.concatenate([deviations(own, 1, block, 100) for block in range(8)], axis=2)
    assert spread(built_in, paths) == approx(spread(own, paths), abs=2e-4)
    first_only = paths[0] * own.persistence[:, None] ** np.arange(100)[:, None, None]
    assert spread(own, first_only) == approx(0.0045, abs=2e-4)


def test_the_rows():
    found = table(
        "LONGEVITY_RISK", FEW, 0.025, percentiles=0.5, standard_errors=True, cost_loading=0.02
    )
    assert " ".join(found) == "best_estimate mean sd p0.5 p5 p50 p95 p99.5 mean_se sd_se"
    assert found["best_estimate"] == value("LIABILITIES", FEW, 0.025, cost_loading=0.02)
    assert found["sd_se"] == approx(found["sd"] / np.sqrt(2 * 5000), rel=0.2)  # of 5,000 pairs
    other = table("LONGEVITY_RISK", FEW, 0.025, seed=2, cost_loading=0.02)
    assert 0 < abs(other["sd"] - found["sd"]) < 5 * found["sd_se"]
    assert set(
        table("LONGEVITY_RISK", [["age", "pension"], [50, 0]], 0.02, micro_longevity=True).values()
    ) == {0}


def test_the_shocks_have_the_models_covariance_and_do_not_depend_on_the_horizon():
    trend = trend_of(Basis().lives.table)
    paths = deviations(trend, 1, 0, 200)
    shocks = paths[1:] - trend.persistence[:, None] * paths[:-1]
    assert np.cov(shocks.swapaxes(0, 1).reshape(4, -1)) == approx(trend.covariance, abs=0.06)
    assert np.array_equal(deviations(trend, 1, 0, 7), paths[:7])


@pytest.mark.parametrize("cover", ["known", "unknown"])
def test_micro_longevity_against_every_pair_of_years_of_death(cover):
    basis = Basis().with_lives(year=2027)
    years = np.arange(62)

    def alive(sex, age):
        own = basis.lives.life_table(sex)
        rates = own.rates[np.minimum(age + years, 120), int(own.today) + years]
        return np.append(1, np.cumprod(1 - rates))

    man, wife, certain = alive("male", 70), alive("female", 67), np.cumsum(1.025**-years)
    his, hers = certain[:, None], np.maximum(certain - certain[:, None], 0)
    chances = np.outer(np.diff(man), np.diff(wife))
    if cover == "unknown":  # 60% have a partner who is alive in the middle of that year
        later = np.triu(chances, 1) * 0.6 * 2 / np.maximum(wife[:-1] + wife[1:], 1e-99)[:, None]
        chances = later + np.diag(-np.diff(man) - later.sum(axis=1))
    worth = 1000 * his + 700 * hers
    variance = (chances * worth**2).sum() - (chances * worth).sum() ** 2
    members = [["age", "sex", "pension", "partner_pension", "count"], [70, "male", 1000, 700, 25]]
    unknown = {"partner_after": cover, "partner_frequency": 0.6} if cover == "unknown" else {}
    found = table("LONGEVITY_RISK", members, 0.025, year=2027, micro_longevity=True, **unknown)
    assert found["micro_sd"] == approx(np.sqrt(25 * variance), rel=1e-4)
    assert found["total_sd"] == approx(np.hypot(found["sd"], found["micro_sd"]))
