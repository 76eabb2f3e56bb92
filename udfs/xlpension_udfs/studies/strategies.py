"""Life cycles and payout rules of a personal pension, side by side."""

import re
from collections.abc import Mapping
from typing import Any

from xlpension.contracts.personal.plan import STRATEGY
from xlpension_udfs.reports.parts import (
    EUROS,
    FINE_PERCENT,
    PERCENT,
    WHOLE,
    Chart,
    Check,
    Data,
    Headline,
    Page,
    Part,
)
from xlpension_udfs.studies.inputs import Inputs, Study

Cases = Mapping[str, Mapping[str, Any]]
"""By the header of its column, what a case changes in the settings."""

_TITLES = {
    "OM": "optimal Merton rule",
    "MM": "median Merton rule",
    "LDV": "linear to a variable annuity",
    "LDVDE": "linear, also after retirement",
    "LDF": "linear to a fixed annuity",
    "inadequate_LDV": "as LDF, then a variable annuity",
    "CM": "constant mix",
    "sustainable": "in step with the N-duration",
    "own": "your glide path",
}
_LABELS = {
    "rr_q05": "Replacement rate at retirement, 5th percentile",
    "rr_q50": "Replacement rate at retirement, median",
    "rr_q95": "Replacement rate at retirement, 95th percentile",
    "avg_rr_q05": "Average replacement rate, 5th percentile",
    "avg_rr_q50": "Average replacement rate, median",
    "avg_rr_q95": "Average replacement rate, 95th percentile",
    "vol_5y": "Volatility of income over the first 5 years",
    "vol_yearly": "Yearly volatility of income",
    "p_wealth_decrease_1y": "Chance that capital falls in the last working year",
    "p_large_wealth_decrease_3y": "Chance of a large fall in the last 3 working years",
    "growth_yearly": "Yearly growth of the benefit",
    "p_decrease_1y": "Chance of a lower benefit after 1 year",
    "p_decrease_5y": "Chance of a lower benefit after 5 years",
    "avg_p_decrease": "Yearly chance of a cut",
    "avg_p_large_decrease": "Yearly chance of a large cut",
    "avg_size_decrease": "Average size of a cut",
    "benefit_q50": "First benefit, median",
    "certainty_equivalent": "Certainty equivalent",
    "welfare_loss": "Welfare loss",
    "welfare_loss_se": "Standard error of the welfare loss",
}
_FORMATS = {
    **{_LABELS[name]: EUROS for name in ("benefit_q50", "certainty_equivalent")},
    **{_LABELS[name]: FINE_PERCENT for name in ("welfare_loss", "welfare_loss_se")},
}
_FAN = [f"benefit_p{one}" for one in (5, 25, 50, 75, 95)]
_A_YEAR = "Euros a year, without state pension"
_UNFIXED = dict.fromkeys(("glide", "glide_start", "opening_equity", "equity"), "default")


def _strategies(inputs: Inputs) -> Cases:
    """Those of `strategies`, then that of `strategy`, then the user's own glide path."""
    words = re.split(r"[\s,;]+", inputs["strategies"].strip(" ,;"))
    names = [STRATEGY.check("Each of strategies", word) for word in words]
    chosen = inputs["strategy"]
    names += [chosen] if isinstance(chosen, str) else []
    cases: dict[str, dict[str, Any]] = {
        name: {"strategy": name} | ({} if name == "own" else {"glide": "default"}) for name in names
    }
    if chosen is not None and not isinstance(chosen, str):
        cases["own"] = {}
    elif inputs["glide"] is not None:
        cases["own"] = {"strategy": "own"}
    return cases


def _side_by_side(title: str, figures: Mapping[str, Mapping[str, float]], *left_out: str) -> Part:
    first = next(iter(figures.values()))
    names = [name for name in _LABELS if name in first and name not in left_out]
    rows = ([_LABELS[name], *(one[name] for one in figures.values())] for name in names)
    return Part(title, [["figure", *figures], *rows], style=PERCENT, formats=_FORMATS)  # type: ignore[list-item]


def _years(inputs: Inputs, cases: Cases) -> dict[str, Data]:
    shown = {"percentiles": "25 75", "paths": 0, "measure": "real_world"}
    return {name: inputs.table("LIFECYCLE_YEARS", **shown, **one) for name, one in cases.items()}


