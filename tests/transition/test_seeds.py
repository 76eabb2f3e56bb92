"""A seed gives NumPy's draws, and the figures that users have in their workbooks."""

import numpy as np
import pytest

from support import table, value
from xlpension.markets.draws import BLOCK, fill_normal, stream
from xlpension.markets.estimates import mean_of


@pytest.mark.parametrize(
    "key", [(0, 0, 0), (1, 19, 1), (2**32 - 1, 3, 0), (2**32, 0, 1), (10**15, 1953, 1)]
)
def test_the_draws_are_numpys_in_any_portions(key):
    expected = np.random.Generator(np.random.SFC64(key)).standard_normal(100_000)
    own, found = stream(*key), np.empty_like(expected)
    for portion in np.split(found, [0, 1, 256, 30_001]):
        fill_normal(own, portion)
    # The tables of the ziggurat are computed here, and NumPy's were rounded elsewhere.
    np.testing.assert_allclose(found, expected, rtol=2e-13)
    assert (np.abs(expected) > 3.66).any()


@pytest.mark.parametrize("scenarios", [3, 4, 33, BLOCK, BLOCK + 1, 3 * BLOCK + 77])
def test_a_replicate_is_the_mean_without_one_batch_of_pairs(scenarios):
    outcomes = np.random.default_rng(1).random((2, scenarios))
    batch = np.arange(scenarios) % BLOCK // 2
    expected = [outcomes[:, batch != one].mean(axis=1) for one in (-1, *np.unique(batch))]
    np.testing.assert_allclose(mean_of(outcomes), np.transpose(expected), rtol=1e-13)


@pytest.mark.parametrize("contract", ["nftk", "4c"])
@pytest.mark.parametrize("scenarios", [3, 45, 3001])
def test_a_mean_has_the_same_bits_without_its_replicates(contract, scenarios):
    given = "ECONOMIC_VALUE", [30, 80], contract, 0.97
    both = value(*given, scenarios=scenarios, standard_errors=True)
    assert list(both[:, 0]) == list(value(*given, scenarios=scenarios))


@pytest.mark.parametrize(
    ("call", "settings", "column", "released"),
    [
        (("ECONOMIC_VALUE", 45, "nftk", 1), {}, None, 0.887091253959),
        (
            ("ECONOMIC_VALUE", 45, "nftk", 1),
            {"market": "rates", "seed": 1000000000000},
            None,
            0.897272639784,
        ),
        (
            ("FUND_PROJECTION", 1.15, 20),
            {"market": "rates", "recovery_cut": False, "equity": 0.2},
            "real_p50",
            0.789371086096,
        ),
        (
            ("FUND_BALANCE", 1.15, 20),
            {"contract": "solidarity", "market": "rates"},
            "generations",
            7378020.83921,
        ),
        (
            ("PAYOUT", 300000),
            {"preset": "vanool", "smoothing_years": 10},
            "certainty_equivalent",
            18107.4221448,
        ),
    ],
)
def test_a_seed_keeps_the_figures_of_the_first_release(call, settings, column, released):
    settings = {"scenarios": 3001} | settings
    found = table(*call, **settings)[column] if column else value(*call, **settings)
    assert np.ravel(found)[-1] == pytest.approx(released, rel=1e-9)
