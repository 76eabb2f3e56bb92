"""Every setting that a user can name, and the presets."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from xlpension.basis.annuity import Annuity
from xlpension.basis.choices import MemberChoices
from xlpension.basis.curve import Curve
from xlpension.basis.curve_methods import CurveMethod
from xlpension.basis.lives import Lives
from xlpension.basis.payments import Partner, Payments
from xlpension.basis.transfer import Transfer
from xlpension.contracts.ftk.contract import Contributions
from xlpension.contracts.ftk.own_funds import RiskProfile
from xlpension.contracts.ftk.rules import FtkRules
from xlpension.contracts.fund import Fund
from xlpension.contracts.personal.indicators import Indicators
from xlpension.contracts.personal.optimum import CutLimit
from xlpension.contracts.personal.plan import Investing, Payout, Preferences
from xlpension.contracts.personal.pool import Pool
from xlpension.contracts.personal.saver import Saver
from xlpension.contracts.personal.statement import Cover
from xlpension.contracts.registry import CONTRACT, CONTRACTS
from xlpension.contracts.smoothing import Smoothing
from xlpension.contracts.soft.curve import SoftCurve, SoftRules
from xlpension.contracts.soft.risk import Bands
from xlpension.contracts.stylised.nftk import NftkRules
from xlpension.contracts.tranched.value import Upside
from xlpension.contracts.tranched.waterfall import Tranches
from xlpension.contracts.whole_fund import Longevity
from xlpension.contracts.wtp.opening import OpeningFunds, Standing
from xlpension.contracts.wtp.pool import PayoutPool
from xlpension.contracts.wtp.rules import WtpRules
from xlpension.core.arrays import Floats
from xlpension.core.kinds import FUNDING_RATIO, Choice, Flag, Number, Numbers, Text, fraction
from xlpension.core.settings import Setting, SettingsGroup, declared, setting
from xlpension.core.words import plain
from xlpension.files.reading import Reading
from xlpension.files.sivi_messages import Parties
from xlpension.markets.market import Market
from xlpension.markets.models import MARKETS
from xlpension.markets.rates import RateModel
from xlpension.operations.mutations import Granted
from xlpension.operations.outlook import Statement
from xlpension.operations.period import Period
from xlpension.operations.result import Closing, Ledger
from xlpension.operations.risk_attitude import RiskAttitude
from xlpension.people.career import Career
from xlpension.people.claims import Loadings
from xlpension.people.cohorts import Intake
from xlpension.people.groups import Breakdown
from xlpension.people.membership import Membership
from xlpension.transition.adviser.figures import Adviser
from xlpension.transition.stylised.average_benefit import Averaging
from xlpension.transition.stylised.compensation import Compensation
from xlpension.transition.stylised.conversion import Method
from xlpension.transition.stylised.doorsnee import Doorsnee
from xlpension.transition.wtp.balance import Invaren
from xlpension.transition.wtp.effects import GrossBenefit
from xlpension.transition.wtp.plan import TransitionTerms
from xlpension.transition.wtp.solvers import Aims
from xlpension.transition.wtp.urm import Urm
from xlpension.valuation.feasibility import Feasibility
from xlpension.valuation.fund_projection import PowerHorizon
from xlpension.valuation.funding_paths import Paths
from xlpension.valuation.longevity_risk import RunOffRisk
from xlpension.valuation.premium import PremiumTerms
from xlpension.valuation.rate_risk import Buckets
from xlpension.valuation.recovery_plan import Position
from xlpension.valuation.tranche_scenarios import ClosedFund
from xlpension_udfs.inputs.personal_presets import PPR, VAN_OOL

FORMAT_VERSION = 1

# A preset spells out the paper's whole base case, so that it does not move with our defaults.
PRESETS: dict[str, dict[str, Any]] = {
    "vanloo": {
        "cohort": 1974,
        "max_age": 100,
        "retirement_age": 65,
        "population_year": 2016,
        "rate": 0.015,
        "premium": 0.035,
        "volatility": 0.2,
        "funding_ratio": 1.0,
        "equity": 0.5,
        "contribution_ratio": 1.0,
        "ambition": 0.02,
        "exempt_new_accrual": False,
        "payout_delay": 1,
        "start_age": 25,
        "start_salary": 30_000,
        "offset": 12_500,
        "wage_growth": 0.02,
        "career": 0.01,
        "accrual": 0.01875,
        "past_accrual": 0.02,
        "total_pension_base": 112e9,
    },
    # The rate is real. Everyone earns 1, and lives to draw the pension of age 85.
    "nijman": {
        "rate": 0.02,
        "premium": 0.04,
        "volatility": 0.2,
        "equity": 0.5,
        "funding_ratio": 1.0,
        "mechanism": "ram",
        "smoothing_years": 10,
        "persistence": 0.9,
        "soft_indexation": 0.0,
        "compounding": "annual",
        "bands": "normal",
        "start_age": 25,
        "retirement_age": 65,
        "max_age": 85,
        "experience": 0.0,
        "start_salary": 1.0,
        "offset": 0.0,
        "career": 0.0,
        "wage_growth": 0.0,
        "accrual": 0.02,
        "past_accrual": 0.02,
    },
    # In real terms and at zero carry. For contract tranched, the whole portfolio is the one equity.
    "debakker": {
        "ambition_ratio": 1.0,
        "senior_share": 2 / 3,
        "ratio_volatility": 0.081,
        "ratio_drift": 0.02,
        "ratio_steps": "euler",
        "tranche_years": 10,
        "funding_ratio": 1.0,
        "rate": 0.0,
        "ambition": 0.0,
        "equity": 1.0,
        "premium": 0.02,
        "volatility": 0.081,
    },
    "vanool": VAN_OOL,
    "ppr": PPR,
}


@dataclass(frozen=True)
class Choices(SettingsGroup):
    """Which contracts a function works with, and what it shows."""

    contract: str = setting(
        "nftk",
        CONTRACT,
        "regeling",
        "This contract is projected or valued. Default: nftk, but ftk in a fund projection.",
    )
    from_contract: str = setting(
        "nftk", CONTRACT, "oude_regeling", "A transition leaves this contract."
    )
    to_contract: str = setting(
        "4a", CONTRACT, "nieuwe_regeling", "A transition enters this contract."
    )
    valuation: str = setting(
        "nominal",
        CONTRACT,
        "waardering",
        "The accrual that is missed by ending the doorsneesystematiek is valued under this "
        "contract.",
        "van Loo (2017), section 7.4.2",
    )
    standard_errors: bool = setting(
        False,
        Flag(),
        "standaardfouten",
        "TRUE adds the standard error of each simulated mean: to its right, or in a column whose "
        "name ends in _se.",
    )


@dataclass(frozen=True)
class CurveOutput(SettingsGroup):
    """What PENSION_CURVE and PENSION_SOFT_CURVE return."""

    curve_output: str = setting(
        "zero",
        Choice("zero|spot", "forward", "discount|discount factor|disconteringsfactor"),
        "curve_uitvoer",
        "A curve function gives the zero rate, the forward rate that starts at the maturity, or "
        "the discount factor.",
    )
    forward_years: float = setting(
        1.0,
        Number(0.01, 100, "years"),
        "forward_looptijd",
        "The forward rate that a curve function gives runs for this many years.",
    )

    def of(self, curve: Curve | SoftCurve, time: Floats) -> Floats:
        if self.curve_output == "forward":
            return curve.forward_rate(time, self.forward_years)
        return curve.zero_rate(time) if self.curve_output == "zero" else curve.discount(time)


@dataclass(frozen=True)
class Wording(SettingsGroup):
    """Which report a study writes, and how it reads."""

    study: str = setting(
        "transition",
        Text(),
        "studie",
        "The command xlpension run makes this study, unless --study names one. A button runs its "
        "own.",
    )
    language: str = setting(
        "english",
        Choice("english|en|engels", "dutch|nl|nederlands"),
        "taal",
        "Errors, notes and a study's report are in this language. Left out, it is the user's own, "
        "as chosen with xlpension install --language.",
    )
    fund_name: str | None = setting(
        None, Text(), "fondsnaam", "A transition plan calls the fund by this name."
    )
    smallest_group: int = setting(
        10,
        Number(1, 1000, whole=True),
        "kleinste_groep",
        "A report merges or marks groups of fewer people than this, so that nobody's own figures "
        "can be read from it.",
    )
    member_file: bool = setting(
        False,
        Flag(),
        "deelnemersbestand",
        "TRUE lets a study write each member's own figures to a file beside its report.",
    )


@dataclass(frozen=True)
class OwnSensitivity(SettingsGroup):
    """A sensitivity sheet of the user's choice in the transition study."""

    sensitivity_result: str | None = setting(
        None,
        Text(),
        "gevoeligheid_uitkomst",
        "The report gets a sheet for this result, which is written as in PENSION_SENSITIVITY: "
        "TRANSITION(45).gain.",
    )
    sensitivity_rows: str | None = setting(
        None,
        Text(),
        "gevoeligheid_rijen",
        "The rows of the report's own sensitivity vary this setting over these values: equity "
        "25% 50% 75%.",
    )
    sensitivity_columns: str | None = setting(
        None,
        Text(),
        "gevoeligheid_kolommen",
        "The columns of the report's own sensitivity vary this setting over these values: rate "
        "1% 2%.",
    )