def _retired(table: Data, *columns: str) -> Data:
    first = next(row for row, one in enumerate(table["payout_fraction"]) if one > 0)
    # Charts stop where hardly anyone is alive, so that the last ages do not set their scale.
    seen = sum(one >= 0.01 * table["survival"][first] for one in table["survival"])
    return {name: table[name][first:seen] for name in ("age", *columns)}


def _across(title: str, years: Mapping[str, Data], column: str, style: str) -> Part:
    """One column of each case, over the ages of retirement."""
    data = {name: _retired(table, column) for name, table in years.items()}
    ages = next(iter(data.values()))["age"]
    return Part.of(
        title, {"age": ages} | {name: one[column] for name, one in data.items()}, "", style
    )


def _glide_paths(years: Mapping[str, Data]) -> tuple[Part, Chart]:
    first = next(iter(years.values()))
    ages = [age for age in first["age"][:-1] if age <= _retired(first)["age"][-1]]
    shares = {name: table["equity_p50"][: len(ages)] for name, table in years.items()}
    part = Part.of("Median equity share", {"age": ages} | shares, style=PERCENT)
    return part, Chart("Glide paths", part, list(years), "Median equity share")


def _budget_check(inputs: Inputs, name: str, case: Mapping[str, Any]) -> Check:
    fair = {"measure": "risk_neutral", "volatility": 0, "scenarios": 2, "paths": 0}
    years = inputs.table("LIFECYCLE_YEARS", **case, **fair)
    discounts = inputs.values("CURVE", maturity=range(len(years["age"])), curve_output="discount")

    def value(column: str) -> float:
        rows = zip(years.get(column, ()), years["survival"], discounts, strict=False)
        return sum(amount * alive * discount for amount, alive, discount in rows)

    paid_in = inputs["capital"] + value("contribution")
    label = f"{name}: benefits over capital and contributions, valued without risk"
    return Check(label, value("benefit_mean") / paid_in, 1)


def life_cycles(inputs: Inputs) -> Page:
    cases = _strategies(inputs)
    figures = {
        name: inputs.figures("LIFECYCLE", standard_errors=True, **one)
        for name, one in cases.items()
    }
    notices = []
    if inputs["welfare_period"] != "life":
        notices.append(
            f"welfare_period is {inputs['welfare_period']}: welfare may be measured as if every "
            "strategy bought a fixed annuity. Set it to life to count the payout phase."
        )
    return Page(
        "Life cycles",
        "\n".join(f"{name}: {_TITLES[name]}" for name in cases)
        + f"\n{inputs['scenarios']:,} scenarios, the same for every strategy. The welfare loss is "
        f"against the optimal Merton rule, at a risk aversion of {inputs['gamma']:g}. It can be "
        "below zero where the payout rule does not suit the Merton share.",
        [_side_by_side("Indicators by strategy", figures)],
        headlines=[
            Headline(
                f"Welfare loss of {name}", one["welfare_loss"], FINE_PERCENT, one["welfare_loss_se"]
            )
            for name, one in figures.items()
        ],
        checks=[_budget_check(inputs, *one) for one in cases.items()],
        notices=notices,
    )


def glide_paths(inputs: Inputs) -> Page:
    cases = _strategies(inputs)
    years = _years(inputs, cases)
    paths, glide_chart = _glide_paths(years)
    lines = [
        _across(f"Benefit, {label}", years, f"benefit_p{one}", EUROS)
        for one, label in ((5, "5th percentile"), (50, "median"), (95, "95th percentile"))
    ]
    charts = [Chart(part.title, part, list(cases), _A_YEAR) for part in lines]
    return Page(
        "Glide paths",
        "Each strategy's equity share, and the benefit that it leads to. MM is the median of OM, "
        "so their glide paths coincide.",
        [paths, *lines],
        [glide_chart, *charts],
        key_charts=[glide_chart, charts[1]],
    )


def benefit_fans(inputs: Inputs) -> Page:
    parts = [
        Part.of(f"{name}: {_TITLES[name]}", _retired(table, *_FAN), style=EUROS)
        for name, table in _years(inputs, _strategies(inputs)).items()
    ]
    for part in parts:  # every other age, so that several fit on a page
        part.rows = [part.rows[0], *part.rows[1::2]]
    return Page(
        "Benefit fans",
        "A survivor's yearly benefit: the median, with 50% and 90% bands. Each chart has its own "
        "scale, and stops when 1 in 100 retirees is left.",
        parts,
        [Chart(part.title, part, _FAN, _A_YEAR, "fan") for part in parts],
    )


