"""The effects at other funding ratios and interest rates."""

from xlpension.core.errors import InputError
from xlpension.transition.wtp.limits import NOT_MET
from xlpension_udfs.functions.choices import TRANSITION_PLAN
from xlpension_udfs.reports.parts import FINE_PERCENT, GENERAL, PERCENT, Chart, Data, Page, Part
from xlpension_udfs.studies.inputs import Inputs
from xlpension_udfs.studies.transition_plan.fund import by_status, completed, members_of

_CHARTED = ("active", "deferred", "retired")
_CHANGES = {"change_p5": "pessimistic", "change_p50": "expected", "change_p95": "optimistic"}


def _overview(inputs: Inputs) -> dict[str, float | str]:
    limits = inputs.table("INVAREN_LIMITS")
    results = zip(limits["limit"], limits["result"], strict=True)
    capitals = by_status(inputs.table("INVAREN", by="status"))
    row: dict[str, float | str] = {
        f"capital_ratio_{status}": one["capital_ratio"][0] for status, one in capitals.items()
    }
    if "retired" in capitals and (before := capitals["retired"]["pension_before"][0]):
        row["first_pension_change"] = capitals["retired"]["pension_after"][0] / before - 1
    for status, one in by_status(inputs.table("NET_BENEFIT", by="status")).items():
        row[f"net_benefit_{status}"] = one["effect"][0]
    failing = ", ".join(name for name, result in results if result == NOT_MET)
    return row | {"limits_not_met": failing or "none"}


def _page(given: Inputs, name: str, shock: float) -> Page:
    settings = completed(given).settings
    if shock:
        # The new premium is agreed, and does not move with the rates.
        plan = TRANSITION_PLAN.of(settings)
        premium = plan.new.premium(plan.cohorts)
        settings = settings.changed(shift=given["shift"] + shock, new_contribution_rate=premium)
    provision = TRANSITION_PLAN.of(settings).provision_by_sex
    overview: Data = {}
    effects: dict[str, Data] = {}
    pensions: dict[str, Data] = {}
    notes = []

    def add(tables: dict[str, Data], table: Data, columns: dict[str, str]) -> None:
        for status, one in by_status(table).items():
            label = next(iter(one))
            shown = tables.setdefault(status, {label: one[label]})
            shown |= {header: one[column] for column, header in columns.items()}

    for ratio in given["plan_funding_ratios"]:
        inputs, at = Inputs(settings.changed(assets=ratio * provision)), f"{ratio * 100:g}%"
        try:
            row, table = _overview(inputs), inputs.table("NET_BENEFIT")
        except InputError as error:
            notes.append(f"A funding ratio of {at} is left out. {error}")
            continue
        for header, cell in {"funding_ratio": ratio, **row}.items():
            overview.setdefault(header, []).append(cell)
        add(effects, table, {"effect": f"at {at}", "effect_se": f"at {at} (s.e.)"})
        try:
            add(
                pensions,
                inputs.table("URM"),
                {one: f"{word} at {at}" for one, word in _CHANGES.items()},
            )
        except InputError as error:
            notes.append(f"Expected pensions are left out. {error}")
    if not overview:
        raise InputError(notes[0])

    parts, charts = [Part.of("By funding ratio", overview, style=PERCENT)], []
    for title, tables, series, unit in (
        ("Effect on net benefit", effects, "%", "Share of the old pensions' value"),
        ("Change in pension", pensions, "expected", "New against old"),
    ):
        for status, table in tables.items():
            parts.append(
                Part.of(
                    f"{title}: {members_of(status)}", table, style=FINE_PERCENT, birth_year=GENERAL
                )
            )
            shown = [one for one in table if one.endswith(series) or one.startswith(series)]
            charts += [Chart(parts[-1].title, parts[-1], shown, unit)] * (status in _CHARTED)
    rates = (
        f"with all rates {abs(shock):.2%} {'higher' if shock > 0 else 'lower'}"
        if shock
        else "at today's rates"
    )
    text = f"The plan {rates}. Each funding ratio is over the provision at these rates."
    return Page(name, "\n".join([text, *dict.fromkeys(notes)]), parts, charts)


def funding_ratios(given: Inputs) -> Page:
    return _page(given, "Funding ratios", 0.0)


def lower_rates(given: Inputs) -> Page | None:
    shock = given["plan_rate_shock"]
    return _page(given, "Lower rates", -shock) if shock else None


def higher_rates(given: Inputs) -> Page | None:
    shock = given["plan_rate_shock"]
    return _page(given, "Higher rates", shock) if shock else None
