"""The contracts that settings choose, each with what is asked of it, and what is made of them."""

from typing import Annotated

from xlpension.contracts.contract import Contract
from xlpension.contracts.personal.plan import Investing, Payout, PersonalPlan, Preferences
from xlpension.contracts.personal.saver import Saver
from xlpension.contracts.traits import Use
from xlpension.contracts.wtp.contract import WtpScheme
from xlpension.markets.market import Market
from xlpension.people.membership import Membership
from xlpension.transition.stylised.conversion import Conversion, Method
from xlpension.transition.wtp.plan import TransitionPlan, TransitionTerms
from xlpension_udfs.inputs.needs import Chosen, Made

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

ForValues = Annotated[Conversion, CONVERSION]
ForBenefits = Annotated[Conversion, _conversion(Use.BENEFITS)]
ForFirstPension = Annotated[Conversion, _conversion(Use.FIRST_PENSION)]
ToAnyScheme = Annotated[TransitionPlan, TRANSITION_PLAN]
ToNamedScheme = Annotated[TransitionPlan, _transition_plan(Chosen("to_contract", Use.INVAREN))]
Personal = Annotated[PersonalPlan, PERSONAL_PLAN]
