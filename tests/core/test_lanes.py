"""Lanes in a kernel do what their NumPy versions say, and so do the kernels built on them."""

import dataclasses
import json
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from fund_projection import invented_members
from interpreting import interpreted, last_call
from personal_pension import GLIDE, Case
from support import formula
from xlpension.basis.payments import Basis, Partner
from xlpension.contracts.ftk import kernel as ftk_kernel
from xlpension.contracts.ftk.contract import Contributions, Ftk
from xlpension.contracts.fund import Fund
from xlpension.contracts.personal import account
from xlpension.contracts.personal.strategies import schedule_of
from xlpension.contracts.readings import benefit_sums
from xlpension.contracts.stylised import nftk_kernel
from xlpension.contracts.stylised.nftk import Nftk, NftkRules
from xlpension.contracts.whole_fund import Longevity
from xlpension.contracts.wtp import kernel as wtp_kernel
from xlpension.contracts.wtp.contract import Flexible, Solidarity
from xlpension.contracts.wtp.pool import PayoutPool
from xlpension.contracts.wtp.rules import WtpRules
from xlpension.core.arrays import product
from xlpension.core.lanes import (
    LANES,
    aligned,
    any_of,
    clip,
    exp,
    filled,
    load,
    maximum,
    minimum,
    store,
    store_pairs,
    where,
)
from xlpension.markets import rates
from xlpension.markets.market import Market
from xlpension.markets.model import PRICING, REAL_WORLD
from xlpension.markets.scenarios import StillScenarios
from xlpension.people.membership import Membership
from xlpension.people.rights import Rights
from xlpension.valuation import longevity_risk
from xlpension_udfs.functions.choices import PERSONAL_PLAN
from xlpension_udfs.inputs.cells import Place
from xlpension_udfs.inputs.settings import Settings

DRAW = np.random.default_rng(1)
MARKET = Market(rate=0.025, market="rates")
MEMBERS = Membership(members=invented_members(8))
ODD = 21  # scenarios


def every_operation(given, found):
    a, b = load(given, 0), load(given, 1, 3)
    store(a + b, found, 0)
    store(2 - a, found, 1)
    store(-a * b, found, 2)
    store(a / b, found, 3)
    store(minimum(a, b), found, 4)
    store(maximum(a, 0), found, 5)
    store(clip(a, -0.5, b), found, 6)
    store(where((a < b) & ~(a >= 0.5), a, 7.0), found, 7)
    store(where((a == b) | (a > 1) | (b <= 0), 1.0, filled(2.0)), found, 8)
    store(any_of(a > 1) + 2.0 * any_of(a < -9) + maximum(given[0, 9], 5.0), found, 9)
    store_pairs(a, b, found, 10, 0)


def test_each_operation_is_that_of_numpy():
    given = DRAW.normal(size=(2, 2 * LANES))
    given[0, :5], given[1, 3:8] = (np.nan, 1, np.inf, 0.5, 0), (1, np.nan, 2, 0.5, 0)
    found, expected = np.zeros((2, 11, 2 * LANES))
    numba.njit(every_operation)(given, found)
    with np.errstate(all="ignore"):
        every_operation(given, expected)
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("array", [np.zeros((LANES, 2)).T, np.zeros((2, LANES), np.float32)])
def test_lanes_refuse_memory_that_they_would_misread(array):
    with pytest.raises(numba.TypingError):
        numba.njit(lambda given: store(1.0, given, 0))(array)


@numba.njit
def exponentials(powers):
    for first in range(0, len(powers), LANES):
        store(exp(load(powers, first)), powers, first)
    return powers


def test_exp_is_right_to_the_last_places_and_at_its_ends():
    powers = np.concatenate([DRAW.uniform(-size, size, 2**15) for size in (1e-9, 1, 20, 708)])
    np.testing.assert_array_max_ulp(exponentials(powers.copy()), np.exp(powers), 2)
    ends = exponentials(np.resize([0, -710, -1e300, -np.inf, 710, np.inf, np.nan], LANES))
    np.testing.assert_array_equal(ends[:7], [1, 0, 0, 0, np.inf, np.inf, np.nan])


@pytest.mark.parametrize("size", [1, ODD, LANES, 77])
def test_a_product_of_any_width(size):
    weights, values = DRAW.normal(size=(5, 7)) * (DRAW.random(7) < 0.7), DRAW.random((7, size))
    np.testing.assert_allclose(product(weights, values), weights @ values, atol=1e-14)
    assert aligned((3, size)).ctypes.data % 64 == 0


