"""A personal pension's settings: preferences, investment policy and payout rule."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpension.basis.age_table import AGE_TABLE, AgeTable
from xlpension.contracts.personal.saver import INCOME, Life, Saver, life_of
from xlpension.contracts.smoothing import Smoothing
from xlpension.core.arrays import Floats
from xlpension.core.errors import InputError, RangeError
from xlpension.core.kinds import AGE, RATE, Choice, ChoiceOr, Number, NumberOr, fraction
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting
from xlpension.law import general as law
from xlpension.markets.market import Market
from xlpension.markets.model import REAL_WORLD

STRATEGY = Choice(
    "OM|optimal merton|optimal|merton|optimaal",
    "MM|median merton|median|mediaan",
    "LDV|LDVCE|linear variable|linear|lineair variabel",
    "LDVDE|linear falling|lineair dalend",
    "LDF|linear fixed|lineair vast",
    "inadequate_LDV|fixed then variable|vast dan variabel",
    "CM|constant mix|constant|constante mix",
    "sustainable|uniform|duurzaam",
    "own|glide|eigen",
)
AIR = Choice(
    "risk_free|risicovrij",
    "optimal|optimaal",
    "expected|expected return|verwacht",
    "maximum|maximaal",
    "real|reeel",
    "bnw|money pots|potjes",
)
_GAMMA, _RHO, _EXPOSURE = Number(0.1, 40), fraction(-0.05, 0.25), fraction(0, 1.5)
_DEFAULTS = "van Ool (2016), section 2.1.2"
_PPR = "Bovenberg, Mehlkopf and Nijman (2014)"


@dataclass(frozen=True)
class Preferences(SettingsGroup):
    """The member's utility, and the one that a strategy was designed for."""

    gamma: float = setting(
        7.0,
        _GAMMA,
        "risicoaversie",
        "The member has this relative risk aversion; 1 is log utility.",
        _DEFAULTS,
    )
    rho: float = setting(
        0.02,
        _RHO,
        "tijdsvoorkeur",
        "The member has this yearly rate of time preference.",
        _DEFAULTS,
    )
    design_gamma: float | None = setting(
        None,
        _GAMMA,
        "ontwerp_risicoaversie",
        "The strategy and the assumed rate are made for this risk aversion. Default: gamma.",
    )
    design_rho: float | None = setting(
        None,
        _RHO,
        "ontwerp_tijdsvoorkeur",
        "The optimal assumed rate is made for this time preference. Default: rho.",
    )
    minimum_consumption: float | None = setting(
        None,
        INCOME,
        "minimuminkomen",
        "Only yearly income above this, state pension included, has utility. 0 lets the Merton "
        "rule count the state pension as wealth. Default: the state pension, so both drop out.",
        "van Ool (2016), equations 2.10 to 2.12",
    )


