"""Two functions that name the same quantity agree on the same settings."""

import pytest
from pytest import approx

from support import table, value

MEMBERS = [
    ["age", "pension", "partner_pension", "salary"],
    [45, 12_000, 8_400, 55_000],
    [70, 20_000, 0, 0],
]
BLOCKS = [
    {},
    {"male_share": 0.85, "frequency": 12, "cost_loading": 0.03, "year": 2030},
    {"timing": "arrears", "setback": 2, "equity": 0.3, "hedge": 0.8, "inflation": 0.025},
]
pytestmark = pytest.mark.parametrize("block", BLOCKS)


def test_the_ftks_thresholds(block):
    block = block | {"contract": "ftk", "members": MEMBERS, "rate": 0.025}
    found = table("THRESHOLDS", **block)
    allowed = table("INDEXATION", 1.2, 0.02, **block)
    assert found["vev"] == approx(table("OWN_FUNDS", **block)["required_funding_ratio"])
    assert found["full_indexation"] == approx(allowed["full_indexation_ratio"])
    assert found["catch_up"] == approx(allowed["catch_up_ratio"])


def test_a_partners_pension(block):
    factor = value("ANNUITY", 68, 0.025, lives="reversionary", **block)
    provision = value("LIABILITIES", [MEMBERS[0], [68, 0, 1, 0]], 0.025, **block)
    exchange = table("EXCHANGE", 68, 1, 1, 68, 0, 0.025, **block)["factor"]
    assert factor * (1 + block.get("cost_loading", 0)) == approx(provision)
    assert factor == approx(exchange * value("ANNUITY", 68, 0.025, **block))


def test_an_own_pension(block):
    provision = value("LIABILITIES", [MEMBERS[0], [45, 12_000, 0, 0]], 0.025, **block)
    assert value("VALUE", 45, 12_000, 68, 0.025, **block) == approx(provision)


def test_the_provision(block):
    provision = value("LIABILITIES", MEMBERS, 0.025, **block)
    assert table("RATE_RISK", MEMBERS, 0.025, **block)["value"] == approx(provision)
    assert table("INVAREN_TOTALS", MEMBERS, 1e6, 0.025, **block)["provision"] == approx(provision)
    # These two put a month's payment on the whole years around it.
    flows = table("FUND_PROJECTION", 1.1, 1, MEMBERS, 0.025, scenarios=2, **block)
    own_funds = table("OWN_FUNDS", MEMBERS, 0.025, **block)
    assert flows["liabilities"][0] == approx(own_funds["liabilities"])
    assert flows["liabilities"][0] == approx(provision, rel=1e-4)
