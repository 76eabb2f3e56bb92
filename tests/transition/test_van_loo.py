"""The tables of van Loo (2017), from the preset and a fit to its mortality and population.

The thesis uses AG2016 and CBS's population of 2016, which may not ship with xlpension. The figures
below are least-squares fits to those two tables alone, never to a result of the thesis.
"""

import csv
import functools

import numpy as np
import pytest

from support import ROOT, ag_table, published, table, value

with (ROOT / "tests" / "reference" / "van_loo_2017.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))
AGES = range(25, 96, 10)
RENAMED = {
    "discount": "contribution_discount",
    "bonus": "bonus_indexation",
    "years": "spread_years",
    "indexation": "real_indexation",
    "ambition": "payout_ambition",
}

# By age, with straight lines between: the logit of the unisex death rate of those born in 1974,
# and the logarithm of the head count.
LOGIT_DEATH_RATE = {
    25: -8.102, 35: -7.553, 42: -6.889, 50: -6.183, 60: -5.465, 70: -4.857,
    75: -4.419, 80: -3.807, 85: -3.071, 90: -2.266, 95: -1.481, 100: -0.734,
}  # fmt: skip
LOG_HEAD_COUNT = {
    25: 12.297, 30: 12.235, 35: 12.219, 40: 12.208, 45: 12.470, 50: 12.460,
    55: 12.417, 60: 12.293, 65: 12.204, 69: 12.299, 70: 11.991, 75: 11.744,
    80: 11.427, 85: 11.030, 90: 10.306, 95: 9.043, 100: 6.798,
}  # fmt: skip


@functools.cache
def fitted():
    ages = np.arange(25, 101)
    odds, counts = (
        np.exp(np.interp(ages, list(fit), list(fit.values())))
        for fit in (LOGIT_DEATH_RATE, LOG_HEAD_COUNT)
    )
    return {
        "mortality": value("TABLE", {"age": ages, "qx": odds / (1 + odds)}),
        "population": value("TABLE", {"age": ages, "count": counts.round()}),
    }


def thesis(**changes):
    return {"preset": "vanloo", **fitted(), "scenarios": 100_000} | changes


def test_the_fit_gives_what_the_publishers_tables_give():
    population = published("population/bevolking_2000_2025.csv")
    ages = range(25, 101)

    def results(**tables):
        settings = thesis(scenarios=2000, **tables)
        return (
            value("VALUE", ages, 1, **settings),
            value("DOORSNEE", ages, **settings),
            value("DOORSNEE_COST", **settings),
            table("TRANSITION", ages, "4c", "economic", **settings)["assets"],
        )

    factors, losses, cost, assets = results(mortality=ag_table(2016), population=population)
    # Each bound is at most a tenth of the tolerance of the printed values of its kind.
    assert results() == (
        pytest.approx(factors, abs=0.015),
        pytest.approx(losses, abs=0.001),
        pytest.approx(cost, rel=0.001),
        pytest.approx(assets, abs=0.001),
    )


def case_of(row):
    """The row's age, and the rest of its case as settings."""
    case = {}
    for name, text in (part.split("=") for part in row["case"].split(";") if part):
        if name == "spread":
            case["cut_years"] = 10 if text == "True" else 1
        else:
            case[RENAMED.get(name, name)] = float(text) if text.replace(".", "").isdigit() else text
    return case.pop("age", None), case


@functools.cache
def average_benefits(contract, method, funding_ratio, **settings):
    """All ages and percentiles of a case at once: its twelve rows share one simulation."""
    method = "keep_shortage" if contract == "nftk" else method  # no transition at all
    return table(
        "AVERAGE_BENEFIT", AGES[::2], contract, method, funding_ratio, **thesis(**settings)
    )


def computed(row, **more):
    (age, case), measure = case_of(row), row["measure"]
    settings = thesis(**case, **more)
    if row["table"] == "5.9":  # 4C runs once for each age in the fund, and its errors are small
        settings["scenarios"] = 20_000
    contract, method = case.get("contract"), case.get("method")
    if measure == "annuity_factor":  # printed with one more year of discounting
        nominal = value("VALUE", age, 1, **settings) / 1.015
        return nominal * value("ECONOMIC_VALUE", age, **settings)
    if measure == "value_over_nominal" and method is None:
        return value("ECONOMIC_VALUE", age, **settings)
    if measure == "value_over_nominal":
        return table("TRANSITION", age, contract, **settings)["value_after"][0]
    if measure == "assets_over_nominal":
        contract = "4a" if contract == "nftk" else contract
        return table("TRANSITION", age, contract, "economic", **settings)["assets"][0]
    if measure == "immediate_indexation":
        return value("IMMEDIATE_INDEXATION", age, contract, **settings)
    if measure.startswith("average_benefit_"):
        found = average_benefits(contract, method, case["funding_ratio"], **more)
        return found[measure.split("_")[-1]][found["age"] == age][0]
    if measure == "loss_over_pension_base":
        return value("DOORSNEE", age, **settings)
    if measure == "macro_cost":
        return value("DOORSNEE_COST", **settings)
    if measure == "double_transition_net_euros":
        return table("DOUBLE_TRANSITION", range(40, 46), "4a", "nominal", **settings)["net"].mean()
    return table("THRESHOLDS", **settings)[measure.replace("required_funding_ratio", "vev")]


def expected(row):
    return float(row["published" if row["status"] == "match" else "reproduced"])


@pytest.mark.parametrize("row", ROWS, ids=lambda row: " ".join(list(row.values())[:3]))
def test_a_printed_value(row):
    assert computed(row) == pytest.approx(expected(row), abs=float(row["tolerance"]))


def test_all_557_values_are_there():
    assert len(ROWS) == 557


def test_the_cost_peaks_where_figure_7_2_has_it():
    peak = table("DOORSNEE_PEAK", **thesis())
    assert peak["rate"] == pytest.approx(0.035, abs=0.001)
    assert peak["cost"] == pytest.approx(84e9, abs=0.5e9)


# What follows is not among the reference values. It is held to their tolerances.


@pytest.mark.parametrize(
    ("contribution_ratio", "table_6_6", "table_6_7"),
    [
        (0.6, [72, 72, 74, 79, 89, 93, 97, 99], [112, 105, 97, 91, 89, 93, 97, 99]),
        (0.8, [82, 82, 82, 86, 92, 95, 98, 100], [101, 97, 94, 91, 92, 95, 98, 100]),
        (1.0, [92, 91, 91, 92, 96, 97, 99, 100], [92, 91, 91, 92, 96, 97, 99, 100]),
        (1.2, [102, 101, 100, 98, 99, 99, 100, 100], [84, 87, 89, 93, 99, 99, 100, 100]),
    ],
)
def test_the_value_of_a_whole_career(contribution_ratio, table_6_6, table_6_7):
    settings = thesis(contribution_ratio=contribution_ratio, scenarios=30_000)
    found = table("CAREER_VALUE", AGES, "nftk", 1, **settings)
    assert 100 * found["value"] == pytest.approx(table_6_6, abs=1.5)
    assert 100 * found["with_contribution"] == pytest.approx(table_6_7, abs=1.5)


@pytest.mark.parametrize(
    ("method", "funding_ratio", "printed"),
    [
        ("nominal", 1.0, [[-20, -25, -18, -8], [37, 21, 5, 1], [150, 99, 33, 10]]),  # table 5.4
        ("nominal", 0.9, [[-20, -28, -26, -17], [37, 16, -6, -9], [150, 90, 19, -1]]),  # 5.7
        ("economic", 1.0, [[-20, -25, -18, -7], [37, 21, 5, 2], [150, 99, 33, 10]]),  # 5.11
    ],
)
def test_the_average_benefit_in_4c(method, funding_ratio, printed):
    found = average_benefits("4c", method, funding_ratio)
    for name, row in zip(("p5", "p50", "p95"), printed, strict=True):
        assert 1 + found[name] == pytest.approx(1 + np.array(row) / 100, rel=0.025, abs=0.02)


@pytest.mark.parametrize(
    ("contract", "payout_ambition", "printed"),
    [
        ("1b", 0, [2, 4, 5, 7]),
        ("4a", "risk_free", [2, 4, 5, 7]),
        ("4c", "risk_free", [0, 0, 1, 1]),
        ("4c", 0, [13, 7, 4, 1]),
        ("4c", 0.02, [-13, -11, -8, -4]),
    ],
)
def test_the_other_rows_of_table_5_10(contract, payout_ambition, printed):
    arguments = (AGES[4:], contract, "economic", 1, payout_ambition)
    found = value("IMMEDIATE_INDEXATION", *arguments, **thesis(scenarios=10_000))
    assert 100 * found == pytest.approx(printed, abs=1.5)


def test_the_open_value_of_table_5_2_follows_from_the_printed_equity_share():
    settings = thesis(initial_buffer=0.2, collective_equity=0.42)
    found = value("ECONOMIC_VALUE", AGES, "4c", 1, **settings)
    assert 100 * found == pytest.approx([122, 117, 111, 107, 103, 102, 101, 100], abs=1.5)


def test_the_preset_alone_gives_the_base_case_of_table_4_2():
    found = value("ECONOMIC_VALUE", AGES, "nftk", 1, preset="vanloo")
    assert 100 * found == pytest.approx([86, 88, 89, 92, 96, 97, 99, 100], abs=1.5)
