"""Scenario sets in DNB's layout, from a three-factor model that shares no code with the product."""

from dataclasses import dataclass

import numpy as np

from sample_files import text_file, workbook
from xlpension.files.dnb import BLOCKS

TODAY = np.array([0.018, -0.002, 0.005])
_KEPT = np.array([0.3, 0.9, 0.8])
_VOLATILITY = np.array([0.01, 0.005, 0.003])
_IN_RATE = np.array([-0.05, 1.0, 0.3])

# Parameters of CP2022 that are invented, in DNB's order, and that leave no term out.
INVENTED = [
    *(0.05, 0.015, 0.006, 0.07, 0.035, 0.015),
    *(2.0, 0.1, 0.08, 0.3, -0.03, -0.2, 0.3),
    *(1.4, 0.06, 0.05, 0.08, 0.004, -0.03, 0.15),
    *(0.42, 0.04, 0.02, -0.004, 0.001, -0.005, -0.003),
    *(1.0, 30.0, 5.0, 400.0, 60.0, 0.045, 0.012),
    *(-0.5, 0.01, 0.008, 0.02, 0.002, 0.01, -0.001, -0.002, 0.0005, -0.003),
    *(0.03, 0.02, 0.01),
]
CP2022 = {"market": "cp2022", "market_parameters": [[one] for one in INVENTED]}


@dataclass
class MadeSet:
    """`blocks` holds DNB's blocks as lists of rows."""

    blocks: list

    def zero_rates(self, date, term):
        states = np.array(self.blocks[:3])[:, :, date]
        log_bond = self.blocks[6][term - 1][date] + np.array(self.blocks[7][term - 1]) @ states
        return np.exp(-log_bond / term) - 1

    def csv(self, path, **options):
        return text_file(path, [row for block in self.blocks for row in block], **options)

    def workbook(self, path, today=TODAY):
        parameters = [[], [None, "Parameter", "Waarde"], *[[None, "other", 0.1]] * 44]
        parameters += [[None, "state", one] for one in today]
        return workbook(
            path, {"0_Parameters": parameters} | dict(zip(BLOCKS, self.blocks, strict=False))
        )


def made_set(count, years=100, premium=0.04, seed=3):
    """The short rate is 2.5% + 0.01% a year + _IN_RATE · X. Risk-neutral if `premium` is 0."""
    draw = np.random.default_rng(seed)
    shocks = draw.standard_normal((count // 2, years, 5))
    shocks = np.stack([shocks, -shocks], axis=1).reshape(count, years, 5)
    states = np.zeros((count, years + 1, 3)) + TODAY
    for year in range(years):
        states[:, year + 1] = _KEPT * states[:, year] + _VOLATILITY * shocks[:, year, :3]
    drift = 0.025 + 0.0001 * np.arange(years + 101)
    phi, psi = np.zeros((101, years + 101)), np.zeros((101, 3))
    for term in range(1, 101):
        psi[term] = _KEPT * psi[term - 1] - _IN_RATE
        convexity = ((psi[term - 1] * _VOLATILITY) ** 2).sum() / 2
        phi[term, :-1] = phi[term - 1, 1:] - drift[:-1] + convexity
    cash = drift[:years] + states[:, :-1] @ _IN_RATE
    equity = np.exp(cash + premium + 0.15 * shocks[..., 3] - 0.15**2 / 2) - 1
    dutch = 0.02 + states[:, :-1, 2] + 0.01 * shocks[..., 4]
    blocks = [
        *states.transpose(2, 0, 1),
        equity,
        dutch - 0.004,
        dutch,
        phi[1:, : years + 1],
        psi[1:],
    ]
    return MadeSet([block.tolist() for block in blocks])
