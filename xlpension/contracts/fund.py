"""The collective fund of van Loo (2017), section 3.2: its assets, and what flows in and out."""

from dataclasses import dataclass

from xlpension.contracts.shared_settings import hedge_setting
from xlpension.core.kernels import inlined
from xlpension.core.kinds import FUNDING_RATIO, SHARE, Choice, NumberOr, fraction
from xlpension.core.lanes import Each, maximum
from xlpension.core.record import taken
from xlpension.core.settings import SettingsGroup, setting

_TABLE_3_1 = "van Loo (2017), table 3.1"
_TABLE_3_2 = "van Loo (2017), table 3.2"
_FLOWS = {"standard": (0.025, 0.025), "green": (0.035, 0.015), "gray": (0.015, 0.035)}
INFLOW, OUTFLOW = SHARE, fraction(0, 0.2)
EQUITY = NumberOr(SHARE, Choice("sustainable|duurzaam"))
EXHAUSTED = 1e-6
"""The floor under a funding ratio and a benefit: a fund can run out, but cannot borrow."""


@dataclass(frozen=True)
class Fund(SettingsGroup):
    """The fund's position and policy."""

    funding_ratio: float = setting(
        1.0,
        FUNDING_RATIO,
        "dekkingsgraad",
        "This is today's ratio of assets to nominal liabilities, such as 105%.",
        _TABLE_3_2,
    )
    equity: float = setting(
        None,
        EQUITY,
        "aandelen",
        "This share of the assets is in equity. For a personal pension it may also be "
        "sustainable: in step with the N-duration. Default: 50% for a fund, and the Merton share "
        "for a personal pension.",
        _TABLE_3_2,
    )
    contribution_ratio: float = setting(
        1.0,
        fraction(0, 3),
        "premiedekkingsgraad",
        "Contributions are this share of the value of the accrual that they buy.",
        _TABLE_3_2,
    )
    ambition: float = setting(
        0.02,
        fraction(0, 0.1),
        "ambitie",
        "Full indexation raises pensions by this much a year.",
        _TABLE_3_2,
    )
    fund: str | None = setting(
        None,
        Choice("standard|standaard|homogeneous|homogeen", "green|groen", "gray|grey|grijs"),
        "fondstype",
        "The kind of fund sets inflow and outflow: 2.5% and 2.5% (standard), 3.5% and 1.5% "
        "(green), or 1.5% and 3.5% (gray). Default: measured on members if they have salaries, "
        "else standard.",
        _TABLE_3_1,
    )
    inflow: float | None = setting(
        None,
        INFLOW,
        "instroom",
        "A year's new accrual is this share of the liabilities. Default: by the setting fund.",
    )
    outflow: float | None = setting(
        None,
        OUTFLOW,
        "uitstroom",
        "A year's benefits are this share of the liabilities. Default: by the setting fund.",
    )
    hedge: float = hedge_setting()

    def check_together(self) -> None:
        self.fall_back(equity=0.5, hedge=0.5)
        SHARE.check("A fund's equity", self.equity)

    @property
    def flows(self) -> tuple[float, float]:
        """A year's new accrual and a year's benefits, each over the liabilities."""
        if self.inflow is not None and self.outflow is not None:
            return self.inflow, self.outflow
        inflow, outflow = _FLOWS[self.fund or taken("fund", "standard")]
        return (
            taken("inflow", inflow) if self.inflow is None else self.inflow,
            taken("outflow", outflow) if self.outflow is None else self.outflow,
        )


@inlined
def year_end_ratio(
    ratio: Each, excess: Each, equity: float, paid_in: Each, inflow: float, outflow: float
) -> Each:
    """Equations 3.2.1 and 3.2.3: the return, then contributions at `paid_in` and benefits."""
    shrink = 1 / (1 + (inflow - outflow))
    growth = shrink * equity * excess + shrink * (1 - equity)
    return maximum(ratio * growth + (shrink * inflow * paid_in - shrink * outflow), EXHAUSTED)
