"""What the solidarity scheme and the flexible scheme have in common, within the legal limits."""

from dataclasses import dataclass

import numpy as np

from xlpension.basis.age_table import AGE_TABLE, AgeTable, at_ages
from xlpension.basis.mortality import UNISEX
from xlpension.contracts.personal.plan import Payout
from xlpension.contracts.wtp.tiers import IN_TIERS, Tiered, Tiers
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import SHARE, NumberOr, fraction
from xlpension.core.record import notice, taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.core.words import listed
from xlpension.law import wtp as law
from xlpension.law.parameter import Parameter
from xlpension.markets.market import Market

# Ranges are wider than the law allows, so that a refusal names the article.
_EXPOSURE = fraction(0, 5)
_MOST_FILLING = f"{law.SOLIDARITY_FILLING.value:.0%}"
_AT_TODAYS_RATE = (
    "The limit on air and fixed_decrease is tested at today's rate. The law tests it when each "
    "pension starts, so at higher rates a fund may have to lower them."
)


def _line(ages: list[float], values: list[float]) -> AgeTable:
    return AgeTable(np.array(ages), np.array(values), np.array(values))


_PROTECTION = _line([40, 68], [0.25, 1.0])
_EXCESS_SHARE = _line([35, 68], [1.0, 0.35])


def check_limit(name: str, value: float, limit: Parameter, of: str = "") -> None:
    if value > limit.value + 1e-12:
        raise RangeError(
            f"{name} is {value * 100:.4g}%, but the law allows at most {limit.value:.0%}{of} "
            f"({limit.article})."
        )


def check_by_age(name: str, given: float | AgeTable | None) -> None:
    if isinstance(given, AgeTable) and not np.array_equal(given.male, given.female):
        raise InputError(f"{name} differs by sex, but men and women must be treated alike.")


@dataclass(frozen=True)
class WtpRules(SettingsGroup):
    """How returns reach capitals and the reserve. The defaults are examples, not advice."""

    payout: Payout = Payout()
    protection: float | AgeTable | None = setting(
        None,
        NumberOr(fraction(0, 1.5), AGE_TABLE),
        "beschermingsrendement",
        "This share of the interest-rate risk of the expected pensions is hedged, by age; in the "
        "flexible scheme, of what is not in equity. Default: 25% to age 40, 100% from 68.",
    )
    excess_share: float | AgeTable | None = setting(
        None,
        NumberOr(_EXPOSURE, AGE_TABLE),
        "overrendement",
        "In the solidarity scheme, a capital has this exposure to excess return, by age. "
        "Default: 100% to age 35, 35% from 68.",
    )
    initial_reserve: Tiered = setting(
        0.0,
        Tiers(fraction(0, 0.5)),
        "beginreserve",
        "The solidarity or risk-sharing reserve is first filled with this share of the provision."
        + IN_TIERS,
    )
    reserve_cap: float = setting(
        law.LARGEST_RESERVE,
        SHARE,
        "maximale_reserve",
        "The reserve is at most this share of capitals and reserve together.",
    )
    fill_from_premium: float = setting(
        0.0,
        SHARE,
        "vulling_uit_premie",
        f"This share of each premium goes to the reserve: at most {_MOST_FILLING}.",
    )
    fill_from_excess: float = setting(
        0.0,
        SHARE,
        "vulling_uit_overrendement",
        "This share of a positive collective excess return goes to the solidarity reserve: "
        f"at most {_MOST_FILLING}.",
    )
    reserve_payout: float = setting(
        0.25,
        SHARE,
        "maximale_uitdeling",
        "At most this share of the reserve is spent in a year to keep pensions from falling.",
    )
    equity_parameter: float = setting(
        law.EQUITY_PARAMETER,
        fraction(0, 0.1),
        "aandelenparameter",
        "The limit on air and fixed_decrease rests on this return on equity. The decree names the "
        "gross figure; those who read it as net of costs take 5.2%.",
    )

    def check_together(self) -> None:
        check_by_age("protection", self.protection)
        check_by_age("excess_share", self.excess_share)
        if isinstance(self.protection, AgeTable):
            self.protection.check_values("protection", fraction(0, 1.5))
        highest = float(self.excess_share_at(np.arange(151.0)).max())
        check_limit("excess_share", highest, law.MOST_EXPOSURE)
        check_limit("reserve_cap", self.reserve_cap, law.LARGEST_RESERVE)
        check_limit("fill_from_premium", self.fill_from_premium, law.SOLIDARITY_FILLING)
        check_limit("fill_from_excess", self.fill_from_excess, law.SOLIDARITY_FILLING)

    def protection_at(self, ages: Floats) -> Floats:
        given = taken("protection", _PROTECTION) if self.protection is None else self.protection
        return at_ages(given, ages, UNISEX)

    def excess_share_at(self, ages: Floats) -> Floats:
        given = self.excess_share
        return at_ages(
            taken("excess_share", _EXCESS_SHARE) if given is None else given, ages, UNISEX
        )

    @property
    def spreading(self) -> int:
        return self.payout.smoothing.smoothing_years or taken(
            "smoothing_years", int(law.LONGEST_SMOOTHING.value)
        )

    def decrease(self, market: Market, exposure: float) -> float:
        """The yearly fall of a pension without excess return, from air and fixed_decrease.

        `exposure` is that to equity at retirement, which must earn it back.
        """
        air, fixed, risk_free = self.payout.air, self.payout.fixed_decrease, market.flat_rate
        if air == "risk_free" and not fixed:
            return 0.0
        share = min(law.PROJECTION_SHARE.value, exposure)
        parameter = law.EQUITY_PARAMETER.at_most("equity_parameter", self.equity_parameter)
        limit = share * max(parameter - risk_free, 0)
        margins = {"risk_free": 0.0, "maximum": limit, "expected": exposure * market.premium}
        if isinstance(air, str) and air not in margins:
            raise InputError(f"In a Wtp scheme air must be a rate, {listed(margins)}, not {air}.")
        margin = margins[air] if isinstance(air, str) else air - risk_free
        if margin + fixed > limit + 1e-12:
            raise RangeError(
                f"air and fixed_decrease come to {margin + fixed:.2%} above the curve, but the "
                f"limit is {limit:.2%}: {share:.0%} of the equity parameter of "
                f"{parameter:.1%} less the rate of {risk_free:.2%}. That share is "
                f"{law.PROJECTION_SHARE.value:.0%}, or the exposure at retirement if that is lower "
                f"({law.PROJECTION_SHARE.article})."
            )
        if margin + fixed > 0:
            notice("limit at today's rate", _AT_TODAYS_RATE)
        return 1 - (1 - fixed) * (1 + risk_free) / (1 + risk_free + margin) if margin else fixed
