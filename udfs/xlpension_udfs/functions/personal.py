"""Personal pensions: life cycles and payout rules."""

from xlpension.contracts.personal.by_year import by_year
from xlpension.contracts.personal.indicators import Indicators
from xlpension.contracts.personal.optimum import CutLimit, best_glide, best_payout
from xlpension.contracts.personal.results import life_cycle, payout
from xlpension.core.arrays import Columns
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.choices import Personal

_STRATEGY = Argument(
    Takes.WHOLE,
    "Choose OM, MM, LDV, LDVDE, LDF, inadequate_LDV, CM or sustainable; or give your own glide "
    "path, as two columns of age and equity share.",
    "strategy",
)


@cell_function(
    "strategy, [mortality], [settings]",
    Returns.TABLE,
    '"MM", , {"gamma",4;"contribution_rate",0.25}',
    strategy=_STRATEGY,
)
def pension_lifecycle(
    plan: Personal, indicators: Indicators, standard_errors: bool
) -> dict[str, float]:
    """Returns a table of what a life cycle yields: replacement rates, risk of cuts and welfare
    loss.

    By name: `rr_q05`, `rr_q50` and `rr_q95` at retirement, and `avg_rr_q05` and so on after it;
    `vol_5y` and `vol_yearly`; `growth_total` and `growth_yearly`; chances such as
    `p_wealth_decrease_1y`, `p_decrease_5y` and `avg_p_decrease`; `avg_size_decrease`;
    `certainty_equivalent`; and `welfare_loss`, against the optimal Merton rule under the same
    payout rule. Set `opening_age` and `capital` to start in mid-career.
    """
    return life_cycle(plan, indicators, standard_errors)


@cell_function(
    "capital, [mortality], [settings]",
    Returns.TABLE,
    '300000, , {"air","expected";"smoothing_years",10}',
)
def pension_payout(
    plan: Personal, indicators: Indicators, standard_errors: bool
) -> dict[str, float]:
    """Returns a table of what a variable annuity yields: replacement rates, risk of cuts and
    welfare loss.

    For someone who retires today, or is `opening_age` if that is later. The names are those of
    PENSION_LIFECYCLE, with `benefit_q50` as the first benefit. After them come `equity`, `air`,
    the assumed rates `air_risk_free`, `air_optimal`, `air_expected` and `air_maximum`,
    `payout_fraction`, `duration` and `n_duration`. `welfare_loss` is against the Merton share at
    the optimal assumed rate, without smoothing.
    """
    return payout(plan, indicators, standard_errors)


@cell_function(
    "strategy, [mortality], [settings]",
    Returns.TABLE,
    '"LDV", , {"glide_start",45;"max_age",100}',
    strategy=_STRATEGY,
)
def pension_lifecycle_years(
    plan: Personal, percentiles: tuple[float, ...], paths: int, measure: str, standard_errors: bool
) -> Columns:
    """Returns a table of a life cycle by age: benefit, replacement rate, capital and equity share.

    Each comes as percentiles: `benefit_p5`, `rr_p50`, `capital_p95`, `equity_p50` and so on. Then
    follow `p_decrease`, `vol` and `vol_unexpected` of the change from the year before; `salary` and
    `contribution`; and `survival`, `air`, `annuity_factor`, `payout_fraction`, `n_duration` and
    `pot`. `percentiles` and `paths` add columns of benefits.
    """
    return by_year(plan, percentiles, paths, measure, standard_errors)


@cell_function(
    "capital, [mortality], [settings]",
    Returns.TABLE,
    '300000, , {"smoothing_years",10;"smoothing_rule","money_pots"}',
    taught="PENSION_LIFECYCLE_YEARS",
)
def pension_payout_years(
    plan: Personal, percentiles: tuple[float, ...], paths: int, measure: str, standard_errors: bool
) -> Columns:
    """Returns a table of a variable annuity by age: benefit, capital, equity share, assumed rate
    and pots.

    The columns are those of PENSION_LIFECYCLE_YEARS, without salary and contribution. `pot` is the
    share of today's capital that pays for that age, and `air` is the assumed rate up to it.
    """
    return by_year(plan.in_payment(), percentiles, paths, measure, standard_errors)


@cell_function(
    "strategy, [mortality], [settings]",
    Returns.TABLE,
    '"LDV", , {"gamma",5;"scenarios",2000}',
    strategy=Argument(
        Takes.WHOLE,
        "Choose LDV to glide towards a variable annuity, or LDF towards a fixed one.",
        "strategy",
    ),
)
def pension_best_glide(
    plan: Personal, indicators: Indicators, limit: CutLimit, standard_errors: bool
) -> dict[str, float]:
    """Returns a table of the linear glide path with the highest certainty equivalent.

    It holds `opening_equity` until `glide_start`, and reaches `equity` at retirement. The figures
    of PENSION_LIFECYCLE follow. `max_cut_chance` caps the chance of a cut.
    """
    return best_glide(plan, indicators, limit, standard_errors)


@cell_function(
    "capital, [mortality], [settings]",
    Returns.TABLE,
    '300000, , {"max_cut_chance",0.3;"scenarios",1000}',
)
def pension_best_payout(
    plan: Personal, indicators: Indicators, limit: CutLimit, standard_errors: bool
) -> dict[str, float]:
    """Returns a table of the equity share and assumed rate with the highest certainty equivalent.

    `equity` and `air`, then the figures of PENSION_PAYOUT. `max_cut_chance` caps the chance of a
    cut, and `cut_chance` says which.
    """
    return best_payout(plan, indicators, limit, standard_errors)
