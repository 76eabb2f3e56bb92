"""The contracts that settings choose, each with what is asked of it, and what is made of them."""

from dataclasses import replace
from typing import Annotated, Any

from xlpension.basis.age_table import AgeTable
from xlpension.contracts.contract import Contract
from xlpension.contracts.personal.plan import Investing, Payout, PersonalPlan, Preferences
from xlpension.contracts.personal.saver import Saver
from xlpension.contracts.traits import Use
from xlpension.contracts.wtp.contract import WtpScheme
from xlpension.core.record import used
from xlpension.law.ftk import LEAST_INFLATION, WAGE_INFLATION
from xlpension.law.parameter import outside_the_law
from xlpension.markets.market import Market
from xlpension.people.membership import Membership
from xlpension.transition.stylised.compensation import Compensation
from xlpension.transition.stylised.conversion import Conversion, Method
from xlpension.transition.wtp.plan import TransitionPlan, TransitionTerms
from xlpension.transition.wtp.standing import Opener
from xlpension_udfs.inputs.needs import Chosen, Made, OwnDefault

FUND_CONTRACT = Chosen("contract", Use.FUND, default="ftk")
ANY_SCHEME = Chosen("to_contract", Use.INVAREN, otherwise="solidarity")

ProjectedContract = Annotated[Contract, Chosen("contract", Use.FUNDING_PATHS)]
ValuedContract = Annotated[Contract, Chosen("contract", Use.VALUE)]
FundContract = Annotated[Contract, FUND_CONTRACT]
AccrualContract = Annotated[Contract, Chosen("valuation", Use.VALUE)]
FundTarget = Annotated[Contract, Chosen("to_contract", Use.FUND | Use.TARGET)]


def _conversion(use: Use) -> Made[Conversion]:
    def make(
        old: Annotated[Contract, Chosen("from_contract", Use.VALUE)],
        new: Annotated[Contract, Chosen("to_contract", use | Use.VALUE | Use.TARGET)],
        sharing: Method,
        membership: Membership,
        standard_errors: bool,
    ) -> Conversion:
        return Conversion(old, new, sharing, membership, standard_errors, use)

    return Made(make)


def _transition_plan(scheme: Chosen) -> Made[TransitionPlan]:
    def make(terms: TransitionTerms, new: Annotated[WtpScheme, scheme]) -> TransitionPlan:
        return TransitionPlan(terms, new)

    return Made(make)


def _for_gross_benefit(
    plan: Annotated[TransitionPlan, _transition_plan(Chosen("to_contract", Use.INVAREN))],
    wage_growth: Annotated[float, OwnDefault("wage_growth", WAGE_INFLATION.value)],
) -> TransitionPlan:
    if (wage_growth, plan.market.inflation) != (WAGE_INFLATION.value, LEAST_INFLATION.value):
        what = (
            f"gross benefit takes prices at {LEAST_INFLATION.value:.0%} and wages at "
            f"{WAGE_INFLATION.value:.1%}"
        )
        outside_the_law("wage_growth", what, "Besluit uitvoering Pensioenwet, article 46e(6)")
    return plan.with_career(wage_growth=wage_growth)


def _for_urm(
    plan: Annotated[TransitionPlan, _transition_plan(ANY_SCHEME)],
    wage_growth: Annotated[float | None, OwnDefault("wage_growth", None)],
    career: Annotated[float | str | AgeTable, OwnDefault("career", 0.0)],
) -> TransitionPlan:
    return plan.with_career(**_as_prices(plan.market, wage_growth, career))


def _as_prices(
    market: Market, wage_growth: float | None, career: float | str | AgeTable
) -> dict[str, Any]:
    inflation = market.inflation
    if career != 0 or wage_growth not in (None, inflation):
        what = "on a statement, a salary only follows prices"
        outside_the_law("career", what, "Regeling Pensioenwet, article 14b(4)")
    wage_growth = used("wage_growth", inflation) if wage_growth is None else wage_growth
    return {"wage_growth": wage_growth, "career": career}


def _opener(membership: Membership, compensation: Compensation) -> Opener:
    return Opener(membership, compensation)


def _for_statements(
    fund: Annotated[Opener, Made(_opener)],
    market: Market,
    wage_growth: Annotated[float | None, OwnDefault("wage_growth", None)],
    career: Annotated[float | str | AgeTable, OwnDefault("career", 0.0)],
) -> Opener:
    own = replace(fund.membership.career, **_as_prices(market, wage_growth, career))
    return replace(fund, membership=replace(fund.membership, career=own))


def _personal_plan(
    saver: Saver,
    market: Market,
    preferences: Preferences,
    investing: Investing,
    payout: Payout,
    equity: float | str | None,
) -> PersonalPlan:
    return PersonalPlan(saver, market, preferences, investing, payout, equity)


CONVERSION = _conversion(Use.VALUE)
TRANSITION_PLAN = _transition_plan(ANY_SCHEME)
PERSONAL_PLAN = Made(_personal_plan)
OPENER = Made(_opener)

ForValues = Annotated[Conversion, CONVERSION]
ForBenefits = Annotated[Conversion, _conversion(Use.BENEFITS)]
ForFirstPension = Annotated[Conversion, _conversion(Use.FIRST_PENSION)]
ToAnyScheme = Annotated[TransitionPlan, TRANSITION_PLAN]
ToNamedScheme = Annotated[TransitionPlan, _transition_plan(Chosen("to_contract", Use.INVAREN))]
Personal = Annotated[PersonalPlan, PERSONAL_PLAN]
ForGrossBenefit = Annotated[TransitionPlan, Made(_for_gross_benefit)]
ForUrm = Annotated[TransitionPlan, Made(_for_urm)]
OwnFund = Annotated[Opener, OPENER]
ForStatements = Annotated[Opener, Made(_for_statements)]
