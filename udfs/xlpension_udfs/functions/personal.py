"""Personal pensions: life cycles and payout rules."""

from typing import Annotated, Any

from xlpension.contracts.personal.by_year import by_year
from xlpension.contracts.personal.indicators import Indicators
from xlpension.contracts.personal.optimum import CutLimit, best_glide, best_payout
from xlpension.contracts.personal.plan import Investing, Payout, PersonalPlan, Preferences
from xlpension.contracts.personal.results import life_cycle, payout
from xlpension.contracts.personal.saver import Saver
from xlpension.core.arrays import Columns
from xlpension.markets.market import Market
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import Block, Table
from xlpension_udfs.inputs.settings import Settings

Strategy = Annotated[
    Any,
    Argument(
        Takes.WHOLE,
        "OM, MM, LDV, LDVDE, LDF, inadequate_LDV, CM or sustainable; or your own glide path, as "
        "two columns of age and equity share.",
        "strategy",
    ),
]
Capital = Annotated[float, Argument(Takes.CASES, "Today's personal capital, in euros.", "capital")]


def plan_in(settings: Settings) -> PersonalPlan:
    return PersonalPlan(
        settings.build(Saver),
        settings.build(Market),
        settings.build(Preferences),
        settings.build(Investing),
        settings.build(Payout),
        settings.value("equity"),
    )


def _by_year(plan: PersonalPlan, settings: Settings) -> Columns:
    shown = ("percentiles", "paths", "measure", "standard_errors")
    return by_year(plan, *map(settings.value, shown))


@cell_function(Returns.TABLE, '"MM", , {"gamma",4;"contribution_rate",0.25}')
def pension_lifecycle(strategy: Strategy, *, mortality: Table, settings: Block) -> dict[str, float]:
    """Table of what a life cycle yields: replacement rates, risk of cuts and welfare loss.

    By name: `rr_q05`, `rr_q50` and `rr_q95` at retirement, and `avg_rr_q05` and so on after it;
    `vol_5y` and `vol_yearly`; `growth_total` and `growth_yearly`; chances such as
    `p_wealth_decrease_1y`, `p_decrease_5y` and `avg_p_decrease`; `avg_size_decrease`;
    `certainty_equivalent`; and `welfare_loss`, against the optimal Merton rule under the same
    payout rule. Set `opening_age` and `capital` to start in mid-career.
    """
    errors = settings.value("standard_errors")
    return life_cycle(plan_in(settings), settings.build(Indicators), errors)


@cell_function(Returns.TABLE, '300000, , {"air","expected";"smoothing_years",10}')
def pension_payout(capital: Capital, *, mortality: Table, settings: Block) -> dict[str, float]:
    """Table of what a variable annuity yields: replacement rates, risk of cuts and welfare loss.

    For someone who retires today, or is `opening_age` if that is later. The names are those of
    PENSION_LIFECYCLE, with `benefit_q50` as the first benefit. After them come `equity`, `air`,
    the assumed rates `air_risk_free`, `air_optimal`, `air_expected` and `air_maximum`,
    `payout_fraction`, `duration` and `n_duration`. `welfare_loss` is against the Merton share at
    the optimal assumed rate, without smoothing.
    """
    return payout(plan_in(settings), settings.build(Indicators), settings.value("standard_errors"))


@cell_function(Returns.TABLE, '"LDV", , {"glide_start",45;"max_age",100}')
def pension_lifecycle_years(strategy: Strategy, *, mortality: Table, settings: Block) -> Columns:
    """Table of a life cycle by age: benefit, replacement rate, capital and equity share.

    Each comes as percentiles: `benefit_p5`, `rr_p50`, `capital_p95`, `equity_p50` and so on. Then
    follow `p_decrease`, `vol` and `vol_unexpected` of the change from the year before; `salary` and
    `contribution`; and `survival`, `air`, `annuity_factor`, `payout_fraction`, `n_duration` and
    `pot`. `percentiles` and `paths` add columns of benefits.
    """
    return _by_year(plan_in(settings), settings)


@cell_function(Returns.TABLE, '300000, , {"smoothing_years",10;"smoothing_rule","money_pots"}')
def pension_payout_years(capital: Capital, *, mortality: Table, settings: Block) -> Columns:
    """Table of a variable annuity by age: benefit, capital, equity share, assumed rate and pots.

    The columns are those of PENSION_LIFECYCLE_YEARS, without salary and contribution. `pot` is the
    share of today's capital that pays for that age, and `air` is the assumed rate up to it.
    """
    return _by_year(plan_in(settings).in_payment(), settings)


@cell_function(Returns.TABLE, '"LDV", , {"gamma",5;"scenarios",2000}')
def pension_best_glide(
    strategy: Annotated[
        Any,
        Argument(Takes.WHOLE, "LDV towards a variable annuity, or LDF to a fixed one.", "strategy"),
    ],
    *,
    mortality: Table,
    settings: Block,
) -> dict[str, float]:
    """Table of the linear glide path with the highest certainty equivalent.

    It holds `opening_equity` until `glide_start`, and reaches `equity` at retirement. The figures
    of PENSION_LIFECYCLE follow. `max_cut_chance` caps the chance of a cut.
    """
    limits = settings.build(Indicators), settings.build(CutLimit)
    return best_glide(plan_in(settings), *limits, settings.value("standard_errors"))


@cell_function(Returns.TABLE, '300000, , {"max_cut_chance",0.3;"scenarios",1000}')
def pension_best_payout(capital: Capital, *, mortality: Table, settings: Block) -> dict[str, float]:
    """Table of the equity share and assumed rate with the highest certainty equivalent.

    `equity` and `air`, then the figures of PENSION_PAYOUT. `max_cut_chance` caps the chance of a
    cut, and `cut_chance` says which.
    """
    limits = settings.build(Indicators), settings.build(CutLimit)
    return best_payout(plan_in(settings), *limits, settings.value("standard_errors"))