@dataclass(frozen=True)
class Comparison(SettingsGroup):
    """What the study of personal pensions sets side by side."""

    strategies: str = setting(
        "OM MM LDV LDF CM",
        Text(),
        "strategieen",
        "The button compares these strategies, which have spaces between them.",
    )


@dataclass(frozen=True)
class PlanGrid(SettingsGroup):
    """The cases in a transition plan."""

    plan_funding_ratios: tuple[float, ...] = setting(
        (0.95, 1.05, 1.15, 1.3),
        Numbers(FUNDING_RATIO),
        "plan_dekkingsgraden",
        "A transition plan shows its effects at these funding ratios.",
    )
    plan_rate_shock: float = setting(
        0.01,
        fraction(0, 0.05),
        "plan_renteschok",
        "A transition plan also shows its effects with all rates this much lower and higher; 0 "
        "leaves that out.",
    )


@dataclass(frozen=True)
class Block(SettingsGroup):
    """The settings block itself."""

    preset: str | None = setting(
        None,
        Choice(*PRESETS),
        "basisgeval",
        "A preset fills in the base case of a paper. Other rows override it, and the value "
        "default undoes one of its rows.",
    )
    format_version: int = setting(
        FORMAT_VERSION,
        Number(1, FORMAT_VERSION, whole=True),
        "formaatversie",
        "This is the version of the block's format. A higher one needs a newer xlpension.",
    )