def assert_as_its_source(module, name, work):
    """Which also shows that it stays within its arrays, and reads nothing that it did not write."""
    compiled, arguments = last_call(module, name, work)
    for found, expected in zip(
        compiled(*arguments), interpreted(compiled, *arguments)[0], strict=True
    ):
        assert np.isfinite(expected).all()
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("years", [0, 1, 45])
def test_the_nftk_kernel(years):
    rules = NftkRules(bonus_indexation=True, cut_years=4, mvev_observations=2, lookback_years=3)
    excess = Market().excess_returns(REAL_WORLD, 0, 45)[:years, :ODD]
    assert_as_its_source(
        nftk_kernel,
        "project",
        lambda: Nftk(rules=rules).option_payoffs(StillScenarios(excess, Market())),
    )


@pytest.mark.parametrize("rule", ["growth_rate", "linear"])
@pytest.mark.parametrize("scope", ["retirement", "closed", "open"])
def test_the_account_kernel(rule, scope):
    given = Case().settings | {"strategy": GLIDE, "smoothing_rule": rule, "smoothing_scope": scope}
    schedule = schedule_of(PERSONAL_PLAN.of(Settings(given, Place())))
    excess = Market().excess_returns(REAL_WORLD, 0, len(schedule.growth) - 1)[:, :ODD]
    assert_as_its_source(account, "_project", lambda: account.project_all(excess, schedule))


def test_the_rate_kernel():
    assert_as_its_source(rates, "_paths", lambda: MARKET.block(PRICING, 0, 3))


def test_the_longevity_kernel():
    rights = Rights(MEMBERS.members, Basis(partner=Partner(partner_before="unknown")))
    assert_as_its_source(
        longevity_risk, "revalue", lambda: longevity_risk.longevity_risk(rights, 0.02, ODD, 1)
    )


POOR = Ftk(
    Fund(0.95), MARKET, rules=NftkRules(years_below=4), contributions=Contributions("smoothed")
)


@pytest.mark.parametrize(
    ("contract", "module", "name"),
    [
        (POOR, ftk_kernel, "project"),
        (dataclasses.replace(POOR, longevity=Longevity(True)), ftk_kernel, "project"),
        (dataclasses.replace(POOR, longevity=Longevity(True)), ftk_kernel, "read_pensions"),
        (
            Solidarity(Fund(1.2), MARKET, rules=WtpRules(initial_reserve=0.05)),
            wtp_kernel,
            "project",
        ),
        (
            Solidarity(
                Fund(1.2),
                MARKET,
                longevity=Longevity(True),
                pool=PayoutPool(payout_pool="overlapping", spreading_floor=-0.01),
            ),
            wtp_kernel,
            "project",
        ),
        (
            Flexible(Fund(1.2), MARKET, fixed_pension=True, longevity=Longevity(True)),
            wtp_kernel,
            "project",
        ),
    ],
)
def test_the_fund_kernels(contract, module, name):
    cohorts = contract.with_longevity(contract.cohorts(MEMBERS, 6), MEMBERS)
    block = MARKET.block(REAL_WORLD, 0, 6)
    paths = {one: getattr(block, one)[..., :ODD] for one in ("states", "excess", "inflation")}
    readings = benefit_sums(cohorts, np.ones((1, len(cohorts), 7)), np.arange(len(cohorts)))
    readings = readings._replace(paid=True)
    few = dataclasses.replace(block, **paths)
    assert_as_its_source(module, name, lambda: contract.run(cohorts, few, readings))
    # Nor does a scenario depend on those beside it.
    alone, among = (contract.run(cohorts, one, readings) for one in (few, block))
    np.testing.assert_allclose(alone.read, among.read[:, :ODD], rtol=1e-13)


def test_a_processor_without_wide_vectors_gives_the_same_values():
    text = 'PENSION_ECONOMIC_VALUE({25;70}, "nftk", 95%, , {"scenarios",700})'
    done = subprocess.run(
        [sys.executable, "-m", "xlpension_udfs", "eval", "--json", text],
        env=os.environ | {"NUMBA_CPU_NAME": "generic"},
        capture_output=True,
        check=True,
    )
    np.testing.assert_allclose(json.loads(done.stdout), formula(text), rtol=1e-12)
