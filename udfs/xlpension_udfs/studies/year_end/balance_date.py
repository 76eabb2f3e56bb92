"""The date that the report is about: the end of the period if its members are given."""

import datetime as dt

from xlpension.basis.lives import Lives
from xlpension.core.errors import InputError
from xlpension_udfs.functions.year_end import closing_changes
from xlpension_udfs.inputs.cells import Given
from xlpension_udfs.studies.inputs import Inputs


def has_two_files(inputs: Inputs) -> bool:
    return inputs.settings.holds("closing_members")


def at_balance_date(inputs: Inputs) -> Inputs:
    """Return the inputs with the members, the curve and the basis of the balance date."""
    settings = inputs.settings
    for name in ("members", "rate", *["closing_rate"] * has_two_files(inputs)):
        if not settings.holds(name):
            raise InputError(f"A year-end report needs the setting {name}.")
    if settings.build(Lives).first_day is None:
        raise InputError("A year-end report needs the setting valuation_date, or year.")
    if not has_two_files(inputs):
        return inputs
    lives = settings.build(Lives).later(inputs["period_months"])
    changes: dict[str, Given] = {
        "members": settings.cell("closing_members"),
        "rate": settings.cell("closing_rate"),
        "year": lives.year or "default",
        "valuation_date": str(lives.valuation_date),
    }
    return Inputs(settings.changed(**changes | closing_changes(settings)))


def date_of(inputs: Inputs) -> dt.date:
    """Return the day at whose end these inputs hold."""
    first_day = inputs.settings.build(Lives).first_day
    assert first_day is not None
    return first_day - dt.timedelta(days=1)


def assets_of(inputs: Inputs) -> float | None:
    """Return the assets on the balance date, in euros, if the settings tell them."""
    if has_two_files(inputs):
        follows = inputs["closing_assets"] is None and inputs["investment_result"] is not None
        return inputs.table("RESULT")["assets"][-1] if follows else inputs["closing_assets"]
    if inputs["assets"] is None and inputs.settings.holds("funding_ratio"):
        return inputs["funding_ratio"] * inputs.values("LIABILITIES")[0]
    return inputs["assets"]