def payout_rules(inputs: Inputs) -> Page:
    chosen = inputs["strategy"]
    base = {"strategy": "MM"} if chosen in (None, "LDF") else {}
    base |= {"welfare_period": "life", "ppr_contract": "default"}
    cases = {
        f"{air.replace('_', '-')} {years}y": base | {"air": air, "smoothing_years": years}
        for air, years in (
            *(("risk_free", 1), ("optimal", 1), ("maximum", 1)),
            *(("risk_free", 10), ("maximum", 5), ("maximum", 10)),
        )
    }
    figures = {name: inputs.figures("LIFECYCLE", **one) for name, one in cases.items()}
    years = _years(inputs, cases)
    medians = _across("Median benefit", years, "benefit_p50", EUROS)
    cuts = _across("Chance of a cut", years, "p_decrease", PERCENT)
    cuts.rows = [cuts.rows[0], *cuts.rows[2:]]
    same = ("welfare_loss", "p_wealth_decrease_1y", "p_large_wealth_decrease_3y")
    return Page(
        "Payout rules",
        f"Strategy {base.get('strategy', chosen if isinstance(chosen, str) else 'own')} under "
        "several assumed rates, with smoothing over 1 to 10 years. The certainty equivalent "
        "gives no credit for a steadier income, which is what smoothing is for.",
        [
            _side_by_side("Indicators by assumed rate and smoothing period", figures, *same),
            medians,
            cuts,
        ],
        [
            Chart(medians.title, medians, list(cases), _A_YEAR),
            Chart(cuts.title, cuts, list(cases), "Chance in that year"),
        ],
    )


def wrong_risk_aversion(inputs: Inputs) -> Page:
    design, cases = inputs["design_gamma"] or inputs["gamma"], _strategies(inputs)
    gammas = sorted({2.0, 4.0, 7.0, 12.0, design})
    losses = {
        name: [
            inputs.figures("LIFECYCLE", gamma=gamma, design_gamma=design, **one)["welfare_loss"]
            for gamma in gammas
        ]
        for name, one in cases.items()
    }
    data = {"true risk aversion": gammas} | losses
    part = Part.of("Welfare loss", data, "", PERCENT, **{"true risk aversion": "General"})
    return Page(
        "Risk aversion",
        f"What each strategy, made for a risk aversion of {design:g}, costs a member with another.",
        [part],
        [Chart("Welfare loss by true risk aversion", part, list(cases), "Welfare loss")],
        tables_first=True,
    )


def best_glide_path(inputs: Inputs) -> Page:
    life = {"welfare_period": "life"}
    best = inputs.figures("BEST_GLIDE", strategy="LDV", **life)
    line = {name: best[name] for name in ("opening_equity", "glide_start", "equity")}
    cases: Cases = {
        "best line": _UNFIXED | line | {"strategy": "LDV"},
        "MM": _UNFIXED | {"strategy": "MM"},
    }
    figures = {name: inputs.figures("LIFECYCLE", **life, **one) for name, one in cases.items()}
    paths, chart = _glide_paths(_years(inputs, cases))
    cap = inputs["max_cut_chance"]
    return Page(
        "Best glide path",
        f"The straight line with the highest certainty equivalent holds "
        f"{line['opening_equity']:.0%} in equity until age {line['glide_start']:.1f}, and "
        f"{line['equity']:.1%} from retirement."
        + ("" if cap is None else f" It keeps {inputs['cut_chance']} within {cap:.1%}."),
        [_side_by_side("Beside the median Merton rule", figures, "welfare_loss"), paths],
        [chart],
    )


def small_pools(inputs: Inputs) -> Page:
    sizes = [50, 100, 250, 1000, 5000]
    parts = [
        Part.of(title, inputs.table("POOL", size=sizes, pool=pool), "", FINE_PERCENT, size=WHOLE)
        for pool, title in (("fund", "Retirees of all ages"), ("cohort", "One closed cohort"))
    ]
    return Page(
        "Small pools",
        "What chance in the number of deaths costs retirees who share it among themselves. The "
        "percentiles are of the benefit after 10 and 20 years, over that in an endless pool.",
        parts,
    )


STUDY = Study(
    "Compare strategies",
    "Life cycles and payout rules of a personal pension side by side: replacement rates, the risk "
    "of cuts and welfare, after van Ool (2016).",
    chapters=(life_cycles, glide_paths, benefit_fans),
    extras=(payout_rules, wrong_risk_aversion, best_glide_path, small_pools),
)
