"""Every figure that Nijman, van Stalborch, van Toor and Werker print."""

import numpy as np
import pytest

from support import reference_rows, table, value
from xlpension.people.career import Career

FUNDS = {"25-85": "homogeneous", "25-65": "green", "65-85": "grey"}


def shares_by_year(case, settings):
    if "age" in case:
        person = [["age", "pension"], [float(case["age"]), 1]]
        return table("SOFT_RUN_OFF", person, **settings)["equity_share"]
    return table("SOFT_RUN_OFF", fund=FUNDS[case["ages"]], **settings)["equity_share"]


def found(measure, case):
    names = {"N": "smoothing_years", "rho": "persistence", "w": "equity"}
    names |= {"premium": "premium", "rate": "rate"}
    settings = {"preset": "nijman", "mechanism": case.get("mechanism", "ram")}
    settings |= {name: float(case[key]) for key, name in names.items() if key in case}
    if measure == "entitlement":
        career = Career(start_salary=1, offset=0, career=0, wage_growth=0, past_accrual=0.02)
        (accrued,) = career.accrued_pension(np.array([float(case["age"])]), 65)
        return table("SOFT_BANDS", float(case["age"]), accrued, **settings)["expected"][-1]
    if measure in ("discount_rate", "risk_premium"):
        rate = value("SOFT_CURVE", float(case["h"]), **settings)
        return rate - settings["rate"] * (measure == "risk_premium")
    if measure == "alpha":
        return table("SOFT_RISK", float(case["h"]), **settings)["share"][0]
    shares = shares_by_year(case, settings)
    if measure == "equity_share":
        return shares[int(case["t"])]
    if measure == "first_t_below_w":
        return np.argmax(shares < settings["equity"] - 1e-12)
    if measure == "last_t_with_equity":
        return np.flatnonzero(shares)[-1]
    assert measure == "first_t_with_same_members_as_homogeneous_fund"
    # The homogeneous fund's last extra member, now 66, draws the final pension in year 19.
    own, whole = (
        table("SOFT_RUN_OFF", fund=fund, **settings)["payments"] for fund in ("green", "standard")
    )
    return np.flatnonzero(~np.isclose(own, whole))[-1] + 1


@pytest.mark.parametrize(("measure", "case", "expected"), reference_rows("nijman_soft_rights"))
def test_the_published_figures(measure, case, expected):
    assert found(measure, case) == expected
