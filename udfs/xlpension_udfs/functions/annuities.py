"""Annuities and curves."""

from typing import Annotated

from xlpension.basis import annuity
from xlpension.basis.curve import MATURITY, Curve
from xlpension.basis.payments import Basis
from xlpension.core.arrays import Floats
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import Age, Pension, RetirementAge
from xlpension_udfs.inputs.catalogue import SETTINGS, CurveOutput


@cell_function(
    "age, pension, retirement_age, rate, [mortality], [settings]",
    Returns.VALUES,
    "45, 12000, 68, 2.5%",
)
def pension_value(
    age: Age,
    pension: Pension,
    retirement_age: RetirementAge,
    rate: float | Curve,
    basis: Basis,
    term: float | None,
    cost_loading: float,
) -> Floats:
    """Returns the present value of a lifelong yearly pension.

    Past the retirement age, payments start now. `frequency`, `timing` and `term` shape them, and
    `cost_loading` comes on top, as in PENSION_LIABILITIES.
    """
    values = annuity.pension_value(age, pension, retirement_age, rate, basis, term)
    return values * (1 + cost_loading) if cost_loading else values


@cell_function(
    "age, rate, [mortality], [settings]",
    Returns.VALUES,
    '68, 2.5%, , {"frequency",12;"sex","female"}',
)
def pension_annuity(age: Age, rate: float | Curve, basis: Basis, form: annuity.Annuity) -> Floats:
    """Returns an annuity factor: the present value of 1 a year.

    It starts now, or after `deferral` years; `retirement_age` plays no part. `lives` and
    `partner_age` make it an annuity on two lives; unisex then mixes a man's couple and a woman's,
    as a provision does. A factor holds no `cost_loading`.
    """
    return annuity.annuity_factor(age, rate, basis, form)


@cell_function("age, [mortality], [settings]", Returns.VALUES, '65, , {"year",2030}')
def pension_life_expectancy(age: Age, basis: Basis) -> Floats:
    """Returns the expected remaining years of life.

    The complete expectation, which counts the part lived of the year of death.
    """
    return annuity.life_expectancy(age, basis)


@cell_function(
    "maturity, curve, [settings]",
    Returns.VALUES,
    "15, {1,0.02;10,0.028;30,0.03}",
    curve=Argument(Takes.CASES, SETTINGS["rate"].meaning, "rate"),
)
def pension_curve(
    maturity: Annotated[
        Floats, Argument(Takes.ROWS, "The payment is due this many years from now.", kind=MATURITY)
    ],
    rate: float | Curve,
    output: CurveOutput,
) -> Floats:
    """Returns the zero rate at a maturity, or a forward rate or discount factor.

    `curve_output` chooses which. `quotes`, `extrapolation` and `shift` build the curve, here and
    in every other function.
    """
    return output.of(Curve.of(rate), maturity)
