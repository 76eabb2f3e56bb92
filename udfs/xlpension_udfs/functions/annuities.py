"""Annuities and curves."""

from typing import Annotated

from xlpension.basis import annuity
from xlpension.basis.curve import MATURITY, Curve
from xlpension.basis.payments import Basis
from xlpension.core.arrays import Floats
from xlpension_udfs.calls.declaration import Argument, Returns, Takes, cell_function
from xlpension_udfs.functions.arguments import Age, Block, Pension, Rate, RetirementAge, Table
from xlpension_udfs.inputs.catalogue import CurveOutput


@cell_function(Returns.VALUES, "45, 12000, 68, 2.5%")
def pension_value(
    age: Age,
    pension: Pension,
    retirement_age: RetirementAge,
    rate: Rate,
    *,
    mortality: Table,
    settings: Block,
) -> Floats:
    """Present value of a lifelong yearly pension.

    Past the retirement age, payments start now. `frequency`, `timing` and `term` shape them.
    """
    return annuity.pension_value(
        age, pension, retirement_age, rate, settings.build(Basis), settings.value("term")
    )


@cell_function(Returns.VALUES, '68, 2.5%, , {"frequency",12;"sex","female"}')
def pension_annuity(age: Age, rate: Rate, *, mortality: Table, settings: Block) -> Floats:
    """Annuity factor: the present value of 1 a year.

    It starts now, or after `deferral` years; `retirement_age` plays no part. `lives` and
    `partner_age` make it an annuity on two lives.
    """
    return annuity.annuity_factor(age, rate, settings.build(Basis), settings.build(annuity.Annuity))


@cell_function(Returns.VALUES, '65, , {"year",2030}')
def pension_life_expectancy(age: Age, *, mortality: Table, settings: Block) -> Floats:
    """Expected remaining years of life.

    The complete expectation, which counts the part lived of the year of death.
    """
    return annuity.life_expectancy(age, settings.build(Basis))


@cell_function(Returns.VALUES, "15, {1,0.02;10,0.028;30,0.03}")
def pension_curve(
    maturity: Annotated[Floats, Argument(Takes.ROWS, "Years from now.", kind=MATURITY)],
    curve: Rate,
    *,
    settings: Block,
) -> Floats:
    """Zero rate at a maturity; also forward rates and discount factors.

    `curve_output` chooses which. `quotes`, `extrapolation` and `shift` build the curve, here and
    in every other function.
    """
    return settings.build(CurveOutput).of(Curve.of(curve), maturity)
