"""The market cp2022 as a user meets it: settings, contracts, notices and refusals."""

import numpy as np
import pytest

from sample_files import read, text_file, workbook
from scenario_files import CP2022, INVENTED, made_set
from support import cell, notices, published, refusal, table, value
from xlpension.contracts.registry import CONTRACTS
from xlpension.core import kernels
from xlpension.core.memo import forget_all
from xlpension.markets import models
from xlpension.markets.cp2022 import model
from xlpension.markets.cp2022.parameters import LABELS, Parameters
from xlpension_udfs import api
from xlpension_udfs.language.choice import language_named

WORKBOOK = "scenarios/cp2022_2024q1_parameters_only.xlsx"
FEW = CP2022 | {"scenarios": 64}
MEMBERS = [["age", "pension"], [50, 8000], [70, 12000]]
NAMED = [[label, one] for label, one in zip(LABELS, INVENTED, strict=True)]


def test_the_workbooks_curve_is_the_rate_of_every_function():
    path = published(WORKBOOK)
    given = {"market": "cp2022", "market_parameters": path, "scenarios": 64}
    assert value("ANNUITY", 70, None, **given) == value("ANNUITY", 70, path)
    assert value("CURVE", 20, None, **given) == pytest.approx(0.024328, abs=5e-7)
    projection = table("FUND_PROJECTION", 1.2, 2, MEMBERS, **given)
    assert projection["p50"][0] == pytest.approx(1.2, abs=1e-12)
    assert "refitted" not in notices("SCENARIOS", 2, path, **given)
    numbers = given | {"market_parameters": [[one] for one in read(Parameters, path).values]}
    for name, column in table("SCENARIOS", 30, path, **numbers).items():
        assert column == pytest.approx(table("SCENARIOS", 30, **given)[name], abs=1e-12)


def test_numbers_alone_bring_the_models_own_curve_and_say_so():
    own = Parameters(np.array(INVENTED)).curve
    assert value("CURVE", 20, None, **FEW) == own.zero_rate(20)
    assert table("SCENARIOS", 1, **FEW)["long_rate_p5"][0] == pytest.approx(own.zero_rate(20))
    higher = table("SCENARIOS", 1, shift=0.01, **FEW)["long_rate_p5"][0]
    assert higher == pytest.approx(own.zero_rate(20) + 0.01)
    assert table("SCENARIOS", 1, 0.015, **FEW)["long_rate_p5"][0] == pytest.approx(0.015)
    assert notices("SCENARIOS", 1, **FEW) == f"{model.GENERATED}\n{model.UNSHIFTED}"
    assert notices("SCENARIOS", 1, shift=0.01, **FEW) == f"{model.GENERATED}\n{model.REFITTED}"
    assert "needs the setting market_parameters" in refusal("SCENARIOS", 1, market="cp2022")


def test_every_notice_has_its_dutch():
    dutch = language_named("dutch")
    for text in (model.GENERATED, model.REFITTED, model.UNSHIFTED, models.ROLLED_OVER):
        assert dutch(text) != text and not dutch.missing


def test_the_simpler_markets_settings_are_not_used():
    ignored = {"premium": 0.01, "volatility": 0.1, "rate_volatility": 0.02, "term_premium": 0.01}
    rows = api.scenarios.explain(3, **FEW, **ignored).set_index("name")["state"]
    assert set(rows[list(ignored)]) == {"not used"} and rows["market_parameters"] == "given"
    assert cell("SCENARIOS", 3, **FEW, **ignored) == cell("SCENARIOS", 3, **FEW)


@pytest.mark.parametrize(
    ("when", "expected"),
    [
        ({"year": 2027}, [0.05, 0.03, 0.025]),
        ({"valuation_date": "2027-06-30"}, [(1.05 * 1.03) ** 0.5 - 1, (1.03 * 1.025) ** 0.5 - 1]),
    ],
)
def test_dutch_prices_follow_the_forecast_in_the_mean(when, expected):
    forecast = {"inflation_forecast": [[2027, 0.05], [2028, 0.03]], "inflation": 0.025}
    given = CP2022 | forecast | {"percentiles": " ".join(map(str, range(1, 100, 2)))}
    found = table("SCENARIOS", 3, **given, **when)
    mean = np.mean([np.log1p(found[f"inflation_p{one}"]) for one in range(1, 100, 2)], axis=0)
    assert np.expm1(mean[1 : len(expected) + 1]) == pytest.approx(expected, abs=2e-4)
    assert "needs the setting year" in refusal("SCENARIOS", 3, **given)