@dataclass(frozen=True)
class Investing(SettingsGroup):
    """The life cycle."""

    strategy: str | AgeTable | None = setting(
        None,
        ChoiceOr(STRATEGY, AGE_TABLE),
        "strategie",
        "A personal pension follows this life cycle. Default: equity if that is given, else "
        "glide, else OM.",
        "van Ool (2016), section 4.5",
    )
    glide: AgeTable | None = setting(
        None,
        AGE_TABLE,
        "glijpad",
        "This table gives equity shares by age, such as 30:100%|67:37.5%, with straight lines "
        "between them. It replaces the shares of a linear, constant or own strategy.",
    )
    glide_start: float | None = setting(
        None,
        AGE,
        "start_afbouw",
        "A linear strategy starts to fall at this age. Default: opening_age if opening_equity is "
        "given, else such that its mean exposure is that of MM.",
    )
    opening_equity: float | None = setting(
        None,
        _EXPOSURE,
        "begin_aandelen",
        "A linear strategy holds this share in equity until glide_start. Default: 100% if that "
        "is given, else such that its mean exposure is that of MM.",
    )
    split_age: float | None = setting(
        None,
        AGE,
        "keuzeleeftijd",
        "Until this age LDV follows LDF: the member has not yet chosen a variable annuity.",
        "van Ool (2016), section 5.2.1",
    )
    max_equity: float = setting(
        1.0,
        _EXPOSURE,
        "maximaal_aandelen",
        "A personal pension holds at most this share in equity, which limits borrowing.",
    )
    human_capital: str = setting(
        "actual",
        Choice("actual|werkelijk", "level|vlak"),
        "menselijk_kapitaal",
        "The Merton rule values future contributions as they will be (actual), or as if this "
        "year's stayed level.",
        "van Ool (2016), equation 2.9",
    )
    xi: float | None = setting(
        None,
        Number(0, 1),
        "schaalfactor",
        "The sustainable strategy holds this share in equity per year of N-duration. Default: "
        "such that the first benefit, at the expected return, is that of a constant share.",
        "van Ool (2016), equation 7.4",
    )

    def check_together(self) -> None:
        allowed = fraction(0, self.max_equity)
        if self.opening_equity is not None:
            allowed.check("opening_equity", self.opening_equity)
        for name, table in (("strategy", self.strategy), ("glide", self.glide)):
            if isinstance(table, AgeTable):
                table.check_values(f"The equity share of {name}", allowed)


@dataclass(frozen=True)
class Payout(SettingsGroup):
    """How capital becomes a benefit."""

    smoothing: Smoothing = Smoothing()
    air: float | str = setting(
        "risk_free",
        NumberOr(RATE, AIR),
        "projectierente",
        "A benefit is priced at this assumed rate. maximum is the expected return on at most "
        f"{law.AIR_EQUITY_CAP.value:.0%} equity, real is the expected return less inflation, and "
        "bnw is what each payment's own exposure is expected to earn.",
        f"van Ool (2016), section 6.1; {law.AIR_EQUITY_CAP.source}",
    )
    fixed_decrease: float = setting(
        0.0,
        fraction(-0.1, 0.1),
        "vaste_daling",
        "The benefit is planned to fall by this much a year, on top of what air does; below 0, "
        "it rises.",
    )
    around: str = setting(
        "risk_free",
        Choice("risk_free|risicovrij", "expected|expected return|verwacht"),
        "uitsmeren_rond",
        "Smoothed shocks are measured from the risk-free or from the expected return.",
        "van Ool (2016), section 7.1",
    )
    smoothing_rule: str = setting(
        "growth_rate",
        Choice("growth_rate|groeivoet", "linear|lineair", "money_pots|pots|potjes"),
        "uitsmeerregel",
        "A shock is spread by a compound adjustment, by a linear one, or by a pot for each "
        "payment.",
        "van Ool (2016), sections 7.1 and 7.5",
    )
    smoothing_scope: str | None = setting(
        None,
        Choice("retirement|uitkeringsfase", "closed|gesloten", "open"),
        "uitsmeerbereik",
        "Shocks are smoothed from retirement only, or also before it: over accrued capital "
        "(closed), or over coming contributions too (open). Default: closed for strategy "
        "sustainable, else retirement.",
        f"{_PPR}, section A.5",
    )
    ppr_contract: int | None = setting(
        None,
        Number(1, 4, whole=True),
        "ppr_variant",
        "An example contract replaces air: 1 is a fixed annuity; 2 is priced at the risk-free "
        "rate; 3 rises with today's expected inflation; 4 is tied to inflation, with its own "
        "hedge.",
        f"{_PPR}, section A.4",
    )

    def check_together(self) -> None:
        if self.smoothing_rule == "money_pots" and self.around == "expected":
            raise InputError(
                "Money pots smooth around the risk-free rate: set around to risk_free."
            )


