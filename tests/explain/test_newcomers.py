"""A new contract and a new market take one module and one line each."""

import os
import subprocess
import sys

from support import ROOT


def checks():
    import numpy as np
    from pytest import approx

    import explain.newcomers  # noqa: F401
    from xlpension_udfs import api

    members = {"age": [50, 72], "pension": [14_000, 20_000]}
    new = {"market": "crashes", "scenarios": 512, "closed": True}

    paths = api.funding_paths(0.9, 5, contract="run_off", passed_on=1.0, **new)
    assert paths["p5"].tolist() == approx([0.9, 1, 1, 1, 1, 1])

    # If all is passed on at once, the members own the assets, whatever the market does.
    owned = {"contract": "run_off", "passed_on": 1.0, "members": members, **new}
    balance = api.fund_balance(0.9, 30, standard_errors=True, **owned)["value"]
    assert abs(balance["unexplained"]) < 4 * balance["unexplained_se"] < 0.05 * balance["assets"]
    assert abs(balance["closing_surplus"]) < 1e-6
    assert api.economic_value(50, "run_off", 0.9, passed_on=0.0, **new) == approx(1)
    assert 0.8 < api.economic_value(50, "run_off", 0.9, **new) < 0.95

    projection = api.fund_projection(1.1, 10, rate=0.02, **owned)
    assert projection["assets"][0] == approx(1.1 * api.liabilities(members, 0.02))

    urm = api.urm(members, 500_000, 0.02, "run_off", passed_on=0.0, inflation_volatility=0, **new)
    assert urm["new_p50"].tolist() == approx([14_000 / 1.02**18, 20_000 / 1.02**10], rel=1e-3)

    # The contracts that were there run on the new market, which has a setting of its own.
    for contract in ("nftk", "ftk", "solidarity"):
        calm, wild = (
            api.fund_pensions(1.1, 10, jump=jump, **new | {"contract": contract})
            if contract != "nftk"
            else api.funding_paths(1.1, 10, jump=jump, **new)
            for jump in (0.0, 0.3)
        )
        assert not np.allclose(calm, wild)
    states = api.funding_paths.explain(1, 5, contract="run_off", jump=0.2, **new).set_index("name")
    assert states["state"][["jump", "passed_on"]].tolist() == ["given", "default"]


def test_they_give_paths_a_value_a_projection_and_urm():
    """In a process of its own, so that no other test meets them."""
    code = "from explain.test_newcomers import checks; checks()"
    environment = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