@pytest.mark.parametrize("name", [one for one in CONTRACTS if CONTRACTS[one].traits.moving_rates])
def test_every_contract_with_moving_rates_runs_on_it(name, monkeypatch):
    given = CP2022 | {"scenarios": 1100, "standard_errors": True, "max_age": 85, "start_age": 55}

    def found():
        return value("ECONOMIC_VALUE", 66, name, 1.1, **given)

    (worth, error), nominal = found(), value("ECONOMIC_VALUE", 66, "nominal", 1.1, **given)[0]
    assert 0.8 < worth / nominal < 1.5 and 0 <= error < 0.02 * worth
    forget_all()
    monkeypatch.setattr(kernels, "_THREADS", 1 if kernels._THREADS > 1 else 2)
    assert list(found()) == [worth, error]


@pytest.mark.parametrize("contract", ["ftk", "solidarity", "flexible"])
def test_generational_accounts_close(contract):
    given = CP2022 | {"scenarios": 2000, "standard_errors": True, "contract": contract}
    balance = table("FUND_BALANCE", 1.1, 25, **given)
    assert abs(balance["unexplained"]) < 4 * balance["unexplained_se"] < 0.04 * balance["assets"]


def test_it_values_beside_a_real_world_file(tmp_path):
    path = made_set(6, 12).csv(tmp_path / "p.csv")
    beside = FEW | {"market": path, "valuation_market": "cp2022"}
    alone = table("FUND_BALANCE", 1.1, 9, rate=path, **FEW)
    assert table("FUND_BALANCE", 1.1, 9, **beside) == pytest.approx(alone, rel=1e-6)


def test_the_parameters_in_any_ordinary_form(tmp_path):
    sheet = [[], [None, "Parameter", "Waarde"], *([None, *row] for row in NAMED), [None, "A note"]]
    dutch = [[label, f"{one}".replace(".", ",")] for label, one in NAMED]
    forms = [
        NAMED,
        sorted(NAMED),
        [INVENTED],
        [[number, f"p{number}", one] for number, one in enumerate(INVENTED, 1)],
        value("TABLE", NAMED),
        workbook(tmp_path / "own.xlsx", {"Notes": [["by us"]], "0_Parameters": sheet}),
        text_file(tmp_path / "dutch.csv", dutch, separator=";"),
        text_file(tmp_path / "plain.csv", [[one] for one in INVENTED]),
    ]
    for form in forms:
        assert cell("SCENARIOS", 2, **FEW | {"market_parameters": form}) == cell(
            "SCENARIOS", 2, **FEW
        )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[one] for one in INVENTED[:-1]], "has 46 numbers, from row 1 to row 46"),
        ([*NAMED[:4], [LABELS[4], "n/a"], *NAMED[5:]], "row 5 is 'n/a'"),
        ([*NAMED[:-1], [LABELS[-1], None]], "row 47 is blank"),
        ([*NAMED, NAMED[3]], "row 48 holds a number, but its name is none"),
        ([[one, one] for one in INVENTED], "has 2 columns of numbers"),
        ([[1, 0.02], [2, 0.03]], "it needs DNB's 47 parameters"),
    ],
)
def test_a_list_that_is_not_the_parameters(rows, words):
    assert words in refusal("SCENARIOS", 1, **FEW | {"market_parameters": rows})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({21: 0}, "parameter 21 (ω) is 0, but must be above 0"),
        ({14: -1}, "parameter 14 (Mv,v) is -1, but must be above 0"),
        ({21: 0.6}, "2 × Kv,v × EPv∞ / ω² is 0.556, but must be 2/3 or more"),
        ({4: 0.03}, "2 × Mv,v × EQv∞ / ω² is 0.476"),
        ({30: -2}, "parameter 30 (Г(3,3)) is -2, but must be 0 or more"),
        ({45: -0.01}, "parameter 45 (v0) is -0.01"),
        ({28: 2}, "parameter 28 (Г(1,1)) is 2, but must be 1"),
        ({46: 2.5}, "parameter 46 (r0) is 2.5, but must be between -1 and 1"),
        ({10: 30}, "parameter 10 (Kr,r) is 30, but must be between -12 and 12"),
        ({17: -0.01}, "parameters 17 (Mr,r) to 20 (Mπ,π) do not bring"),
        ({38: 0.9}, "parameters 35 to 39 (σS) and 28 to 32 (Г) give a yearly volatility"),
        ({22: -0.4}, "years has no finite price"),
        ({5: 0.9}, "Parameters 4 to 6 (EQ) and 14 to 20 (M) give a"),
    ],
)
def test_parameters_that_make_no_model_are_named(changes, words):
    rows = [[changes.get(number, one)] for number, one in enumerate(INVENTED, 1)]
    message = refusal("SCENARIOS", 1, **FEW | {"market_parameters": rows})
    assert message.startswith("#NUM!") and words in message