@dataclass(frozen=True)
class PersonalPlan:
    """All that sets a personal pension's course. `equity` is a share, sustainable or None."""

    saver: Saver = Saver()
    market: Market = Market()
    preferences: Preferences = Preferences()
    investing: Investing = Investing()
    payout: Payout = Payout()
    equity: float | str | None = None

    def changed(self, **changes: Any) -> "PersonalPlan":
        """The plan with other values for settings of any of its groups."""
        groups = {}
        for name in ("saver", "market", "preferences", "investing", "payout"):
            group = getattr(self, name)
            own = {one.name for one in dataclasses.fields(group)} & set(changes) - {"market"}
            if own:
                groups[name] = dataclasses.replace(group, **{key: changes.pop(key) for key in own})
        return dataclasses.replace(self, **groups, **changes)

    def in_payment(self) -> "PersonalPlan":
        """The plan of someone who retires today, or has retired."""
        age = taken("opening_age", max(self.saver.opening_age or 0, self.saver.retirement_age))
        return self.changed(opening_age=age, strategy=None)

    @functools.cached_property
    def life(self) -> Life:
        return life_of(self.saver)

    @property
    def strategy(self) -> str:
        if isinstance(given := self.investing.strategy, AgeTable):
            return "own"
        if given or self.equity is None:
            return given or taken("strategy", "OM" if self.investing.glide is None else "own")
        return taken("strategy", "sustainable" if self.equity == "sustainable" else "CM")

    @property
    def buys_fixed_annuity(self) -> bool:
        return self.strategy == "LDF" or self.payout.ppr_contract == 1

    @property
    def air(self) -> float | str:
        if self.buys_fixed_annuity or self.payout.ppr_contract == 2:
            return "risk_free"
        return "real" if self.payout.ppr_contract else self.payout.air

    @property
    def continuous(self) -> bool:
        return self.payout.smoothing.compounding == "continuous" and not self.buys_fixed_annuity

    @property
    def smoothing_years(self) -> int:
        return (
            1
            if self.buys_fixed_annuity
            else self.payout.smoothing.smoothing_years or taken("smoothing_years", 1)
        )

    @property
    def scope(self) -> str:
        usual = "closed" if self.strategy == "sustainable" else "retirement"
        return self.payout.smoothing_scope or taken("smoothing_scope", usual)

    @property
    def smooths_from(self) -> int:
        """The first year whose shock does not reach every payment alike."""
        lead = 0 if self.scope == "retirement" else self.smoothing_years
        return max(self.life.retires - lead, 0)

    @functools.cached_property
    def growth(self) -> Floats:
        """What 1 grows to in each year, free of risk."""
        return 1 + self.market.curve.forward_rate(np.arange(self.life.years, dtype=float))

    @property
    def premiums(self) -> Floats:
        """What equity is expected to earn above that."""
        return self.growth * (self.market.mean_excess(REAL_WORLD) - 1)

    @property
    def design_gamma(self) -> float:
        return self.preferences.design_gamma or taken("design_gamma", self.preferences.gamma)

    @property
    def merton_share(self) -> float:
        """The share of total wealth in equity (equation 2.5), before any limit."""
        premium, variance = max(self.market.premium, 0), self.market.volatility**2
        return premium / (self.design_gamma * max(variance, 1e-12))

    @property
    def constant_share(self) -> float:
        """The equity share after retirement, for strategies that keep one."""
        limit = self.investing.max_equity
        if self.equity is None or isinstance(self.equity, str):
            return taken("equity", min(self.merton_share, limit))
        if self.equity > limit:
            raise RangeError(f"equity is {self.equity:.4g}, but max_equity is {limit:.4g}.")
        return self.equity

    @property
    def floor(self) -> float:
        """The benefit at which utility starts; below 0 if the state pension gives some already."""
        if (minimum := self.preferences.minimum_consumption) is None:
            taken("minimum_consumption", "the state pension")
            return 0.0
        wages = (1 + self.saver.career.wage_growth) ** self.life.retires
        return minimum * wages - self.life.state_pension