TOPICS: dict[str, tuple[Any, ...]] = {
    "General": (Block, Choices, Breakdown),
    "Lives": (Lives, Longevity, RunOffRisk),
    "Annuities": (Payments, Annuity),
    "Partners and loadings": (Partner, Loadings, Transfer),
    "Members' choices": (MemberChoices,),
    "Curves": (CurveMethod, CurveOutput, Buckets),
    "Markets": (Market, RateModel),
    "Funds": (Fund, Membership, Paths),
    "nFTK": (NftkRules,),
    "Fund projection and FTK": (Intake, Contributions, FtkRules, PowerHorizon),
    "Year-end": (Closing, Granted, Ledger, PremiumTerms, Position, Feasibility),
    "Required own funds": (RiskProfile,),
    "Soft rights": (SoftRules, Bands),
    "Tranches": (Tranches, Upside, ClosedFund),
    "Other contracts": (),
    "Smoothing": (Smoothing,),
    "Personal pensions": (Saver, Preferences, Investing, Payout, Indicators, CutLimit),
    "Risk sharing": (Cover, Pool),
    "Transition": (Method, Averaging),
    "Careers and doorsnee": (Career, Doorsnee, Compensation),
    "Invaren": (Invaren, TransitionTerms, GrossBenefit, Urm, Aims),
    "Wtp schemes": (WtpRules, PayoutPool, OpeningFunds, Standing, Period),
    "Risk attitude and statements": (RiskAttitude, Statement),
    "Check on the adviser": (Adviser,),
    "Files": (Reading, Parties),
    "Reports": (Wording, OwnSensitivity, Comparison, PlanGrid),
}


SETTINGS: dict[str, Setting] = {}
BY_SPELLING: dict[str, str] = {}


def settings_of(topic: str) -> list[Setting]:
    """Return the settings that the manual lists under a topic."""
    return list({one.name: one for group in TOPICS[topic] for one in declared(group)}.values())


def _with_inner(group: Any) -> Iterator[Any]:
    yield group
    for field in dataclasses.fields(group):
        if isinstance(field.default, SettingsGroup):
            yield from _with_inner(type(field.default))


def take_in_registered() -> None:
    """List the settings of every contract and market, also of those that were registered late."""
    listed = {group for groups in TOPICS.values() for group in groups}
    for topic, registered in (("Markets", MARKETS), ("Other contracts", CONTRACTS)):
        groups = (group for one in registered.values() for group in _with_inner(one))
        TOPICS[topic] += tuple(dict.fromkeys(one for one in groups if one not in listed))
    SETTINGS.update({one.name: one for topic in TOPICS for one in settings_of(topic)})
    for one in SETTINGS.values():
        BY_SPELLING.update({plain(one.name): one.name, plain(one.dutch): one.name})


take_in_registered()
