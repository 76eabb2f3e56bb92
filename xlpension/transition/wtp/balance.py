"""The terms of a conversion, and where they send the fund's assets."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from xlpension.basis.age_table import AGE_TABLE, AgeTable
from xlpension.contracts.wtp.rules import WtpRules
from xlpension.contracts.wtp.tiers import IN_TIERS, Tiered, Tiers, tier_at
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import EUROS, FUNDING_RATIO, Choice, Flag, fraction
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import wtp as law
from xlpension.transition.stylised.conversion import Method

CENT = 0.01
_OF_PROVISION = fraction(0, 0.5)


@dataclass(frozen=True)
class Invaren(SettingsGroup):
    """How a fund shares out its assets."""

    spreading: Method = Method()
    rules: WtpRules = WtpRules()
    assets: float | None = setting(
        None,
        EUROS,
        "vermogen",
        "The fund holds this much in euros, before any is set aside, defined-contribution "
        "capital included. Default: in a transition plan, funding_ratio times the provision "
        "that the fund reports.",
    )
    invaren_method: str = setting(
        "standard",
        Choice("standard|standard rule|standaard|standaardmethode|standaardregel", "vba"),
        "invaarmethode",
        "The assets are shared by the standard rule, or by the market value of each cohort's old "
        "rights (vba).",
        "Pensioenwet, article 150n(1) and (2)",
    )
    set_aside: float | None = setting(
        None,
        EUROS,
        "afgezonderd",
        "This amount is not shared out. What retained_funds and compensation_deposit do not take "
        "of it fills the reserve. Default: those two and initial_reserve.",
    )
    retained_funds: Tiered = setting(
        0.0,
        Tiers(_OF_PROVISION),
        "achtergehouden_eigen_vermogen",
        "The fund keeps this share of the provision as own funds, which must be at least the "
        "legal minimum." + IN_TIERS,
    )
    minimum_own_funds: float = setting(
        law.MINIMUM_OWN_FUNDS,
        _OF_PROVISION,
        "minimaal_eigen_vermogen",
        "After conversion a fund must hold this share of the provision as own funds, or a quarter "
        "of its yearly costs if that is more. It cannot fill the reserve or pay for compensation.",
    )
    floor_basis: str = setting(
        "before_filling",
        Choice("before_filling|voor vulling", "after_filling|na vulling"),
        "ondergrens_basis",
        "Everybody's floor is 95% of the standard rule's outcome, before or after the reserve and "
        "the compensation are set aside. The law's text leaves that open.",
        law.FLOOR_OF_RULE.article,
    )
    compensation_deposit: Tiered = setting(
        0.0,
        Tiers(_OF_PROVISION),
        "compensatiedepot",
        "This share of the provision is set aside for compensation." + IN_TIERS,
    )
    compensation_share: Tiered = setting(
        1.0,
        Tiers(fraction(0, 2)),
        "compensatiepercentage",
        "A transition under the Wtp grants this share of own_scale." + IN_TIERS,
    )
    capital_in_rule: bool = setting(
        False,
        Flag(),
        "kapitaal_in_standaardregel",
        "TRUE lets defined-contribution capital share in the surplus or shortage.",
        "Regeling Pensioenwet, annex 2a, article 1",
    )
    capital_shift: AgeTable | None = setting(
        None,
        AGE_TABLE,
        "verschuiving",
        "This table departs from the method by a factor by age on its outcome, such as 102%. All "
        "outcomes are then scaled back to the same total.",
        law.SMALL_SHIFT.article,
    )
    pensioners: str = setting(
        "as_others",
        Choice("as_others|als anderen", "equal|gelijk", "provision|voorziening"),
        "gepensioneerden",
        "Pensions in payment follow the method, share their capital so that all change equally, "
        "or are lifted to their provision at the cost of the other members.",
        "Pensioenwet, article 150n(5) and (8)",
    )

    def check_together(self) -> None:
        if self.capital_shift is not None:
            self.capital_shift.check_values("capital_shift", fraction(0.5, 2))
            if not np.array_equal(self.capital_shift.male, self.capital_shift.female):
                raise InputError(
                    "capital_shift differs by sex, but men and women must be treated alike "
                    "(Regeling Pensioenwet, article 21)."
                )
        if self.set_aside is not None and 0 < self.set_aside < 1:
            raise RangeError(
                f"set_aside is {self.set_aside:g}, but must be in euros. For a share of the "
                "provision, set retained_funds, initial_reserve or compensation_deposit."
            )


@dataclass(frozen=True)
class Balance:
    """Where the assets go, in euros."""

    assets: float
    provision: float
    retained: float
    reserve: float
    compensation: float
    reported: Callable[[], float] = field(compare=False)
    """Gives the provision that the fund reports, by sex. `provision` is the sex-neutral one."""

    @classmethod
    def of(
        cls, assets: float, provision: float, terms: Invaren, reported: Callable[[], float]
    ) -> "Balance":
        if provision <= 0:
            raise RangeError("The members have no rights or capital to convert.")
        if assets <= 0:
            raise RangeError(
                "assets is 0, so the standard rule has nothing to share out. A fund converts at a "
                f"funding ratio of at least {law.LOWEST_FUNDING_RATIO.value:.0%} "
                f"({law.LOWEST_FUNDING_RATIO.article})."
            )
        shares = (terms.retained_funds, terms.rules.initial_reserve, terms.compensation_deposit)
        retained, reserve, compensation = (
            round(tier_at(share, lambda: assets / reported()) * provision, 2) for share in shares
        )
        if terms.set_aside is not None:
            if (named := retained + reserve + compensation) > terms.set_aside + 2 * CENT:
                raise RangeError(
                    f"set_aside is {terms.set_aside:,.2f}, but retained_funds, initial_reserve and "
                    f"compensation_deposit, which are part of it, come to {named:,.2f}."
                )
            reserve = max(terms.set_aside - retained - compensation, 0)
        balance = cls(assets, provision, retained, reserve, compensation, reported)
        if balance.shared <= 0:
            raise RangeError(
                f"set_aside comes to {assets - balance.shared:,.2f}, which leaves nothing of the "
                f"assets of {assets:,.2f} for the standard rule. Only assets above the provision, "
                f"or below {law.LEVY_BELOW.value:.0%} funding {law.LEVY.value:.0%} of it, may be "
                "set aside (Pensioenwet, article 150n(7) and (8))."
            )
        if not FUNDING_RATIO.low <= balance.funding_ratio <= FUNDING_RATIO.high:
            raise RangeError(
                f"assets is {assets:,.2f} against a provision of {provision:,.2f}, but the funding "
                f"ratio must be {FUNDING_RATIO.describe()}. Give the assets in euros; the law asks "
                f"for {law.LOWEST_FUNDING_RATIO.value:.0%} ({law.LOWEST_FUNDING_RATIO.article})."
            )
        return balance

    @property
    def shared(self) -> float:
        """M of the annex."""
        return self.assets - self.retained - self.reserve - self.compensation

    @property
    def funding_ratio(self) -> float:
        return self.assets / self.provision

    @property
    def reported_ratio(self) -> float:
        """The funding ratio that the law's thresholds and a plan's tiers go by."""
        return self.assets / self.reported()
