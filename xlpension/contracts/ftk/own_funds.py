"""Required own funds (vereist eigen vermogen) by the standard model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpension.basis.curve import Curve
from xlpension.contracts.fund import Fund
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import SHARE, Number
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law.ftk import STANDARD_MODEL as MODEL

_CURRENCIES = Number(1, 100, whole=True)
_IN_EQUITY = ", as a part of the setting equity"


def _assets_in(dutch: str, what: str) -> Any:
    return setting(0.0, SHARE, dutch, f"This share of the assets is in {what}.", MODEL.article)


@dataclass(frozen=True)
class RiskProfile(SettingsGroup):
    """What the standard model needs beyond `equity` and `hedge`."""

    emerging_equity: float = _assets_in("aandelen_opkomend", f"emerging markets{_IN_EQUITY}")
    private_equity: float = _assets_in(
        "aandelen_niet_beursgenoteerd", f"private equity{_IN_EQUITY}"
    )
    unlisted_property: float = _assets_in(
        "vastgoed_niet_beursgenoteerd", f"unlisted property, leverage included{_IN_EQUITY}"
    )
    commodities: float = _assets_in("grondstoffen", f"commodities{_IN_EQUITY}")
    developed_currency: float = _assets_in("valuta_ontwikkeld", "developed currencies, unhedged")
    emerging_currency: float = _assets_in("valuta_opkomend", "emerging currencies, unhedged")
    developed_currencies: int = setting(
        1,
        _CURRENCIES,
        "aantal_valuta_ontwikkeld",
        "The exposure to developed currencies is spread evenly over this many.",
    )
    emerging_currencies: int = setting(
        1,
        _CURRENCIES,
        "aantal_valuta_opkomend",
        "The exposure to emerging currencies is spread evenly over this many.",
    )
    credit_aaa: float = _assets_in("krediet_aaa", "AAA bonds, except European governments'")
    credit_aa: float = _assets_in("krediet_aa", "AA bonds")
    credit_a: float = _assets_in("krediet_a", "A bonds")
    credit_bbb: float = _assets_in("krediet_bbb", "BBB bonds")
    credit_lower: float = _assets_in("krediet_lager", "bonds rated below BBB, or not at all")
    credit_duration: float = setting(
        5.0,
        Number(0, 50, "years"),
        "krediet_duration",
        "The bonds that bear credit risk have this spread duration.",
    )
    insurance_risk: float = setting(
        0.0,
        SHARE,
        "verzekeringstechnisch_risico",
        "Insurance risk (S6) is this share of the liabilities. The law gives no size: ask the "
        "actuary.",
    )
    active_risk: float = setting(
        0.0,
        SHARE,
        "actief_beheer_risico",
        "The risk of active management (S10) is this share of the assets. The law gives no size.",
    )


def _combined(parts: list[float], correlation: float) -> float:
    """Losses of which each pair has the same correlation."""
    squares = sum(part**2 for part in parts)
    return math.sqrt((1 - correlation) * squares + correlation * sum(parts) ** 2)


def _per_asset(equity: float, risks: RiskProfile) -> dict[str, float]:
    """The losses that are proportional to the assets."""
    others = risks.emerging_equity + risks.private_equity + risks.unlisted_property
    developed = equity - others - risks.commodities
    if developed < -1e-12:
        raise RangeError(
            "emerging_equity, private_equity, unlisted_property and commodities are parts of "
            f"equity, {equity:.1%}, but add up to {equity - developed:.1%}."
        )
    credit = {rating: getattr(risks, f"credit_{rating}") for rating in MODEL.spreads}
    if equity + sum(credit.values()) > 1 + 1e-12:
        raise RangeError("equity and the shares in credit add up to more than 100%.")
    shares = [
        max(developed, 0) * MODEL.developed,
        risks.emerging_equity * MODEL.emerging,
        risks.private_equity * MODEL.private_equity,
        risks.unlisted_property * MODEL.unlisted_property,
    ]
    currencies = [
        _combined([share * shock / count] * count, within)
        for share, shock, count, within in (
            (
                risks.developed_currency,
                MODEL.developed_currency,
                risks.developed_currencies,
                MODEL.within_developed_currency,
            ),
            (
                risks.emerging_currency,
                MODEL.emerging_currency,
                risks.emerging_currencies,
                MODEL.within_emerging_currency,
            ),
        )
    ]
    spread = sum(share * MODEL.spreads[rating] for rating, share in credit.items())
    return {
        "s2_equity": _combined(shares, MODEL.within_equity),
        "s3_currency": _combined(currencies, MODEL.between_currencies),
        "s4_commodities": risks.commodities * MODEL.commodities,
        "s5_credit": min(spread * risks.credit_duration, sum(credit.values())),
    }


def required_own_funds(
    times: Floats,
    payments: Floats,
    curve: Curve,
    fund: Fund = Fund(),
    risks: RiskProfile = RiskProfile(),
) -> dict[str, float]:
    """The required funding ratio, and its parts as shares of the liabilities.

    The assets are those at which the fund holds exactly the own funds that they require.
    """
    rates, terms = curve.zero_rate(times), np.arange(1, len(MODEL.rise) + 1)
    liabilities, *shocked = (
        float((payments * np.maximum(1 + rates * factor, 1e-9) ** -times).sum())
        for factor in (1, np.interp(times, terms, MODEL.fall), np.interp(times, terms, MODEL.rise))
    )
    if not liabilities > 0:
        raise InputError("Required own funds need liabilities: there are no payments to value.")
    changes = [one / liabilities - 1 for one in shocked]
    change = max(changes, key=lambda one: one * (1 - fund.hedge))
    interest = max(change * (1 - fund.hedge), 0.0)
    # Liabilities that rise mean rates that fall, whichever factor does that to a negative rate.
    linked = MODEL.with_falling_rates if change > 0 else 0.0
    per_asset = _per_asset(fund.equity, risks)

    # VEV² = a A² + 2 b A + c with A = 1 + VEV: the point at which repeating it would settle.
    equity, credit = per_asset["s2_equity"], per_asset["s5_credit"]
    a = sum(one**2 for one in (*per_asset.values(), risks.active_risk))
    a += 2 * MODEL.equity_with_credit * equity * credit
    b, c = linked * interest * (equity + credit), interest**2 + risks.insurance_risk**2
    if a >= 1:
        raise RangeError("These risks take all the assets, so no own funds are enough.")
    assets = (1 + b + math.sqrt((1 + b) ** 2 - (1 - a) * (1 - c))) / (1 - a)
    parts = {"s1_interest": interest} | {name: one * assets for name, one in per_asset.items()}
    parts |= {"s6_insurance": risks.insurance_risk, "s10_active": risks.active_risk * assets}
    return {
        "required_funding_ratio": assets,
        "own_funds": assets - 1,
        **parts,
        "diversification": assets - 1 - sum(parts.values()),
        "liabilities": liabilities,
    }
